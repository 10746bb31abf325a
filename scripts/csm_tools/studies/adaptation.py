"""Mesh/Accuracy on flows with known answers: its errors, its estimates and its cost."""
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import published
from ..launch import Job, Settings
from ..runs import Run
from ..tables import Table
from ..verify import start_from
from .results import Parts, deviation, percent, unknowns
from .work import MESHES, NO_FRAMES, example, finish, meshed

# What turns the graded meshes of the examples into coarse, even ones. A cylinder keeps enough faces to be round.
EVEN = {
    "block": "",
    "step": "Transfinite Curve{1, 4, 7} = 121; Transfinite Curve{2, 3, 5, 6} = 3;",
    "cylinder": "MeshSize{:} = 0.06; Transfinite Curve{11:14} = 5; Mesh.ElementOrder = 2;",
    "cylinder_3d": 'Field[4] = MathEval; Field[4].F = "0.12"; Background Field = 4; Mesh.ElementOrder = 2;'
    "Mesh.MeshSizeFromCurvature = 12; Mesh.MeshSizeExtendFromBoundary = 1;",
}
PLAIN: Settings = {"Mesh/Refinements": 0, "Mesh/Accuracy": "", "Output/Probes": "", **NO_FRAMES}
# An even mesh with more unknowns is not refined again, since that makes it up to eight times as large.
MOST_EVEN = 100_000


def even_mesh(folder: Path, name: str) -> Path:
    geometry = folder / f"even_{name}.geo"
    geometry.write_text(f"{(MESHES / f'{name}.geo').read_text()}{EVEN[name]}\n")
    return meshed(geometry, geometry.with_suffix(".msh"), "-3" if name.endswith("3d") else "-2")


@dataclass
class Flow:
    example: str
    mesh: str
    accuracy: float
    watch: list[str]
    known: list[float] = field(default_factory=list)  # without these, a run to a far finer accuracy gives them

    def job(self, folder: Path, name: str, changes: Settings) -> Job:
        settings = {**PLAIN, "Mesh/File": even_mesh(folder, self.mesh), "Time/Controller": "steady"}
        settings["Output/Forces on"] = self.watch[0].rpartition("_")[0]
        return example(self.example, folder / f"{self.mesh}_{name}", {**settings, **changes})

    def goal(self, share: float = 1) -> Settings:
        return {"Mesh/Accuracy": share * self.accuracy, "Mesh/Watch": ", ".join(self.watch)}

    def values(self, run: Run) -> list[float]:
        return [run.forces[name][-1] for name in self.watch]

    def exact(self, folder: Path) -> list[float]:
        finest = self.job(folder, "finest", {**self.goal(1 / 30), "Solver/Tolerance": 1e-9})
        return self.known or self.values(finish([finest])[0])


FLOWS = {
    "block": Flow("adaptive_block", "block", 2e-4, ["block_x"]),
    "step": Flow("backward_step", "step", 1e-3, ["walls_x"]),
    "2D-1": Flow(
        "cylinder_2d1",
        "cylinder",
        1e-3,
        ["cylinder_x", "cylinder_y"],
        [published.CYLINDER_1[name] / 500 for name in ("drag", "lift")],
    ),
    "3D-1Z": Flow(
        "cylinder_3d", "cylinder_3d", 1e-3, ["cylinder_x"], [published.CYLINDER_3D["drag"] * 0.2**2 * 0.1 * 0.41 / 2]
    ),
}


def largest_error(values: list[float], exact: list[float]) -> float:
    return max(abs(value / truth - 1) for value, truth in zip(values, exact))


def evenly_refined(flow: Flow, folder: Path, exact: list[float]) -> Run:
    """The first level that is large, or that is accurate like the next: one alone may be so by chance. Each starts
    from the one before."""
    start: Settings = {}
    accurate = None
    level = 0
    while True:
        (run,) = finish([flow.job(folder, f"even_{level}", {**start, "Mesh/Refinements": level})])
        within = largest_error(flow.values(run), exact) <= flow.accuracy
        if within and accurate:
            return accurate
        if run.summary["unknowns"] > MOST_EVEN:
            return run
        accurate, start, level = run if within else None, start_from(run), level + 1


def effectivity(stage: dict[str, Any], name: str, truth: float) -> str:
    return f"{stage['estimate'][name] / abs(stage['values'][name] - truth):.2f}"


def steady(folder: Path) -> Parts:
    evenly = "unknowns on even cells", "error on even cells"
    table = Table(["flow", "value", "asked", "unknowns", "error", "estimate / error", *evenly])
    for title, flow in FLOWS.items():
        exact = flow.exact(folder)
        (run,) = finish([flow.job(folder, "adapted", flow.goal())])
        even = evenly_refined(flow, folder, exact)
        for name, truth in zip(flow.watch, exact):
            error, even_error = (percent(abs(one.forces[name][-1] / truth - 1)) for one in (run, even))
            estimates = ", ".join(effectivity(stage, name, truth) for stage in run.summary["adaptation"][-2:])
            table.rows.append(
                [title, name, percent(flow.accuracy), unknowns(run), error, estimates, unknowns(even), even_error]
            )
    *_, size, miss, _, even_size, even_miss = table.rows[0]
    headline = f"The drag is {miss} off on {size} unknowns. Even cells miss by {even_miss} on {even_size}"
    return {"": [table], "headline": headline}


def shedding(folder: Path) -> Parts:
    """The example, on its graded mesh, gives the true mean."""
    steps: Settings = {**NO_FRAMES, "Time/Step": 0.005}
    goal = {"Mesh/File": even_mesh(folder, "cylinder"), "Mesh/Accuracy": 5e-3, "Mesh/Watch": "cylinder_x"}
    run, graded = finish(
        [
            example("cylinder_2d2", folder / "shedding", {**steps, **goal, "Time/End time": 24, "Mesh/Stretch": 4}),
            example("cylinder_2d2", folder / "shedding_graded", {**steps, "Output/Average from": 7}),
        ]
    )
    truth = graded.summary["forces"]["cylinder"]["mean"][0]
    table = Table(["until t", "unknowns", "mean drag coefficient", "error", "estimate"], digits=5)
    for stage in run.summary["adaptation"]:
        drag, estimate = stage["values"]["cylinder_x"], stage["estimate"]["cylinder_x"]
        shares = deviation(drag, truth), estimate and percent(estimate / drag)
        table.rows.append([run.history["time"][stage["step"] - 1], stage["unknowns"], 20 * drag, *shares])
    return {"": [table]}
