"""The channel at Re_tau 395, side by side with OpenFOAM's tutorial. The tutorial is copied from Debian's package."""
import re
import resource
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .. import published
from ..launch import TOOLS, Job, require
from ..tables import Table
from .results import Parts, Row
from .turbulence import friction_error
from .work import call, installed, kept

BULK_SPEED, REYNOLDS = 0.1335, 0.1335 / 2e-5  # of the tutorial
SETTLED = 0.4  # of each run, after which its friction counts
# Runs in that folder on one core. Returns the force that holds the flow in each step, over the squared bulk speed.
Program = Callable[[Path], list[float]]


def tutorial(folder: Path) -> list[float]:
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(installed("openfoam-examples", "pimpleFoam/LES/channel395"), folder)
    project = str(installed("openfoam", "etc/controlDict").parent.parent)
    call(["blockMesh", "-case", folder], WM_PROJECT_DIR=project)
    steps = re.split(r"(?m)^Time = ", call(["pimpleFoam", "-case", folder], WM_PROJECT_DIR=project))[1:]
    return [float(re.findall(r"pressure gradient = (\S+)", step)[-1]) / BULK_SPEED**2 for step in steps]


def ours(folder: Path) -> list[float]:
    (run,) = require([Job(TOOLS / "benchmarks/channel_395.prm", folder)], overwrite=True)
    return list(run.history["bulk_force_x"])


def row(name: str, program: Program, folder: Path) -> Row:
    def measure() -> dict[str, Any]:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        forces = program(folder / f"channel_395_{name}")
        return {"forces": forces, "seconds": sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before}

    found = kept(folder / f"channel_395_{name}.json", measure)
    # The simulation of Moser, Kim and Mansour is at a Reynolds number 3% higher. Dean's power law bridges that.
    reynolds, bulk_speed, _ = published.CHANNELS[395]
    expected, steps = (reynolds / REYNOLDS) ** 0.25 / bulk_speed**2, len(found["forces"])
    error = friction_error(np.array(found["forces"][int(SETTLED * steps):]), expected)
    return [name, steps, round(found["seconds"]), error]


def compare(folder: Path) -> Parts:
    rows = row("csm_dln", ours, folder), row("OpenFOAM", tutorial, folder)
    own, theirs = (f"{error} off in {seconds} s" for _, _, seconds, error in rows)
    return {
        "": [Table(["program", "steps", "processor seconds", "error of the friction"], list(rows))],
        "headline": f"The friction is {own}, and that of OpenFOAM's tutorial {theirs}",
    }
