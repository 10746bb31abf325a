"""Turbulent flows against direct simulation and experiment."""
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import published
from ..launch import Job, Settings
from ..runs import Array, Run
from ..tables import Table
from . import heat
from .results import Parts, Row, against, comparison, findings, percent, unknowns
from .work import MESHES, example, finish, meshed

BATCHES = 8
TETRAHEDRA_SIZE = 0.22
SOLVER: Settings = {"Solver/Tolerance": 1e-5}  # far below any sampling error
COARSE: Settings = {"Mesh/Cells": "14, 12, 15", "Time/Step": 0.005, "Time/End time": 20}
SLOW_START: Settings = {"Output/Average from": 200, "Time/End time": 360}  # of turbulence on unstructured cells
# The columns of the history that take energy from the flow.
LOSSES = {
    "viscosity": "viscous_dissipation",
    "the closure": "eddy_dissipation",
    "grad-div": "graddiv_dissipation",
    "modelled walls": "wall_dissipation",
    "the steps": "numerical_dissipation",
}


def miss(quantity: str, error: str) -> Row:
    return [quantity, None, None, error]


def give_or_take(error: float, chance: float) -> str:
    return f"{100 * error:+.1f} ± {100 * chance:.1f}%".replace("-", "−")


def relative_l2(values: Array, reference: Array, places: Array) -> float:
    weights = np.gradient(places)
    return float(np.sqrt(weights @ (values - reference) ** 2 / (weights @ reference**2)))


def friction_error(forces: Array, expected: float) -> str:
    """From the force that holds the flow in each of many equal steps, with the standard error of their batches."""
    means = np.array([batch.mean() for batch in np.array_split(forces / expected, BATCHES)])
    return give_or_take(means.mean() - 1, means.std(ddof=1) / np.sqrt(BATCHES))


def averaged(run: Run, column: str) -> Array:
    """Its rows in the time of the means, or all of them if there are no means."""
    return np.asarray(run.history[column][run.history["time"] > float(run.parameters["Output/Average from"] or 0)])


def friction_row(run: Run, expected: float) -> Row:
    forces = averaged(run, "bulk_force_x")
    return ["friction", float(f"{forces.mean():.4g}"), float(f"{expected:.4g}"), friction_error(forces, expected)]


