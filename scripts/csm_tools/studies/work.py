"""The work of a study. Whatever has been finished is kept in its folder, so a study that is stopped goes on."""
import json
import os
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..command import RunError
from ..launch import PARAMS, TOOLS, Job, Settings, require, run_jobs
from ..runs import Run

MESHES = TOOLS.parent / "meshes"
NO_FRAMES: Settings = {"Output/Field interval": 0}


def example(name: str, folder: Path, settings: Settings | None = None, ranks: int = 1) -> Job:
    return Job(PARAMS / f"{name}.prm", folder, settings or {}, ranks)


def finish(jobs: Sequence[Job]) -> list[Run]:
    """Side by side. A folder that holds another run, because its study or its example has changed, is replaced."""
    failed = run_jobs(jobs)
    for job in failed:
        if not job.refused:
            raise RunError(f"{job.folder}: {job.failure}")
    require([replace(job, failure="") for job in failed], overwrite=True)
    return [Run(job.folder) for job in jobs]


def timed(job: Job) -> Run:
    """Alone, and in one piece, since a resumed run has a second start-up among its steps."""
    return Run(job.folder) if replace(job).is_done() else require([job], overwrite=True)[0]


def kept(path: Path, measure: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """For a measurement that is not a run of csm_dln."""
    if not path.exists():
        partial = path.with_suffix(".partial")
        partial.write_text(json.dumps(measure()))
        partial.replace(path)
    return dict(json.loads(path.read_text()))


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


def installed(package: str, ending: str) -> Path:
    for line in call(["dpkg", "-L", package]).splitlines():
        if line.endswith(ending):
            return Path(line)
    raise RunError(f"the package {package} has no {ending}")


def meshed(geometry: Path, mesh: Path, *options: object) -> Path:
    """The options are gmsh's."""
    if not mesh.exists():
        mesh.parent.mkdir(parents=True, exist_ok=True)
        partial = mesh.with_suffix(".partial.msh")
        call(["gmsh", geometry, *options, "-o", partial])
        partial.replace(mesh)
    return mesh.resolve()
