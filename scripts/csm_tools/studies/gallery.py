"""Every example as it is shipped, with its picture, its cost and its published values."""
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from .. import published
from ..launch import AUTO, Job, Settings
from ..runs import Run
from ..view import View
from . import heat, laminar, periodic_hill, portraits, turbulence
from .portraits import Portrait, Window
from .results import Parts, Piece, Row, against, comparison, deviation, duration, findings, memory, unknowns
from .work import example, finish

LAST_FRAME: Settings = {"Output/Field interval": 1e9}  # for an example that stores no fields
Measure = Callable[[Run], list[Row]]


def beside(references: dict[str, float], figures: Callable[[Run], dict[str, float]]) -> Measure:
    return lambda run: [against(name, value, references[name]) for name, value in figures(run).items()]


def errors(run: Run) -> list[Row]:
    found = run.summary["errors"]
    names = [name for name in ("velocity", "pressure", "scalar") if f"{name}_max" in found]
    return [[f"largest error of the {name}", f"{found[f'{name}_max']:.2g}"] for name in names]


def budget(run: Run) -> list[Row]:
    return [["largest residual of the energy budget", f"{run.summary['max_budget_residual']:.0e}"]]


def backscatter(run: Run) -> list[Row]:
    found = run.summary["backscatter"]
    return [["verdict on backscatter", found["verdict"]], ["margin", f"{found['margin']:.2g}"], *budget(run)]


def cavity(run: Run) -> list[Row]:
    places = enumerate(published.CAVITY.items())
    return [against(f"u at y = {y}", run.probes[f"p{index}_u"][-1], u) for index, (y, u) in places]


def block(run: Run) -> list[Row]:
    stages = run.summary["adaptation"]
    drag, estimate = (stages[-1][key]["block_x"] for key in ("values", "estimate"))
    return [["meshes", len(stages)], ["drag", drag], ["its estimated error", f"{estimate:.1e}"]]


def sphere(run: Run) -> list[Row]:
    """Its diameter and the stream's speed are 1."""
    return [against("drag coefficient", 2 * run.forces["sphere_x"][-1] / (math.pi / 4), published.SPHERE_DRAG)]


def rolls(run: Run) -> list[Row]:
    """The layer's height is 1, so its volume is its width."""
    return [against("Nusselt number", run.scalar_fluxes["ymin"][-1] / run.summary["volume"], published.ROLLS)]


@dataclass
class Example:
    portrait: Portrait
    measure: Measure
    settings: Settings = field(default_factory=dict)


def cylinder(benchmark: int, references: dict[str, float], portrait: Portrait) -> Example:
    return Example(portrait, beside(references, partial(laminar.cylinder_figures, benchmark)))


# These take long, so each is a study of its own.
TURBULENT = {
    "periodic_hill": Example(portraits.HILL, periodic_hill.rows),
    "channel_180": Example(portraits.field("speed"), turbulence.resolved_channel_rows),
    "taylor_green_3d": Example(portraits.field("vorticity", View(height=0.785)), turbulence.vortex_rows),
    "channel_2000": Example(portraits.field("speed"), lambda run: turbulence.modelled_channel_rows(run, 2000, 2 / 12)),
    "grid_turbulence": Example(portraits.SPECTRA, turbulence.grid_rows),
}
# The longest come first, so that the cores end together.
EXAMPLES = {
    "cylinder_3d": Example(portraits.field("speed"), beside(published.CYLINDER_3D, laminar.cylinder_3d_figures)),
    "offset_cylinder_3d": Example(portraits.field("vorticity"), backscatter),
    "vessel": Example(portraits.WALL_SHEAR, budget),
    "backward_step": Example(
        portraits.field("speed", window=Window((0, 12), (-0.5, 0.5))), beside(published.STEP, laminar.step_lengths)
    ),
    "nozzle": Example(
        portraits.field("speed", View(axis=0), Window((-0.05, 0.07), (-0.006, 0.006))), laminar.nozzle_rows
    ),
    "cylinder_2d2": cylinder(2, published.CYLINDER_2, portraits.field("vorticity")),
    "cylinder_2d3": cylinder(3, published.CYLINDER_3, portraits.field("vorticity", View(end=6))),
    "cavity": Example(portraits.STREAMLINES, cavity),
    "backscatter": Example(portraits.BACKSCATTER, backscatter),
    "sphere": Example(portraits.field("speed", window=Window((-2, 8), (-2, 2))), sphere),
    "rayleigh_benard": Example(portraits.field("scalar"), rolls),
    "cylinder_2d1": cylinder(1, published.CYLINDER_1, portraits.field("pressure")),
    "quickstart": Example(portraits.field("vorticity"), backscatter),
    "heated_cavity": Example(portraits.field("scalar"), lambda run: [heat.nusselt_row(run, 1e6)]),
    "adaptive_block": Example(portraits.MESH, block),
    "exact_solution": Example(portraits.field("vorticity"), errors),
    "ethier_steinman": Example(portraits.field("speed"), errors),
    "taylor_green_2d": Example(portraits.field("vorticity"), errors),
    "manufactured_heat": Example(portraits.field("scalar"), errors, LAST_FRAME),
    "polynomial_flow": Example(portraits.field("speed"), errors, LAST_FRAME),
    "poiseuille": Example(portraits.field("speed"), errors),
}


def job(name: str, folder: Path) -> Job:
    return example(name, folder / name, EXAMPLES[name].settings)


def cost(run: Run) -> str:
    ranks = run.summary["ranks"]
    return f"{duration(run.summary['wall_time'])} on {'one core' if ranks == 1 else f'{ranks} cores'}, in {memory(run)}"


def facts(run: Run) -> str:
    return f"{unknowns(run)} unknowns and {run.summary['steps']} steps take {cost(run)}. Findings: {findings(run)}."


def entry(name: str, shown: Example, run: Run) -> list[Piece]:
    return [shown.portrait.of(run, name), comparison(shown.measure(run)), facts(run)]


def examples(folder: Path) -> Parts:
    runs = dict(zip(EXAMPLES, finish([job(name, folder) for name in EXAMPLES])))
    drag = deviation(laminar.cylinder_figures(1, runs["cylinder_2d1"])["drag"], published.CYLINDER_1["drag"])
    drag_3d = deviation(laminar.cylinder_3d_figures(runs["cylinder_3d"])["drag"], published.CYLINDER_3D["drag"])
    return {
        **{name: entry(name, EXAMPLES[name], run) for name, run in runs.items()},
        "headline": f"The drag deviates by {drag} in 2D, and by {drag_3d} in 3D",
    }


def as_typed(name: str, folder: Path) -> Run:
    """With the machine to itself."""
    return finish([example(name, folder / name, ranks=AUTO)])[0]


def turbulent(name: str, folder: Path) -> Parts:
    run = as_typed(name, folder)
    return {"": [*entry(name, TURBULENT[name], run), turbulence.losses(run)]}


def offset_cylinders(folder: Path) -> Parts:
    run = as_typed("offset_cylinder", folder)
    picture = portraits.VORTICITY.of(run, "offset_cylinder")
    residual = f"{run.summary['max_budget_residual']:.0e}"
    return {
        "": [picture, comparison(backscatter(run)), facts(run)],
        "picture": [picture],
        "headline": f"{unknowns(run)} unknowns take {cost(run)}. The energy budget closes to {residual}",
    }