def halves(run: Run, distances: Array) -> Array:
    """The mean velocity at those distances from each wall. Each three levels span a layer, and make a parabola."""
    y, u = run.profiles["y"], run.profiles["u"]
    places = np.concatenate([distances - 1, 1 - distances])
    layers = 2 * (np.searchsorted(y[::2], places, "right") - 1).clip(0, len(y) // 2 - 1)
    values = [np.polyval(np.polyfit(y[i:i + 3], u[i:i + 3], 2), place) for i, place in zip(layers, places)]
    return np.reshape(values, (2, -1))


def resolved_channel_rows(run: Run) -> list[Row]:
    """Velocities are in the units of the DNS, whose bulk velocity the run has."""
    distances, mean = np.array(published.CHANNEL_MEAN).T
    profile = relative_l2(halves(run, distances).mean(axis=0), mean, distances)
    rows = [friction_row(run, 1), miss("mean profile, in L²", percent(profile))]
    for name in ("uu", "vv", "ww"):
        peak = np.sqrt((run.profiles[name] + run.profiles[name][::-1]).max() / 2)
        rows.append(against(f"peak of rms {name[0]}", round(peak, 3), published.CHANNEL_PEAKS[name]))
    return rows


def modelled_channel_rows(run: Run, re_tau: int, first_cell: float) -> list[Row]:
    """The profile's error is the largest from the top of the first cell on. The two halves differ by chance."""
    _, bulk_speed, mean = published.CHANNELS[re_tau]
    distances = np.arange(1, len(mean) + 1) / len(mean)
    beyond = np.append(first_cell, distances[distances > first_cell])
    misses = halves(run, beyond) * bulk_speed / np.interp(beyond, distances, mean) - 1
    worst = np.abs(misses.mean(axis=0)).argmax()
    profile = give_or_take(misses[:, worst].mean(), np.sqrt(np.mean(misses.std(axis=0) ** 2)))
    return [friction_row(run, bulk_speed**-2), miss("mean profile, at its worst", profile)]


def vortex_rows(run: Run) -> list[Row]:
    """Of -dE/dt to t = 12, as differences over half a unit of time."""
    times, energies, _ = np.array(published.TAYLOR_GREEN).T
    ours = np.interp(times, [0, *run.history["time"]], [0.125, *run.history["kinetic_energy"] / run.summary["volume"]])
    error = relative_l2(np.diff(ours), np.diff(energies), times[1:])
    return [against("energy at t = 12", ours[-1], energies[-1]), miss("−dE/dt, in L² over time", percent(error))]


def grid_rows(run: Run) -> list[Row]:
    """As a root mean square from the third wavenumber to half the cut-off of the nodes."""
    cut_off = int(run.parameters["Mesh/Cells"].split(",")[0])
    places, *stations = np.log(published.GRID_SPECTRA).T
    k, energy = run.spectra["k"], run.spectra["energy"]
    rows = []
    for time, reference in zip(published.GRID_TIMES, stations):
        chosen = (np.abs(run.spectra["time"] - time) < 1e-3) & (k > 2.5) & (k < cut_off / 2 + 0.25)
        misses = energy[chosen] / np.exp(np.interp(np.log(k[chosen]), places, reference)) - 1
        rows.append(miss(f"spectrum at t = {time:.3g}, rms over the shells", percent(np.sqrt(np.mean(misses**2)))))
    return rows


def losses(run: Run) -> str:
    totals = np.array([averaged(run, column) @ averaged(run, "dt") for column in LOSSES.values()])
    shares = [f"{name} {total / totals.sum():.0%}" for name, total in zip(LOSSES, totals) if total]
    return f"Shares of the dissipation: {', '.join(shares)}."


@dataclass
class ModelledChannel:
    """params/channel_2000.prm, with those changes."""

    re_tau: int
    mesh: str
    first_cell: float
    changes: Settings

    def job(self, folder: Path) -> Job:
        viscosity = f"1/{published.CHANNELS[self.re_tau][0]}"
        return example("channel_2000", folder, {"Model/Viscosity": viscosity, **self.changes, **SOLVER})

    def friction_error(self, run: Run) -> float:
        _, bulk_speed, _ = published.CHANNELS[self.re_tau]
        return float(averaged(run, "bulk_force_x").mean() * bulk_speed**2 - 1)


def channel_line(re_tau: int, walls: str, mesh: str, run: Run, compared: list[Row]) -> Row:
    friction, profile, *_ = (deviation for *_, deviation in compared)
    return [re_tau, walls, mesh, unknowns(run), friction, profile, findings(run)]


def channels(folder: Path) -> Parts:
    """The examples' channels at other Reynolds numbers, and on other meshes."""
    options = "-3", "-setnumber", "size", TETRAHEDRA_SIZE
    tetrahedra = meshed(MESHES / "periodic_channel.geo", folder / "periodic_channel.msh", *options)
    unstructured: Settings = {"Mesh/Box": "", "Mesh/File": tetrahedra, **SLOW_START}
    heating = heat.heated(1 / published.CHANNELS[2000][0])
    modelled = {
        "550": ModelledChannel(550, "18 × 12 × 12", 2 / 12, {}),
        "tetrahedra": ModelledChannel(2000, "unstructured", TETRAHEDRA_SIZE, unstructured),
        "heated": ModelledChannel(2000, "24 × 8 × 8", 2 / 8, {"Mesh/Cells": "24, 8, 8", **heating}),
        "5200": ModelledChannel(5200, "18 × 12 × 12", 2 / 12, {}),
    }
    coarse = example("channel_180", folder / "channel_180_coarse", {**COARSE, **SOLVER})
    resolved, *done = finish([coarse, *(one.job(folder / f"channel_{name}") for name, one in modelled.items())])
    runs = dict(zip(modelled, done))

    table = Table(["Re_τ", "walls", "mesh", "unknowns", "friction", "mean profile", "findings"])
    table.rows.append(channel_line(180, "no-slip", "14 × 12 × 15, graded", resolved, resolved_channel_rows(resolved)))
    for one, run in zip(modelled.values(), done):
        compared = modelled_channel_rows(run, one.re_tau, one.first_cell)
        table.rows.append(channel_line(one.re_tau, "modelled", one.mesh, run, compared))
    worst = max(abs(one.friction_error(runs[name])) for name, one in modelled.items())
    largest = max(done, key=lambda run: int(run.summary["unknowns"]))
    return {
        "": [table],
        "heated": [comparison([heat.heated_row(runs["heated"])])],
        "headline": f"The friction is at most {percent(worst)} off, on up to {unknowns(largest)} unknowns",
    }
