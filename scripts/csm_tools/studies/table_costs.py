"""What tables from CSV files cost, in processor time, so that other work on the machine counts for little."""
import os
import re
import subprocess
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from ..command import RunError
from ..launch import Settings
from ..runs import Array
from ..tables import Table
from .results import Parts
from .work import NO_FRAMES, example, kept

ROWS = 100_000
STEPS, STEP = 1500, 0.002  # so many that the scatter of a slow start does not show in a step
REACH = 4  # the arguments run from -REACH to REACH, beyond the domain
CHANNEL: Settings = {**NO_FRAMES, "Mesh/Refinements": 3, "Flow/Exact velocity": "", "Flow/Exact pressure": ""}


def line(rows: int) -> Array:
    """Unevenly spaced, which is the slower kind."""
    points: Array = np.sort(scattered(rows, 1), axis=0)
    points[0], points[-1] = -1, 1
    return points


def scattered(rows: int, arguments: int = 2) -> Array:
    return np.random.default_rng(0).uniform(-1, 1, (rows, arguments))


def layers(rows: int) -> Array:
    plane = scattered(rows // 20)
    return np.vstack([np.insert(plane, 0, time, axis=1) for time in np.linspace(-1, 1, 20)])


SHAPES: dict[str, Callable[[int], Array]] = {
    "one argument": line,
    "scattered in two": scattered,
    "the same at 20 times": layers,
    "scattered in three": lambda rows: scattered(rows, 3),
}
USES = [
    ("one argument", "Flow/Force", "f(t) * y"),
    ("one argument", "Flow/Force", "f(x - t) * y"),
    ("scattered in two", "Flow/Force", "cos(t) * f(x, y)"),
    ("the same at 20 times", "Boundary inlet/Velocity", "y*(1 - y) * f(t, x, y)"),
    ("scattered in three", "Flow/Force", "cos(t) * f(x, y, 0)"),
]


def save_table(folder: Path, shape: str) -> Settings:
    """f is 1 plus a tenth of the sum of its arguments, so that a formula can give the same flow."""
    points = REACH * SHAPES[shape](ROWS)
    file = folder / "table.csv"
    np.savetxt(file, np.column_stack([points, 1 + points.sum(axis=1) / 10]), "%.12g", ",")
    return {"Table f/File": file, "Table f/Arguments": ", ".join(map(str, range(1, points.shape[1] + 1)))}


def cpu_seconds(command: list[str]) -> float:
    """On the first core that this process may use."""
    pinned = ["taskset", "-c", str(min(os.sched_getaffinity(0))), *command]
    process = subprocess.Popen(pinned, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    said = "".join(process.stdout or [])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise RunError(said)
    return float(usage.ru_utime + usage.ru_stime)


def side_by_side(folder: Path, ways: list[Settings], steps: int) -> Array:
    """The seconds of each. They take turns on one core, so that a slow spell of the machine meets them alike."""
    lasting: Settings = {**CHANNEL, "Time/Step": STEP, "Time/End time": steps * STEP}
    jobs = [example("poiseuille", folder / f"table_run_{i}", {**lasting, **way}) for i, way in enumerate(ways)]
    with ThreadPoolExecutor(len(jobs)) as pool:
        return np.array(list(pool.map(cpu_seconds, [job.command("--overwrite", "--quiet") for job in jobs])))


def measure(folder: Path, shape: str, key: str, source: str) -> dict[str, float]:
    """Against the formula that the table holds. A run of one step gives the cost of starting."""
    formula = re.sub(r"f\((.*?)\)", lambda call: f"(1 + ({call[1].replace(',', ' +')})/10)", source)
    ways: list[Settings] = [{key: f"{formula}; 0"}, {key: f"{source}; 0", **save_table(folder, shape)}]
    start = side_by_side(folder, ways, 1)
    plain, tabled = side_by_side(folder, ways, 1 + STEPS) - start
    return {"start": start[1] - start[0], "step": tabled / plain}


def costs(folder: Path) -> Parts:
    table = Table(["table", "used in", "as", "seconds more at the start", "a step, over one with the formula"])
    for number, use in enumerate(USES):
        found = kept(folder / f"table_{number}.json", lambda: measure(folder, *use))
        table.rows.append([*use, f"{found['start']:.1f}", f"{found['step']:.1f}"])
    return {"": [table]}
