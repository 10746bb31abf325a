"""Builds an earlier commit, and runs it beside the present program at the same explicit settings."""
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from .command import RunError
from .launch import TOOLS, Job, Settings, program, require
from .runs import Run
from .scaling import vortex_mesh
from .tables import Table

FIRST_RELEASE = "091f279"
EXPLICIT: Settings = {"Model/Grad-div": 0.1, "Time/Scheme": "linearly implicit", "Output/Field interval": 0}


def build(folder: Path) -> str:
    """The program of the commit $BASELINE, or of the first release."""
    commit = os.environ.get("BASELINE", FIRST_RELEASE)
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


def compare(folder: Path) -> None:
    baseline = build(folder)
    constant: Settings = {**EXPLICIT, "Time/Controller": "constant", "Time/Step": 0.001, "Time/End time": 0.3}
    vortex: Settings = {**EXPLICIT, "Mesh/Refinements": 0, "Time/Step": 0.05}
    cases: dict[str, tuple[str, Settings]] = {
        "2D, 208k": ("offset_cylinder", constant),
        "3D, 102k": ("taylor_green_3d", {**vortex, "Mesh/File": vortex_mesh(folder, 3, 16), "Time/End time": 4}),
        "3D, 1.07M": ("taylor_green_3d", {**vortex, "Mesh/File": vortex_mesh(folder, 3, 35), "Time/End time": 0.6}),
    }
    measures = {
        "ms a step": lambda run: 1e3 * run.seconds_per_step(4),
        "seconds of set-up": lambda run: run.summary["timings"]["setup"],
        "peak MB": lambda run: run.summary["peak_memory_mb"],
    }
    table = Table(["case", *(word for name in measures for word in (name, "over the earlier"))], digits=3)
    for index, (name, (file, settings)) in enumerate(cases.items()):
        example = Path(baseline).parents[1] / "params" / f"{file}.prm"  # the earlier one's, which both can read
        runs = side_by_side(baseline, Job(example, folder / f"release_{index}", settings, 2), 2)
        best = np.array([[min(map(measure, side)) for side in runs] for measure in measures.values()])
        table.rows.append([name, *(value for earlier, present in best for value in (present, present / earlier))])
    table.publish(folder, "release", "The present program over an earlier one, on 2 ranks: the best of two runs")
