"""The channel, grid turbulence and the Taylor-Green vortex under each closure, against DNS and experiment."""
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from . import published
from .launch import AUTO, PARAMS, Job, Settings, require
from .runs import Array, Run
from .tables import Cell, Table

CLOSURES = ["sigma", "wale", "vreman", "corrected smagorinsky", "smagorinsky", "none"]
COARSE: dict[str, Settings] = {
    "channel_180": {"Mesh/Cells": "12, 12, 14", "Time/Step": 0.005, "Time/End time": 7, "Output/Average from": 3.5},
    "grid_turbulence": {"Mesh/Cells": "16, 16, 16"},
    "taylor_green_3d": {"Mesh/Refinements": 1, "Time/Step": 0.08},
}


def relative_l2(values: Array, reference: Array, places: Array) -> float:
    weights = np.gradient(places)
    return float(np.sqrt(weights @ (values - reference) ** 2 / (weights @ reference**2)))


def channel_errors(run: Run) -> dict[str, float]:
    """Both halves are folded onto one. Velocities are in the units of the DNS, whose bulk velocity the run has."""
    forces, profile = run.summary["forces"], run.profiles
    friction = (forces["ymin"]["mean"][0] + forces["ymax"]["mean"][0]) / run.summary["volume"]
    late = run.history["time"] > run.summary["final_time"] - run.summary["averaged_time"]
    distance, mean = np.array(published.CHANNEL_MEAN).T
    folded = (profile["u"] + profile["u"][::-1]) / 2
    # Each three levels span one layer of cells, in which the profile is a parabola.
    layer = 2 * np.minimum(np.searchsorted(profile["y"][::2], distance - 1, "right") - 1, len(folded) // 2 - 1)
    ours = [np.polyval(np.polyfit(profile["y"][i:i + 3], folded[i:i + 3], 2), y - 1) for i, y in zip(layer, distance)]
    errors = {"friction": friction - 1, "mean profile": relative_l2(np.array(ours), mean, distance)}
    for name, peak in published.CHANNEL_PEAKS.items():
        moment = np.abs(profile[name] + (-1 if name == "uv" else 1) * profile[name][::-1]).max() / 2
        label = "shear stress" if name == "uv" else f"rms {name[0]}"
        errors[label] = (moment if name == "uv" else np.sqrt(moment)) / peak - 1
    return errors | {"momentum balance": friction / run.history["bulk_force_x"][late].mean() - 1}


def grid_errors(run: Run) -> dict[str, float]:
    """The error of largest size, from the third wavenumber to half the cut-off of the nodes."""
    cut_off = int(run.parameters["Mesh/Cells"].split(",")[0])
    places, *stations = np.log(published.GRID_SPECTRA).T
    errors = {}
    for time, reference in zip(published.GRID_TIMES, stations):
        k = run.spectra["k"]
        chosen = (np.abs(run.spectra["time"] - time) < 1e-3) & (k > 2.5) & (k < cut_off / 2 + 0.25)
        misses = run.spectra["energy"][chosen] / np.exp(np.interp(np.log(k[chosen]), places, reference)) - 1
        errors[f"spectrum at {time:.3g}"] = misses[np.abs(misses).argmax()]
    return errors


def vortex_errors(run: Run) -> dict[str, float]:
    """Of -dE/dt to t = 12, as differences over half a unit of time."""
    times, energies, _ = np.array(published.TAYLOR_GREEN).T
    ours = np.interp(times, [0, *run.history["time"]], [0.125, *run.history["kinetic_energy"] / run.summary["volume"]])
    return {"-dE/dt": relative_l2(np.diff(ours), np.diff(energies), times[1:])}


MEASURES = {"channel_180": channel_errors, "grid_turbulence": grid_errors, "taylor_green_3d": vortex_errors}


def percent(error: float) -> str:
    return f"{100 * error:+.1f}%"


def closures(folder: Path) -> None:
    jobs = {
        (closure, flow): Job(
            PARAMS / f"{flow}.prm",
            folder / f"{flow}_{closure.split()[0]}",
            {**coarse, "Model/Closure": closure, "Model/Filter width": "volume"},
        )
        for flow, coarse in COARSE.items()
        for closure in CLOSURES
    }
    runs = dict(zip(jobs, require(list(jobs.values()))))
    rows = [{k: v for flow in COARSE for k, v in MEASURES[flow](runs[name, flow]).items()} for name in CLOSURES]
    cells: list[list[Cell]] = [[name, *map(percent, row.values())] for name, row in zip(CLOSURES, rows)]
    Table(["closure", *rows[0]], list(cells)).publish(folder, "closures", "Errors of each closure on coarse meshes")


def taylor_green(folder: Path) -> None:
    examples(folder, ["taylor_green_3d"])


def examples(folder: Path, flows: Iterable[str] = MEASURES) -> None:
    table = Table(["example", "unknowns", "seconds", "quantity", "error"])
    for flow in flows:
        (run,) = require([Job(PARAMS / f"{flow}.prm", folder / flow, {}, AUTO)])
        cost = run.summary["unknowns"], round(run.summary["wall_time"])
        table.rows += [[flow, *cost, name, percent(error)] for name, error in MEASURES[flow](run).items()]
    table.publish(folder, "turbulence", "The turbulent examples")
