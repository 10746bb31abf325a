"""Builds an earlier commit, and runs it beside the present program at the same explicit settings."""
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from . import channel
from .command import RunError
from .launch import TOOLS, Job, Settings, program, require
from .peers import call
from .runs import Run
from .tables import Table

LAST_RELEASE = "5159146"
EXPLICIT: Settings = {"Model/Grad-div": 0.1, "Time/Scheme": "linearly implicit", "Output/Field interval": 0}


def build(folder: Path) -> str:
    """The program of the commit $BASELINE, or of the last release."""
    commit = os.environ.get("BASELINE", LAST_RELEASE)
    source = folder.resolve() / "baseline"
    if not source.exists():
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", TOOLS.parent, source], check=True)
    for command in (["git", "fetch", "--quiet"], ["git", "checkout", "--quiet", commit, "--"], ["scripts/build"]):
        if subprocess.run(command, cwd=source, env={**os.environ, "BUILD_DIR": str(source / "build")}).returncode:
            raise RunError(f"cannot build commit {commit} in {source}")
    return str(source / "build/csm_dln")


@contextmanager
def using(path: str) -> Iterator[None]:
    before, os.environ["CSM_DLN"] = program(), path
    try:
        yield
    finally:
        os.environ["CSM_DLN"] = before


def side_by_side(baseline: str, job: Job, rounds: int) -> tuple[list[Run], list[Run]]:
    """The two programs take turns, so that a change in the machine's speed falls on both."""
    runs: tuple[list[Run], list[Run]] = [], []
    for turn in range(rounds):
        for name, path, found in zip(("earlier", "present"), (baseline, program()), runs):
            with using(path):
                copy = Job(job.file, job.folder / f"{name}_{turn}", job.settings, job.ranks)
                found += require([copy], overwrite=True)
    return runs


def tabulate(folder: Path, name: str, cases: dict[str, tuple[Path, Settings]], rounds: int) -> None:
    """A file that is not absolute is among the earlier release's examples, which both can read."""
    baseline = build(folder)
    measures = {
        "ms a step": lambda run: 1e3 * run.seconds_per_step(4),
        "seconds of set-up": lambda run: run.summary["timings"]["setup"],
        "peak MB": lambda run: run.summary["peak_memory_mb"],
    }
    table = Table(["case", "unknowns", *(word for key in measures for word in (key, "over the earlier"))], digits=3)
    for index, (case, (file, settings)) in enumerate(cases.items()):
        job = Job(Path(baseline).parents[1] / "params" / file, folder / f"{name}_{index}", {**EXPLICIT, **settings}, 2)
        runs = side_by_side(baseline, job, rounds)
        best = np.array([[min(map(measure, side)) for side in runs] for measure in measures.values()])
        figures = (value for earlier, present in best for value in (present, present / earlier))
        table.rows.append([case, runs[1][0].summary["unknowns"], *figures])
    table.publish(folder, name, f"The present program over an earlier one, on 2 ranks: the best of {rounds}")


def compare(folder: Path) -> None:
    cylinders, vortex = Path("offset_cylinder.prm"), Path("taylor_green_3d.prm")
    airfoil = folder.resolve() / "airfoil.msh"
    channel_mesh = channel.write_mesh(folder, 20)
    call(["gmsh", "-2", TOOLS.parent / "meshes/airfoil.geo", "-o", airfoil])
    cases: dict[str, tuple[Path, Settings]] = {
        "Offset cylinders, steps of 0.001": (
            cylinders,
            {"Time/Controller": "constant", "Time/Step": 0.001, "Time/End time": 0.1},
        ),
        "Airfoil": (TOOLS / "benchmarks/airfoil.prm", {"Mesh/File": airfoil}),
        "Channel": (channel.FILE, {"Mesh/File": channel_mesh}),
        "Taylor-Green": (vortex, {"Time/End time": 0.8}),
    }
    tabulate(folder, "release", cases, int(os.environ.get("ROUNDS", 2)))


def whole_run(folder: Path) -> None:
    """The example as it is typed, which gives an earlier release one rank, and that release on two."""
    baseline, file = build(folder), Path("params/offset_cylinder.prm")
    earlier = Path(baseline).parents[1] / file
    table = Table(["program", "ranks", "steps", "iterations", "seconds", "over the present", "peak MB"], digits=3)
    seconds = []
    for name, path, job in (
        ("present", program(), Job(TOOLS.parent / file, folder / "whole_present", {}, 0)),
        ("earlier", baseline, Job(earlier, folder / "whole_earlier_1", {}, 1)),
        ("earlier", baseline, Job(earlier, folder / "whole_earlier_2", {}, 2)),
    ):
        with using(path):
            summary = require([job], overwrite=True)[0].summary
        seconds.append(summary["wall_time"])
        counts = (summary[key] for key in ("ranks", "steps", "linear_iterations"))
        table.rows.append([name, *counts, seconds[-1], seconds[-1] / seconds[0], summary["peak_memory_mb"]])
    table.publish(folder, "release_whole_run", "params/offset_cylinder.prm, to its end")
