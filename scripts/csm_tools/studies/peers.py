"""The same equations on the same meshes, in FreeFem++ and FEniCSx."""
import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..command import RunError
from ..frames import frame_files
from ..launch import TOOLS, Job, Settings, mpirun
from ..runs import Array, Run, read_table
from ..tables import Table
from . import channel, gallery
from .results import Parts, Row
from .work import MESHES, call, example, finish, installed, kept, meshed, timed

FREEFEM_STEPS = 3  # its direct solver costs the same in any flow
HEADER = ["program", "cores", "ms a step", "over csm_dln on as many cores", "energy differs by"]


@dataclass
class PeerStep:
    seconds: float
    difference: float  # relative, from our kinetic energy

    def over(self, ours: float) -> str:
        ratio = self.seconds / ours
        return f"{ratio:.{int(ratio < 10)}f}"

    def row(self, name: str, cores: int, ours: float) -> Row:
        return [name, cores, round(1e3 * self.seconds), self.over(ours), f"{self.difference:.0e}"]


def offset_cylinders(folder: Path, name: str, end: float, settings: Settings, ranks: int = 2) -> Job:
    mesh = meshed(MESHES / "offset_cylinders.geo", folder / "offset_cylinders.msh", "-2", "-format", "msh22")
    steps = {"Time/Controller": "constant", "Time/Step": 0.001, "Time/End time": end}
    return example("offset_cylinder", folder / name, {"Mesh/File": mesh, **steps, **settings}, ranks)


def check_energy(peer: str, theirs: Array, ours: Run) -> float:
    difference = float(np.abs(theirs / ours.history["kinetic_energy"][: len(theirs)] - 1).max())
    if not difference < 1e-6:
        raise RunError(
            f"the kinetic energy of {peer} differs from ours by {difference:.1e}, so their times cannot be compared"
        )
    return difference


def freefem(folder: Path) -> PeerStep:
    (ours,) = finish([offset_cylinders(folder, "start", 0.001 * FREEFEM_STEPS, {})])

    def measure() -> dict[str, Any]:
        script = TOOLS / "peers/dln_csm.edp", "-mesh", ours.parameters["Mesh/File"], "-steps", FREEFEM_STEPS
        command = ["FreeFem++", "-nw", "-ne", "-v", 0, *script, "-out", folder / "freefem.csv"]
        printed = call(command, FF_LOADPATH=str(installed("libfreefem++", "/gmsh.so").parent))
        return {"seconds": float(printed.split("seconds_per_step")[1].split()[0])}

    seconds = kept(folder / "freefem.json", measure)["seconds"]
    return PeerStep(seconds, check_energy("FreeFem++", read_table(folder / "freefem.csv")["kinetic_energy"], ours))


def script(name: str, ranks: int, *arguments: object) -> dict[str, Any]:
    printed = call([*mpirun(ranks), sys.executable, TOOLS / "peers" / name, *arguments])
    return dict(json.loads(next(line for line in printed.splitlines() if line.startswith("{"))))


def fenicsx(case: str, frame: Path, kind: str, ours: Run, steps: range) -> PeerStep:
    """On two ranks. It starts from one of our frames, and those steps count, from 0."""
    path = ours.folder.with_name(f"fenicsx_{case}_{kind}.json")
    result = kept(path, lambda: script("fenicsx.py", 2, case, frame, kind, steps.stop))
    seconds = float(np.mean(result["seconds"][steps.start:]))
    return PeerStep(seconds, check_energy("FEniCSx", np.array(result["energy"]), ours))


def cylinders(folder: Path) -> Parts:
    (spin_up,) = finish([offset_cylinders(folder, "spin_up", 3, {})])
    start = {"Initial condition/Type": "checkpoint", "Initial condition/Checkpoint": spin_up.folder}
    runs = {ranks: timed(offset_cylinders(folder, f"developed_{ranks}", 3.2, start, ranks)) for ranks in (1, 2)}
    ours = {ranks: run.seconds_per_step() for ranks, run in runs.items()}
    factored = freefem(folder)
    frame = frame_files(spin_up.folder)[-1]
    steps = range(1, len(runs[2].history["time"]))
    mumps, split = (fenicsx("cylinders", frame, kind, runs[2], steps) for kind in ("mumps", "fieldsplit"))
    table = Table(HEADER, [["csm_dln", ranks, round(1e3 * seconds), None, None] for ranks, seconds in ours.items()])
    table.rows += [
        factored.row("FreeFem++, factoring in each step", 1, ours[1]),
        mumps.row("FEniCSx with MUMPS", 2, ours[2]),
        split.row("FEniCSx with a field split", 2, ours[2]),
    ]
    headline = (
        f"FEniCSx with a field split takes {split.over(ours[2])} times as long, "
        f"and FreeFem++ {factored.over(ours[1])} times"
    )
    return {"": [table], "headline": headline}


def in_channel(folder: Path) -> Parts:
    run = timed(Job(channel.FILE, folder / "channel", {**channel.box(20), "Output/Field interval": 1}, 2))
    steps = range(4, 7)
    ours = float(np.diff(run.history["wall_time"], prepend=0)[steps].mean())
    theirs = fenicsx("channel", frame_files(run.folder)[0], "fieldsplit", run, steps)
    peer = theirs.row("FEniCSx with a field split", 2, ours)
    table = Table(HEADER, [["csm_dln", 2, round(1e3 * ours), None, None], peer])
    return {"": [table], "headline": f"FEniCSx with a field split takes {theirs.over(ours)} times as long"}


def nozzle(folder: Path) -> Parts:
    """The peer has one grad-div weight for all cells, so both take the mean of the example's."""
    weight = finish([gallery.job("nozzle", folder)])[0].summary["grad_div"]
    ours = timed(example("nozzle", folder / "nozzle_timed", {"Model/Grad-div": weight}))
    arguments = frame_files(ours.folder)[-1], ours.summary["viscosity"], weight
    peer = kept(folder / "fenicsx_nozzle.json", lambda: script("fenicsx_steady.py", 1, *arguments))
    # Its rule of integration is another of the same degree, which shows at the outlet and in curved cells.
    if not peer["difference"] < 1e-3:
        raise RunError(f"FEniCSx differs from us by {peer['difference']:.1e}, so the times cannot be compared")
    # The last step holds the test of stability, so the search ends with the one before.
    search, whole = ours.history["wall_time"][-2], ours.summary["wall_time"]
    table = Table(["program", "seconds to the steady flow", "with its stability", "peak MB", "velocity differs by"])
    table.rows += [
        ["csm_dln", round(search), round(whole), round(ours.summary["peak_memory_mb"]), None],
        ["FEniCSx", round(peer["seconds"]), None, round(peer["peak_memory_mb"]), f"{peer['difference']:.0e}"],
    ]
    return {"": [table]}
