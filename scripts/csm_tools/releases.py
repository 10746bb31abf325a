"""Builds an earlier commit, and runs it beside the present program at the same explicit settings."""
import os
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from . import channel
from .command import RunError
from .launch import AUTO, TOOLS, Job, Settings, cores, program, require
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


def signal_family(process: "subprocess.Popen[bytes]", number: signal.Signals) -> None:
    """To a run, its launcher and its ranks, which share neither a process group nor a session."""
    parents = {}
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            parents[int(file.parent.name)] = int(file.read_bytes().rpartition(b")")[2].split()[1])
    family = [process.pid] if process.poll() is None else []
    for member in family:
        family += [child for child, parent in parents.items() if parent == member]
        with suppress(ProcessLookupError):
            os.kill(member, number)


def take_turns(runs: list[tuple[str, Job]]) -> list[float]:
    """The seconds of each program's job. One runs while the others are stopped, for ten seconds of a core at a
    time, so that a change in the machine's speed falls on all."""
    processes: dict[int, subprocess.Popen[bytes]] = {}
    seconds = [0.0] * len(runs)
    try:
        while waiting := [i for i in range(len(runs)) if i not in processes or processes[i].poll() is None]:
            for index in waiting:
                path, job = runs[index]
                if index not in processes:
                    with using(path):
                        processes[index] = job.start(overwrite=True)
                began, process = time.monotonic(), processes[index]
                signal_family(process, signal.SIGCONT)
                with suppress(subprocess.TimeoutExpired):
                    job.finish(process.wait(10 / (job.ranks or cores())))
                signal_family(process, signal.SIGSTOP)
                seconds[index] += time.monotonic() - began
                if job.failure:
                    raise RunError(f"{job.folder}: {job.failure}")
    finally:
        for process in processes.values():
            signal_family(process, signal.SIGKILL)
    return seconds


def whole_run(folder: Path) -> None:
    """The example as it is typed, which gives an earlier release one rank, and that release on two."""
    baseline, file = build(folder), Path("params/offset_cylinder.prm")
    earlier = Path(baseline).parents[1] / file
    runs = [
        (program(), Job(TOOLS.parent / file, folder / "whole_present", {}, AUTO)),
        (baseline, Job(earlier, folder / "whole_earlier_1", {}, 1)),
        (baseline, Job(earlier, folder / "whole_earlier_2", {}, 2)),
    ]
    seconds = take_turns(runs)
    table = Table(["program", "ranks", "steps", "iterations", "seconds", "over the present", "peak MB"], digits=3)
    for name, (_, job), taken in zip(("present", "earlier", "earlier"), runs, seconds):
        summary = Run(job.folder).summary
        counts = (summary[key] for key in ("ranks", "steps", "linear_iterations"))
        table.rows.append([name, *counts, taken, taken / seconds[0], summary["peak_memory_mb"]])
    table.publish(folder, "release_whole_run", "params/offset_cylinder.prm, to its end")
