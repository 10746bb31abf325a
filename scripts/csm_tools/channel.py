"""The cost of a step in a 3D channel: against FEniCSx, for each option, and on hard meshes and steps."""
import itertools
from pathlib import Path

import numpy as np

from .frames import frame_files
from .launch import TOOLS, Job, Settings, require
from .peers import fenicsx
from .runs import Run
from .tables import Table

FILE = TOOLS / "benchmarks/channel.prm"
# From the lowest to the highest, with their names in a table.
RUNGS = {
    "block ilu(0) by component": "ilu(0)",
    "block ilu(2)": "ilu(2)",
    "block lu": "lu",
    "patches": "patches",
    "direct": "direct",
}


def write_mesh(folder: Path, boxes: int) -> Path:
    """2 pi by 2 by pi, graded to the walls. It is a file because the first release has no built-in box."""
    s = np.linspace(0, 1, boxes + 1)
    axes = [2 * np.pi * s, np.tanh(1.8 * (2 * s - 1)) / np.tanh(1.8), np.pi * s]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    # Each tetrahedron walks from corner to corner along the three axes. Every other box is mirrored.
    walks = np.array([np.cumsum([[0] * 3, *order], axis=0) for order in itertools.permutations(np.eye(3, dtype=int))])
    origins = np.indices([boxes] * 3).reshape(3, -1).T[:, None, None]
    corners = (origins + (walks ^ origins % 2)).reshape(-1, 4, 3)
    faces = corners[:, list(itertools.combinations(range(4), 3))].reshape(-1, 3, 3)
    groups = [faces[(faces[..., side // 2] == side % 2 * boxes).all(axis=1)] for side in range(6)] + [corners]
    elements = [
        (2 if tag < 7 else 4, 2, tag, tag, *nodes)
        for tag, group in enumerate(groups, 1)
        for nodes in (1 + group @ [(boxes + 1) ** 2, boxes + 1, 1]).tolist()
    ]
    sections = {
        "PhysicalNames": [f'2 {side + 1} "{"xyz"[side // 2]}{("min", "max")[side % 2]}"' for side in range(6)],
        "Nodes": [" ".join(map(str, (number, *point))) for number, point in enumerate(points.tolist(), 1)],
        "Elements": [" ".join(map(str, (number, *element))) for number, element in enumerate(elements, 1)],
    }
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for name, rows in sections.items():
        lines += [f"${name}", str(len(rows)), *rows, f"$End{name}"]
    folder.mkdir(parents=True, exist_ok=True)
    path = folder.resolve() / f"channel_{boxes}.msh"
    path.write_text("\n".join([*lines, ""]))
    return path


def run(folder: Path, settings: Settings, file: Path = FILE) -> Run:
    return require([Job(file, folder, settings, 2)], overwrite=True)[0]


def against_fenicsx(folder: Path) -> None:
    ours = run(folder / "channel", {"Mesh/File": write_mesh(folder, 20), "Output/Field interval": 1})
    steps, warm_up = 7, 4
    seconds, difference = fenicsx("channel", frame_files(ours.folder)[0], "fieldsplit", ours, steps, warm_up)
    step = float(np.diff(ours.history["wall_time"])[warm_up - 1:steps - 1].mean())
    Table(
        ["unknowns", "ms a step", "FEniCSx, field split", "over ours", "energy differs by"],
        [[ours.summary["unknowns"], round(1e3 * step), round(1e3 * seconds), seconds / step, difference]],
        digits=3,
    ).publish(folder, "peers_3d", f"Steps {warm_up + 1} to {steps} of the channel on 2 ranks")


def options(folder: Path) -> None:
    """The runs take turns, and the best of each counts."""
    plain: Settings = {"Mesh/File": write_mesh(folder, 16), "Model/Closure": "smagorinsky"}
    variants: dict[str, Settings] = {
        "Smagorinsky": {},
        "WALE, with its symmetric stress": {"Model/Closure": "wale"},
        "Means and profiles": {"Output/Average from": 0, "Output/Profile along": "y"},
        "Fully implicit": {"Time/Scheme": "fully implicit"},
    }
    times = np.min(
        [
            [run(folder / "option", {**plain, **settings}).seconds_per_step(4) for settings in variants.values()]
            for _ in range(2)
        ],
        axis=0,
    )
    table = Table(["option", "ms a step", "over Smagorinsky"], digits=3)
    table.rows += [[name, 1e3 * seconds, seconds / times[0]] for name, seconds in zip(variants, times)]
    table.publish(folder, "options", "Steps 5 to 20 of the channel on 2 ranks")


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


def iterations(folder: Path) -> None:
    numbers = [0.1, 1, 10, 30]
    table = Table(["dimension", "aspect ratio", *(f"CFL {cfl}" for cfl in numbers)])
    for dimension, aspect in itertools.product((2, 3), (1, 10, 100, 1000)):
        cells = []
        for done in require([hard_channel(folder, dimension, aspect, cfl) for cfl in numbers], overwrite=True):
            method = [short for name, short in RUNGS.items() if name in done.summary["corrections"]][-1]
            cells.append(f"{done.history['linear_iterations'][3:].mean():.0f}, {method}")
        table.rows.append([dimension, aspect, *cells])
    table.publish(folder, "iterations", "Iterations a step in steps 4 to 6, and the highest rung that was used")
