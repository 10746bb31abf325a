"""What tables from CSV files cost, in processor time, so that other work on the machine counts for little."""
import re
import subprocess
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from .command import RunError
from .launch import PARAMS, TOOLS, Job, Settings
from .openfoam import with_cpu_seconds
from .runs import Array, Run
from .tables import Table

ROWS = 100_000
ROUNDS = 3
STEPS, STEP = 400, 0.002
REACH = 4  # the arguments run from -REACH to REACH, beyond both domains
PLANE: Settings = {"Mesh/Refinements": 3, "Flow/Exact velocity": "", "Flow/Exact pressure": ""}
BOX: Settings = {"Mesh/Box": "0, -1, 0; 3, 1, 1.5", "Mesh/Cells": "8, 8, 8"}


def line(rows: int) -> Array:
    """Unevenly spaced, which is the slower kind."""
    points = np.sort(scattered(rows, 1), axis=0)
    points[0], points[-1] = -1, 1
    return points


def grid(rows: int) -> Array:
    side = np.linspace(-1, 1, round(rows**0.5))
    return np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)


def scattered(rows: int, arguments: int = 2) -> Array:
    return np.random.default_rng(0).uniform(-1, 1, (rows, arguments))


def layers(rows: int) -> Array:
    plane = scattered(rows // 20)
    return np.vstack([np.insert(plane, 0, time, axis=1) for time in np.linspace(-1, 1, 20)])


SHAPES: dict[str, Callable[[int], Array]] = {
    "one argument": line,
    "grid": grid,
    "scattered": scattered,
    "scattered at 20 times": layers,
    "scattered in three": lambda rows: scattered(rows, 3),
}


def save_table(folder: Path, shape: str, rows: int) -> Settings:
    """f is 1 plus a tenth of the sum of its arguments, so that a formula can give the same flow."""
    points = REACH * SHAPES[shape](rows)
    file = folder / f"{shape.replace(' ', '_')}_{rows}.csv"
    folder.mkdir(parents=True, exist_ok=True)
    np.savetxt(file, np.column_stack([points, 1 + points.sum(axis=1) / 10]), "%.12g", ",")
    return {"Table f/File": file, "Table f/Arguments": ", ".join(map(str, range(1, points.shape[1] + 1)))}


def least_seconds(commands: Mapping[str, list[str]]) -> dict[str, float]:
    """The commands take turns, so that a slow spell of the machine meets them all."""
    least = dict.fromkeys(commands, np.inf)
    for _ in range(ROUNDS):
        for name, command in commands.items():
            done, seconds = with_cpu_seconds(lambda: subprocess.run(command, capture_output=True, text=True))
            if done.returncode != 0:
                raise RunError(done.stderr)
            least[name] = min(least[name], seconds)
    return least


def reading(folder: Path) -> None:
    """A table of 100 rows gives the cost of starting the program, which is taken off."""
    table = Table(["table", f"seconds for {ROWS} rows", "ten times the rows / that"], digits=3)
    for shape in SHAPES:
        jobs = {
            name: Job(PARAMS / "poiseuille.prm", folder / "unused", save_table(folder / "tables", shape, rows))
            for name, rows in (("start", 100), ("small", ROWS), ("large", 10 * ROWS))
        }
        least = least_seconds({name: job.command("--print-defaults") for name, job in jobs.items()})
        small, large = least["small"] - least["start"], least["large"] - least["start"]
        table.rows.append([shape, small, large / small])
    table.publish(folder, "table_reading", "Reading a table")


def stepping(folder: Path) -> None:
    """Against the formula that the table holds. A run of one step gives the cost of setting up, which is taken off."""
    plane = Job(PARAMS / "poiseuille.prm", folder, PLANE)
    box = Job(TOOLS / "benchmarks/channel.prm", folder, BOX)
    cases = [
        (plane, "one argument", "Flow/Force", "cos(t) * f(y); 0"),
        (plane, "one argument", "Flow/Force", "f(t) * y; 0"),
        (plane, "scattered", "Flow/Force", "cos(t) * f(x, y); 0"),
        (plane, "one argument", "Boundary inlet/Velocity", "cos(t) * y*(1 - y) * f(y); 0"),
        (plane, "scattered at 20 times", "Boundary inlet/Velocity", "y*(1 - y) * f(t, x, y); 0"),
        (box, "scattered", "Flow/Force", "cos(t) * f(y, z); 0; 0"),
        (plane, "one argument", "Flow/Force", "f(x - t) * y; 0"),
    ]
    table = Table(["table", "in", "formula", "ms a step", "with the table / that", "added, by timers"], digits=3)
    for case, shape, key, source in cases:
        formula = re.sub(r"f\((.*?)\)", lambda call: f"(1 + ({call[1].replace(',', ' +')})/10)", source)
        saved = save_table(folder / "tables", shape, ROWS)
        ways: dict[str, Settings] = {"formula": {key: formula}, "table": {key: source, **saved}}
        jobs = {
            f"{way}_{steps}": Job(case.file, folder / f"{way}_{steps}", {**case.settings, **own, **lasting(steps)})
            for way, own in ways.items()
            for steps in (1, 1 + STEPS)
        }
        least = least_seconds({name: job.command("--overwrite") for name, job in jobs.items()})
        plain, tabled = ((least[f"{way}_{1 + STEPS}"] - least[f"{way}_1"]) / STEPS for way in ways)
        before, after = (force_share(Run(folder / f"{way}_1"), Run(folder / f"{way}_{1 + STEPS}")) for way in ways)
        added = (after - before) / (1 - after) if key == "Flow/Force" else None
        table.rows.append([shape, key, source, 1e3 * plain, tabled / plain, added])
    table.publish(folder, "table_stepping", f"A table of {ROWS} rows in a step")


def lasting(steps: int) -> Settings:
    return {"Time/Step": STEP, "Time/End time": steps * STEP, "Output/Field interval": 0}


def force_share(short: Run, long: Run) -> float:
    """Of the time of the later steps. As a ratio within one run, it is less noisy than a ratio of two runs."""
    before, after = (run.summary["timings"].get("force", 0) for run in (short, long))
    return float((after - before) / (STEPS * long.seconds_per_step()))
