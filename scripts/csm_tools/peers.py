"""A step on the 400/100 mesh, side by side with FreeFem++ and FEniCSx."""
import json
import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .command import RunError
from .frames import frame_files
from .launch import PARAMS, TOOLS, Job, Settings, mpirun, require
from .runs import Array, Run, read_table
from .tables import Table

FREEFEM_STEPS = 3  # its direct solver costs the same in any flow
FENICSX_STEPS = 14, 6  # in all, and to warm up


def call(command: Sequence[object], **environment: str) -> str:
    done = subprocess.run(
        list(map(str, command)),
        capture_output=True,
        text=True,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **environment},
    )
    if done.returncode != 0:
        raise RunError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def cylinders(folder: Path, name: str, end: float, settings: Settings, ranks: int = 2) -> Job:
    mesh = folder / "offset_cylinders.msh"
    if not mesh.exists():
        folder.mkdir(parents=True, exist_ok=True)
        call(["gmsh", "-2", "-format", "msh22", TOOLS.parent / "meshes/offset_cylinders.geo", "-o", mesh])
    return Job(
        PARAMS / "offset_cylinder.prm",
        folder / name,
        {"Mesh/File": mesh, "Time/Controller": "constant", "Time/Step": 0.001, "Time/End time": end, **settings},
        ranks,
    )


def spin_up(folder: Path) -> Run:
    return require([cylinders(folder, "spin_up", 3, {})])[0]


def developed(folder: Path, name: str, end: float, settings: Settings, ranks: int = 2) -> Run:
    """A fresh run from t = 3."""
    start = {"Initial condition/Type": "checkpoint", "Initial condition/Checkpoint": spin_up(folder).folder}
    return require([cylinders(folder, name, end, {**start, **settings}, ranks)], overwrite=True)[0]


def check_energy(peer: str, theirs: Array, ours: Run) -> float:
    difference = float(np.abs(theirs / ours.history["kinetic_energy"][: len(theirs)] - 1).max())
    if not difference < 1e-6:
        raise RunError(
            f"the kinetic energy of {peer} differs from ours by {difference:.1e}, so their times cannot be compared"
        )
    return difference


def freefem(folder: Path) -> tuple[float, float]:
    """Its seconds a step, and its relative difference in energy."""
    (ours,) = require([cylinders(folder, "start", 0.001 * FREEFEM_STEPS, {})], overwrite=True)
    plugins = next(
        Path(line).parent for line in call(["dpkg", "-L", "libfreefem++"]).split() if line.endswith("/gmsh.so")
    )
    printed = call(
        [
            "FreeFem++",
            "-nw",
            "-ne",
            "-v",
            0,
            TOOLS / "peers/dln_csm.edp",
            "-mesh",
            ours.parameters["Mesh/File"],
            "-out",
            folder / "freefem.csv",
            "-steps",
            FREEFEM_STEPS,
        ],
        FF_LOADPATH=str(plugins),
    )
    difference = check_energy("FreeFem++", read_table(folder / "freefem.csv")["kinetic_energy"], ours)
    return float(printed.split("seconds_per_step")[1].split()[0]), difference


def fenicsx(case: str, frame: Path, kind: str, ours: Run, steps: int, warm_up: int) -> tuple[float, float]:
    """The same for FEniCSx, started from one of our frames."""
    printed = call([*mpirun(2), sys.executable, TOOLS / "peers/fenicsx.py", case, frame, kind, steps])
    (ours.folder.parent / f"fenicsx_{case}_{kind}.json").write_text(printed)
    result = json.loads(next(line for line in printed.splitlines() if line.startswith("{")))
    return float(np.mean(result["seconds"][warm_up:])), check_energy("FEniCSx", np.array(result["energy"]), ours)


