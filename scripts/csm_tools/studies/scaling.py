"""How the cost depends on the size, the ranks and the linear solver."""
from pathlib import Path

from ..launch import TOOLS, Job, Settings
from ..runs import Run
from ..tables import Table
from .results import Parts, duration, memory, unknowns
from .work import MESHES, NO_FRAMES, example, finish, meshed, timed

SOLVERS: dict[str, Settings] = {
    "auto": {},
    "block amg": {"Solver/Preconditioner": "block amg"},
    "direct": {"Solver/Preconditioner": "direct"},
    "Kernels = trilinos": {"Solver/Kernels": "trilinos"},
}


def vortex(folder: Path, boxes: int, steps: int, ranks: int = 2) -> Job:
    """The Taylor-Green vortex at a CFL number near 0.3."""
    settings = {
        **NO_FRAMES,
        "Mesh/Cells": f"{boxes}, {boxes}, {boxes}",
        "Mesh/Refinements": 0,
        "Model/Closure": "corrected smagorinsky",
        "Time/Scheme": "linearly implicit",
        "Time/Step": 2 / boxes,
        "Time/End time": steps * 2 / boxes,
    }
    return example("taylor_green_3d", folder / f"vortex_{boxes}_on_{ranks}", settings, ranks)


def size(folder: Path) -> Parts:
    table = Table(["unknowns", "iterations a step", "seconds a step", "start-up", "memory"], digits=2)
    for boxes in (16, 35, 59):
        run = timed(vortex(folder, boxes, 10))
        step = run.history["linear_iterations"][5:].mean(), run.seconds_per_step(5)
        table.rows.append([unknowns(run), *step, duration(run.summary["timings"]["setup"]), memory(run)])
    return {"": [table]}


def ranks(folder: Path) -> Parts:
    """They share the cores at hand, so only the counts mean anything."""
    counts = 1, 4, 16
    flows = {
        "Taylor-Green vortex, 10 short steps": [vortex(folder, 16, 10, n) for n in counts],
        "sphere, steady search": [example("sphere", folder / f"sphere_on_{n}", NO_FRAMES, n) for n in counts],
    }
    table = Table(["flow", "unknowns", *(f"iterations on {n} rank{'s' * (n > 1)}" for n in counts)])
    for name, jobs in flows.items():
        runs = finish(jobs)
        table.rows.append([name, unknowns(runs[0]), *(run.summary["linear_iterations"] for run in runs)])
    return {"": [table]}


def fallback(run: Run) -> str:
    """A solver that stalls on a small mesh gives way to a direct one."""
    direct = any("direct" in rung for rung in run.summary["corrections"])
    return ", ending with direct" if direct and run.parameters["Solver/Preconditioner"] != "direct" else ""


def solvers(folder: Path) -> Parts:
    short = {**NO_FRAMES, "Time/Controller": "constant", "Time/Step": 0.001, "Time/End time": 0.02}
    airfoil = {"Mesh/File": meshed(MESHES / "airfoil.geo", folder / "airfoil.msh", "-2"), "Time/End time": 0.1}
    flows = {
        "offset cylinders, short steps": example("offset_cylinder", folder / "cylinders", short),
        "airfoil, thin cells and long steps": Job(TOOLS / "benchmarks/airfoil.prm", folder / "airfoil", airfoil),
        "Taylor-Green vortex in 3D": vortex(folder, 10, 20),
    }
    table = Table(["flow", "unknowns", "ms a step with auto", *(f"{name}, over that" for name in list(SOLVERS)[1:])])
    for name, job in flows.items():
        runs = [
            timed(Job(job.file, job.folder.with_name(f"{job.folder.name}_by_{n}"), {**job.settings, **solver}, 2))
            for n, solver in enumerate(SOLVERS.values())
        ]
        own = runs[0].seconds_per_step(5)
        others = [f"{run.seconds_per_step(5) / own:.1f}{fallback(run)}" for run in runs[1:]]
        table.rows.append([name, unknowns(runs[0]), round(1e3 * own), *others])
    return {"": [table]}
