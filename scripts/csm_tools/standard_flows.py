"""The standard benchmark flows, against published values."""
import itertools
from pathlib import Path

import numpy as np

from . import published
from .frames import frame_files, read_arrays
from .launch import AUTO, PARAMS, Job, Settings, require
from .runs import Run
from .tables import Table, rate


def cylinder_figures(benchmark: int, run: Run) -> dict[str, float]:
    """What benchmark 2D-1, 2D-2 or 2D-3 asks for, with c = 2 F / (D U^2)."""
    scale = 500 if benchmark == 1 else 20
    time, drag, lift = run.forces["time"], scale * run.forces["cylinder_x"], scale * run.forces["cylinder_y"]
    difference = run.probes["p0_p"][-1] - run.probes["p1_p"][-1]
    if benchmark == 1:
        return {"drag": drag[-1], "lift": lift[-1], "pressure difference": difference}
    if benchmark == 3:
        return {"largest drag": drag.max(), "largest lift": lift.max(), "pressure difference": difference}
    rises = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0))[-4:]
    crossings = time[rises] - lift[rises] * np.diff(time)[rises] / np.diff(lift)[rises]
    return {
        "largest drag": drag[rises[0]:].max(),
        "largest lift": lift[rises[0]:].max(),
        "Strouhal number": 0.1 / np.diff(crossings).mean(),
    }


def deviation(value: float, reference: float) -> str:
    return f"{100 * (value / reference - 1):+.2g}%"


def cylinder(folder: Path) -> None:
    references = {3: published.CYLINDER_3, 2: published.CYLINDER_2, 1: published.CYLINDER_1}
    runs = require([Job(PARAMS / f"cylinder_2d{n}.prm", folder / f"cylinder_2d{n}") for n in references])
    table = Table(["benchmark", "unknowns", "quantity", "csm_dln", "published", "deviation"], digits=6)
    for n, run in sorted(zip(references, runs)):
        table.rows += [
            [
                f"2D-{n}",
                run.summary["unknowns"],
                name,
                value,
                references[n][name],
                deviation(value, references[n][name]),
            ]
            for name, value in cylinder_figures(n, run).items()
        ]
    table.publish(folder, "cylinder", "Flow past a cylinder")


def cylinder_steps(folder: Path) -> None:
    adaptive: Settings = {"Time/Controller": "local error", "Time/Minimum step": 1e-4, "Time/Maximum step": 0.1}
    choices: dict[str, Settings] = {f"constant {step}": {"Time/Step": step} for step in (0.0025, 0.005)}
    for tolerance in (1e-4, 3e-4, 1e-3):
        choices[f"local error {tolerance}"] = {**adaptive, "Time/Tolerance": tolerance}
    for scheme, step in itertools.product(("auto", "linearly implicit"), (0.00125, 0.0025)):
        choices[f"{scheme} {step}"] = {"Time/Scheme": scheme, "Time/Theta": "2/3", "Time/Step": step}
    runs = require(
        [
            Job(
                PARAMS / "cylinder_2d3.prm",
                folder / ("2d3_" + name.replace(" ", "_")),
                {**settings, "Output/Field interval": 0},
            )
            for name, settings in choices.items()
        ]
    )
    table = Table(["control", "steps", "linear solves", "seconds", *published.CYLINDER_3], digits=3)
    for name, run in zip(choices, runs):
        table.rows.append(
            [
                name,
                *(run.summary[key] for key in ("steps", "linear_solves", "wall_time")),
                *(deviation(value, published.CYLINDER_3[key]) for key, value in cylinder_figures(3, run).items()),
            ]
        )
    table.publish(folder, "cylinder_steps", "Benchmark 2D-3 with constant and adaptive steps")


def step_lengths(run: Run) -> dict[str, float]:
    """Where the vorticity on each wall changes sign."""
    points = read_arrays(run.folder / "fields/mesh.h5")["points"]
    vorticity = read_arrays(frame_files(run.folder)[-1])["vorticity"]
    zeros: list[float] = []
    for height in (-0.5, 0.5):
        wall = np.flatnonzero((np.abs(points[:, 1] - height) < 1e-9) & (points[:, 0] > 1))
        wall = wall[np.argsort(points[wall, 0])]
        x, values = points[wall, 0], vorticity[wall]
        before = np.flatnonzero(values[:-1] * values[1:] < 0)
        zeros += list(x[before] - values[before] * np.diff(x)[before] / np.diff(values)[before])
    return dict(zip(published.STEP, zeros, strict=True))


def steady_flows(folder: Path) -> None:
    cylinder_3d, step = require(
        [Job(PARAMS / f"{name}.prm", folder / name, {}, AUTO) for name in ("cylinder_3d", "backward_step")]
    )
    drag, lift = (2 / (0.2**2 * 0.1 * 0.41) * cylinder_3d.forces[f"cylinder_{axis}"][-1] for axis in "xy")
    difference = cylinder_3d.probes["p0_p"][-1] - cylinder_3d.probes["p1_p"][-1]
    table = Table(["benchmark", "unknowns", "seconds", "quantity", "csm_dln", "published", "deviation"], digits=6)
    for name, run, values, references in (
        ("3D-1Z", cylinder_3d, (drag, lift, difference), published.CYLINDER_3D),
        ("step", step, tuple(step_lengths(step).values()), published.STEP),
    ):
        cost = run.summary["unknowns"], round(run.summary["wall_time"])
        for value, (quantity, reference) in zip(values, references.items()):
            table.rows.append([name, *cost, quantity, value, reference, deviation(value, reference)])
    table.publish(folder, "steady_flows", "The 3D cylinder and the backward-facing step")


def cavity(folder: Path) -> None:
    (run,) = require([Job(PARAMS / "cavity.prm", folder / "cavity")])
    rows = [(y, run.probes[f"p{index}_u"][-1], u) for index, (y, u) in enumerate(published.CAVITY.items())]
    Table(["y", "csm_dln", "published"], list(rows)).publish(folder, "cavity", "Cavity at Re 1000: u(0.5, y)")


def space_order(folder: Path) -> None:
    names = ["velocity_max", "gradient_max", "pressure_max"]
    table = Table(["flow", "unknowns", "velocity", "order", "gradient", "order", "pressure", "order"], digits=3)
    studies: list[tuple[str, range, Settings]] = [
        ("taylor_green_2d", range(4), {"Time/End time": 0.1, "Time/Step": 0.005, "Time/Scheme": "fully implicit"}),
        ("ethier_steinman", range(4), {"Time/End time": 0.02, "Time/Step": 0.004, "Time/Scheme": "fully implicit"}),
    ]
    for flow, levels, settings in studies:
        runs = require(
            [
                Job(
                    PARAMS / f"{flow}.prm",
                    folder / f"{flow}_{level}",
                    {**settings, "Mesh/Refinements": level, "Solver/Tolerance": 1e-9},
                    AUTO,
                )
                for level in levels
            ]
        )
        errors = [run.summary["errors"] for run in runs]
        for run, coarse, fine in zip(runs, [None, *errors], errors):
            pairs = [(fine[name], rate(coarse[name], fine[name], 2) if coarse else None) for name in names]
            table.rows.append([flow, run.summary["unknowns"], *(cell for pair in pairs for cell in pair)])
    table.publish(folder, "space_order", "Order in space")
