"""The cost of a step in a channel: for each option, and on hard meshes and steps."""
import itertools
from pathlib import Path

import numpy as np

from ..launch import TOOLS, Job, Settings
from ..tables import Table
from .results import Parts
from .work import finish, timed

FILE = TOOLS / "benchmarks/channel.prm"
# From the lowest to the highest, with their names in a table.
RUNGS = {
    "block ilu(0) by component": "ilu(0)",
    "block ilu(2)": "ilu(2)",
    "block lu": "lu",
    "patches": "patches",
    "direct": "direct",
}


def box(layers: int) -> Settings:
    """2 pi by 2 by pi, graded to the walls."""
    cells = ", ".join([str(layers)] * 3)
    return {"Mesh/Box": "0, -1, 0; 2*pi, 1, pi", "Mesh/Cells": cells, "Mesh/Grading": "0, 1.8, 0"}


def options(folder: Path) -> Parts:
    """The runs take turns, and the best of each counts."""
    rounds = 3
    plain: dict[str, object] = {**box(16), "Model/Closure": "smagorinsky"}
    scalar = {"Scalar/Diffusivity": 1 / 128, "Scalar/Initial": "y"}
    variants: dict[str, dict[str, object]] = {
        "Smagorinsky's closure": {},
        "WALE, with its symmetric stress": {"Model/Closure": "wale"},
        "means and profiles": {"Output/Average from": 0, "Output/Profile along": "y"},
        "a passive scalar": {**scalar, "Boundary ymin/Scalar": -1, "Boundary ymax/Scalar": 1},
        "the fully implicit scheme": {"Time/Scheme": "fully implicit"},
    }
    runs = [
        [timed(Job(FILE, folder / f"option_{n}_{turn}", plain | own, 2)) for n, own in enumerate(variants.values())]
        for turn in range(rounds)
    ]
    times = np.min([[run.seconds_per_step(4) for run in turn] for turn in runs], axis=0)
    table = Table(["option", "ms a step", "over the first"], digits=3)
    table.rows += [[name, round(1e3 * time), f"{time / times[0]:.2f}"] for name, time in zip(variants, times)]
    return {"": [table]}


def grading(layers: int, wall_cell: float) -> float:
    """The one that gives the first of so many layers between -1 and 1 that thickness."""
    trials = np.linspace(6, 1e-3, 600)
    return float(np.interp(wall_cell, 1 - np.tanh(trials * (1 - 2 / layers)) / np.tanh(trials), trials))


def hard_channel(folder: Path, dimension: int, aspect: int, cfl: float) -> Job:
    """At a Reynolds number of 10,000 and a speed of 1. The CFL number goes by the cells' length."""
    layers, columns = (48, 48) if dimension == 2 else (24, 13)
    length = 2 / layers
    lines = ["set Case = custom", f"set Dimension = {dimension}"]
    for axis in "xz"[:dimension - 1]:
        lines += [f"subsection Boundary {axis}min", "set Type = periodic", f"set Partner = {axis}max", "end"]
    folder.mkdir(parents=True, exist_ok=True)
    file = folder / f"hard_{dimension}d.prm"
    file.write_text("\n".join([*lines, ""]))
    wave = f"2*pi/{columns * length}"
    velocity = ["1 - y^8", f"0.1*(1 - y^2)^2*sin({wave}*x)", f"0.1*(1 - y^2)*sin({wave}*(x + z))"]
    low, high = ["0", "-1", "0"], [str(columns * length), "1", str(columns * length)]
    settings = {
        "Mesh/Box": f"{', '.join(low[:dimension])}; {', '.join(high[:dimension])}",
        "Mesh/Cells": ", ".join(map(str, [columns, layers, columns][:dimension])),
        "Mesh/Grading": ", ".join(map(str, [0, grading(layers, length / aspect), 0][:dimension])),
        "Model/Viscosity": 1e-4,
        "Model/Filter width": "local",
        "Boundary ymin/Type": "no-slip",
        "Boundary ymax/Type": "no-slip",
        "Initial condition/Type": "expression",
        "Initial condition/Velocity": "; ".join(velocity[:dimension]),
        "Time/Scheme": "linearly implicit",
        "Time/Step": cfl * length,
        "Time/End time": 6 * cfl * length,
        "Output/Field interval": 0,
    }
    return Job(file, folder / f"hard_{dimension}d_{aspect}_{cfl}", settings)


def iterations(folder: Path) -> Parts:
    numbers = [0.1, 1, 10, 30]
    table = Table(["dimension", "aspect ratio", *(f"CFL {cfl}" for cfl in numbers)])
    for dimension, aspect in itertools.product((2, 3), (1, 30, 1000)):
        cells = []
        for done in finish([hard_channel(folder, dimension, aspect, cfl) for cfl in numbers]):
            method = [short for name, short in RUNGS.items() if name in done.summary["corrections"]][-1]
            cells.append(f"{done.history['linear_iterations'][3:].mean():.0f}, {method}")
        table.rows.append([dimension, aspect, *cells])
    return {"": [table]}
