"""What each way of choosing the steps costs and gains."""
import itertools
from pathlib import Path

from .. import published
from ..launch import Settings
from ..tables import Table
from .laminar import cylinder_figures
from .results import Parts, deviation, findings
from .work import NO_FRAMES, example, finish


def dissipation(folder: Path) -> Parts:
    names = ["minimum dissipation", "smooth dissipation"]
    runs = finish([example("quickstart", folder / name.split()[0], {"Time/Controller": name}) for name in names])
    table = Table(["controller", "steps", "repeated attempts", "linear solves", "steps over the tolerance"])
    keys = ["steps", "repeated_steps", "linear_solves", "tolerance_violations"]
    table.rows += [[name, *(run.summary[key] for key in keys)] for name, run in zip(names, runs)]
    return {"": [table]}


def local_error(folder: Path) -> Parts:
    control = {"Time/Controller": "local error", "Time/Step": 1e-4, "Time/Minimum step": 1e-5, "Time/Maximum step": 0.5}
    ways = list(itertools.product(["2/3", "1"], [1e-3, 1e-4, 1e-5]))
    runs = finish(
        [
            example("polynomial_flow", folder / f"local_{n}", {**control, "Time/Theta": theta, "Time/Tolerance": bound})
            for n, (theta, bound) in enumerate(ways)
        ]
    )
    table = Table(["θ", "tolerance", "steps", "velocity error", "error / tolerance"], digits=2)
    for (theta, bound), run in zip(ways, runs):
        error = run.summary["errors"]["velocity_max"]
        table.rows.append([theta, f"{bound:.0e}", run.summary["steps"], error, error / bound])
    return {"": [table]}


def cylinder(folder: Path) -> Parts:
    adaptive: Settings = {"Time/Controller": "local error", "Time/Minimum step": 1e-4, "Time/Maximum step": 0.1}
    linear: Settings = {"Time/Scheme": "linearly implicit", "Time/Theta": "2/3"}
    ways: dict[str, Settings] = {
        "fully implicit, local error of 0.001": {**adaptive, "Time/Tolerance": 1e-3},
        "fully implicit, steps of 0.005": {"Time/Step": 0.005},
        "linearly implicit, steps of 0.00125": {**linear, "Time/Step": 0.00125},
        "linearly implicit, steps of 0.0025": {**linear, "Time/Step": 0.0025},
        "auto, steps of 0.0025": {**linear, "Time/Scheme": "auto", "Time/Step": 0.0025},
    }
    runs = finish(
        [example("cylinder_2d3", folder / f"2d3_{n}", {**way, **NO_FRAMES}) for n, way in enumerate(ways.values())]
    )
    table = Table(["scheme and steps", "linear solves", *published.CYLINDER_3, "findings"])
    for name, run in zip(ways, runs):
        misses = [deviation(value, published.CYLINDER_3[key]) for key, value in cylinder_figures(3, run).items()]
        table.rows.append([name, run.summary["linear_solves"], *misses, findings(run)])
    return {"": [table]}
