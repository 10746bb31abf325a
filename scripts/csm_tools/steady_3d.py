"""The nozzle and the sphere: their answers against published values, and what they cost."""
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from . import published, releases
from .command import RunError
from .frames import frame_files
from .launch import AUTO, PARAMS, TOOLS, Job, Settings, program, require
from .peers import call
from .runs import Array, Run
from .standard_flows import deviation
from .tables import Table

NOZZLE, SPHERE = PARAMS / "nozzle.prm", PARAMS / "sphere.prm"
# A gust across the stream starts the shedding.
SHEDDING: Settings = {
    "Model/Viscosity": "1/300",
    "Boundary inlet/Velocity": "1; 0.1*exp(-(t - 3)^2); 0",
    "Time/Controller": "constant",
    "Time/Step": 0.1,
    "Time/End time": 200,
    "Output/Average from": 120,
    "Output/Field interval": 0,
}


def finer_mesh(folder: Path, name: str, constant: str, size: float) -> Settings:
    path = folder.resolve() / f"{name}_{size}.msh"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        call(["gmsh", "-3", "-bin", TOOLS.parent / f"meshes/{name}.geo", "-setnumber", constant, size, "-o", path])
    return {"Mesh/File": path}


def centreline(run: Run) -> Array:
    return np.array([run.probes[f"p{index}_w"][-1] for index in range(len(published.NOZZLE))])


def nozzle(folder: Path) -> None:
    table = Table(["unknowns", "steps", "iterations", *(f"z = {z}" for z in published.NOZZLE)], digits=3)
    fine = finer_mesh(folder, "nozzle", "throat", 0.00058)
    for run in require([Job(NOZZLE, folder / "nozzle"), Job(NOZZLE, folder / "nozzle_fine", fine)]):
        table.rows.append([*(run.summary[key] for key in ("unknowns", "steps", "linear_iterations")), *centreline(run)])
    table.rows.append(["measured", None, None, *(f"{low} to {high}" for low, high in published.NOZZLE.values())])
    table.publish(folder, "nozzle", "The axial speed on the nozzle's centreline")


def sphere(folder: Path) -> None:
    shedding = {**SHEDDING, **finer_mesh(folder, "sphere", "near", 0.05)}
    (run,) = require([Job(SPHERE, folder / "sphere_300", shedding, AUTO)])
    forces = run.summary["forces"]["sphere"]
    drag, *across = forces["coefficients"]
    table = Table(["unknowns", "quantity", "csm_dln", "published", "deviation"], digits=4)
    for value, (name, reference) in zip((drag, np.hypot(*across), forces["frequency"]), published.SPHERE.items()):
        table.rows.append([run.summary["unknowns"], name, value, reference, deviation(value, reference)])
    table.publish(folder, "sphere", "Flow past a sphere at Re 300")


def fenicsx(ours: Run) -> dict[str, float]:
    arguments = frame_files(ours.folder)[-1], ours.summary["viscosity"], ours.summary["grad_div"]
    printed = call([sys.executable, TOOLS / "peers/fenicsx_steady.py", *arguments])
    result: dict[str, float] = json.loads(printed.splitlines()[-1])
    # Its rule of integration is another of the same degree, which shows at the outlet and in curved cells.
    if not result["difference"] < 1e-3:
        raise RunError(f"FEniCSx differs from us by {result['difference']:.1e}, so the times cannot be compared")
    return result


def best_of(path: str, job: Job, rounds: int = 2) -> Run:
    with releases.using(path):
        runs = [require([replace(job, folder=job.folder / str(turn))], overwrite=True)[0] for turn in range(rounds)]
    return min(runs, key=lambda run: float(run.summary["wall_time"]))


def costs(run: Run) -> list[float]:
    """The last step holds the test of stability, so the search ends with the one before."""
    seconds = run.summary["wall_time"], run.history["wall_time"][-2]
    return [run.summary["linear_iterations"], *seconds, round(run.summary["peak_memory_mb"])]


def speed(folder: Path) -> None:
    baseline = releases.build(folder)
    ours = best_of(program(), Job(NOZZLE, folder / "nozzle"))
    direct = best_of(baseline, Job(NOZZLE, folder / "nozzle_earlier", {"Solver/Preconditioner": "direct"}))
    peer = min((fenicsx(ours) for _ in range(2)), key=lambda result: result["seconds"])
    sphere_now = best_of(program(), Job(SPHERE, folder / "sphere"))
    sphere_then = best_of(baseline, Job(SPHERE, folder / "sphere_earlier"))
    drags = [run.forces["sphere_x"][-1] for run in (sphere_now, sphere_then)]
    Table(
        ["flow", "program", "iterations", "seconds", "of the search", "peak MB", "differs by"],
        [
            ["nozzle", "present", *costs(ours), None],
            ["nozzle", "earlier, direct", *costs(direct), np.abs(centreline(direct) / centreline(ours) - 1).max()],
            ["nozzle", "FEniCSx", None, None, peer["seconds"], round(peer["peak_memory_mb"]), peer["difference"]],
            ["sphere", "present", *costs(sphere_now), None],
            ["sphere", "earlier", *costs(sphere_then), abs(drags[1] / drags[0] - 1)],
        ],
        digits=3,
    ).publish(folder, "steady_3d", "Steady flows on one core: the best of two runs")


def ranks(folder: Path) -> None:
    jobs = [Job(NOZZLE, folder / f"nozzle_on_{count}", {}, count) for count in (1, 2, 4, 8, 16)]
    counts = [run.summary["linear_iterations"] for run in require(jobs, overwrite=True)]
    table = Table(["ranks", "iterations", "over one rank"], digits=3)
    table.rows += [[job.ranks, count, count / counts[0]] for job, count in zip(jobs, counts)]
    table.publish(folder, "steady_ranks", "The search for the nozzle's steady flow")