def stream(barrier: Any, rates: Any) -> None:
    """Reads 1 GB, far more than any cache holds, ten times."""
    a, b = np.ones(2**26), np.ones(2**26)
    barrier.wait()
    started = time.perf_counter()
    for _ in range(10):
        a.dot(b)
    rates.put(10 * (a.nbytes + b.nbytes) / (time.perf_counter() - started))


def bandwidth(processes: int) -> float:
    """Bytes a second that so many processes read from memory together."""
    context = multiprocessing.get_context("fork")
    barrier, rates = context.Barrier(processes), context.Queue()
    workers = [context.Process(target=stream, args=(barrier, rates)) for _ in range(processes)]
    for worker in workers:
        worker.start()
    return float(sum(rates.get(timeout=600) for _ in workers))


def phases(run: Run, limit: float) -> Table:
    steps, moved = run.summary["steps"], run.summary["bytes_moved"]
    timings = {name: seconds for name, seconds in run.summary["timings"].items() if name != "setup"}
    table = Table(["phase", "ms a step", "share", "MB a step", "share of bandwidth"], digits=3)
    for name, seconds in sorted(timings.items(), key=lambda item: -float(item[1])):
        traffic = [moved[name] / steps / 1e6, f"{moved[name] / seconds / limit:.0%}"] if name in moved else [None, None]
        table.rows.append([name, 1e3 * seconds / steps, f"{seconds / sum(timings.values()):.0%}", *traffic])
    return table


def compare(folder: Path) -> None:
    two, one = (developed(folder, f"ranks_{ranks}", 3.2, {}, ranks) for ranks in (2, 1))
    implicit = developed(folder, "implicit", 3.2, {"Time/Scheme": "fully implicit"})
    frame = frame_files(spin_up(folder).folder)[-1]
    times = {
        "FreeFem++": freefem(folder),
        "FEniCSx, MUMPS, 2 ranks": fenicsx("cylinders", frame, "mumps", two, *FENICSX_STEPS),
        "FEniCSx, field split, 2 ranks": fenicsx("cylinders", frame, "fieldsplit", two, *FENICSX_STEPS),
    }
    table = Table(
        ["program", "ms a step", "over ours on 2 ranks", "on 1 rank", "energy differs by", "peak MB"], digits=3
    )
    for name, run in (
        ("csm_dln, 2 ranks", two),
        ("csm_dln, 1 rank", one),
        ("csm_dln, fully implicit, 2 ranks", implicit),
    ):
        seconds = run.seconds_per_step()
        table.rows.append(
            [
                name,
                round(1e3 * seconds),
                seconds / two.seconds_per_step(),
                None,
                None,
                round(run.summary["peak_memory_mb"]),
            ]
        )
    for name, (seconds, difference) in times.items():
        table.rows.append(
            [
                name,
                round(1e3 * seconds),
                seconds / two.seconds_per_step(),
                seconds / one.seconds_per_step(),
                difference,
                None,
            ]
        )
    table.publish(folder, "peers", "A step in developed flow")
    limits = bandwidth(1), bandwidth(2)
    phases(two, limits[1]).publish(
        folder, "phases", f"Phases on 2 ranks; one core reads {limits[0] / 1e9:.1f} GB/s, two {limits[1] / 1e9:.1f}"
    )


def whole_run(folder: Path) -> None:
    parts = [spin_up(folder), developed(folder, "rest", 10, {})]
    wall, steps = (sum(run.summary[key] for run in parts) for key in ("wall_time", "steps"))
    output = sum(run.summary["timings"].get(name, 0) for run in parts for name in ("energy_terms", "tables", "fields"))
    Table(
        ["steps", "seconds", "ms a step", "energy terms, tables and fields", "peak MB"],
        [
            [
                steps,
                wall,
                1e3 * wall / steps,
                f"{output / wall:.1%}",
                max(run.summary["peak_memory_mb"] for run in parts),
            ]
        ],
    ).publish(folder, "whole_run", "The whole run to T = 10 on 2 ranks")
