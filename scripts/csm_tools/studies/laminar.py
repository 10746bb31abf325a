"""The laminar benchmarks: what each asks for, and the two that need a finer mesh than their example has."""
from pathlib import Path

import numpy as np

from .. import published
from ..frames import frame_files, read_arrays
from ..launch import Settings
from ..runs import Array, Run
from .results import Parts, Row, against, comparison, deviation, findings, memory, unknowns
from .work import MESHES, NO_FRAMES, example, finish, meshed

# A gust across the stream starts the shedding.
SHEDDING: Settings = {
    "Model/Viscosity": "1/300",
    "Boundary inlet/Velocity": "1; 0.1*exp(-(t - 3)^2); 0",
    "Time/Controller": "constant",
    "Time/Step": 0.1,
    "Time/End time": 200,
    "Output/Average from": 120,
}


def cylinder_figures(benchmark: int, run: Run) -> dict[str, float]:
    """What benchmark 2D-1, 2D-2 or 2D-3 asks for, with c = 2 F / (D U^2)."""
    scale = 500 if benchmark == 1 else 20
    time, drag, lift = run.forces["time"], scale * run.forces["cylinder_x"], scale * run.forces["cylinder_y"]
    difference = run.probes["p0_p"][-1] - run.probes["p1_p"][-1]
    if benchmark == 1:
        return {"drag": drag[-1], "lift": lift[-1], "pressure difference": difference}
    if benchmark == 3:
        return {"largest drag": drag.max(), "largest lift": lift.max(), "pressure difference": difference}
    rises = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0))[-4:]
    crossings = time[rises] - lift[rises] * np.diff(time)[rises] / np.diff(lift)[rises]
    return {
        "largest drag": drag[rises[0]:].max(),
        "largest lift": lift[rises[0]:].max(),
        "Strouhal number": 0.1 / np.diff(crossings).mean(),
    }


def cylinder_3d_figures(run: Run) -> dict[str, float]:
    drag, lift = (2 / (0.2**2 * 0.1 * 0.41) * run.forces[f"cylinder_{axis}"][-1] for axis in "xy")
    return {"drag": drag, "lift": lift, "pressure difference": run.probes["p0_p"][-1] - run.probes["p1_p"][-1]}


def step_lengths(run: Run) -> dict[str, float]:
    """Where the vorticity on each wall changes sign."""
    points = read_arrays(run.folder / "fields/mesh.h5")["points"]
    vorticity = read_arrays(frame_files(run.folder)[-1])["vorticity"]
    zeros: list[float] = []
    for height in (-0.5, 0.5):
        wall = np.flatnonzero((np.abs(points[:, 1] - height) < 1e-9) & (points[:, 0] > 1))
        wall = wall[np.argsort(points[wall, 0])]
        x, values = points[wall, 0], vorticity[wall]
        before = np.flatnonzero(values[:-1] * values[1:] < 0)
        zeros += list(x[before] - values[before] * np.diff(x)[before] / np.diff(values)[before])
    return dict(zip(published.STEP, zeros, strict=True))


def centreline(run: Run) -> Array:
    return np.array([run.probes[f"p{index}_w"][-1] for index in range(len(published.NOZZLE))])


def nozzle_rows(run: Run) -> list[Row]:
    """The deviation is from the nearer end of the measured range."""
    rows: list[Row] = []
    for speed, (z, (low, high)) in zip(centreline(run), published.NOZZLE.items()):
        miss = "within" if low <= speed <= high else deviation(speed, np.clip(speed, low, high))
        rows.append([f"axial speed at z = {z}", round(speed, 3), f"{low} to {high}", miss])
    return rows


def finer_mesh(folder: Path, name: str, constant: str, size: float) -> Settings:
    options = "-3", "-bin", "-setnumber", constant, size
    return {"Mesh/File": meshed(MESHES / f"{name}.geo", folder / f"{name}_{size}.msh", *options), **NO_FRAMES}


def size(run: Run) -> str:
    return f"{unknowns(run)} unknowns need {memory(run)}. Findings: {findings(run)}."


def nozzle(folder: Path) -> Parts:
    (run,) = finish([example("nozzle", folder / "nozzle_fine", finer_mesh(folder, "nozzle", "throat", 0.00058))])
    return {"": [comparison(nozzle_rows(run)), size(run)]}


def sphere(folder: Path) -> Parts:
    shedding = {**SHEDDING, **finer_mesh(folder, "sphere", "near", 0.05)}
    (run,) = finish([example("sphere", folder / "sphere_300", shedding)])
    forces = run.summary["forces"]["sphere"]
    drag, *across = forces["coefficients"]
    found = drag, np.hypot(*across), forces["frequency"]
    rows = [against(name, value, reference) for value, (name, reference) in zip(found, published.SPHERE.items())]
    return {"": [comparison(rows), size(run)]}
