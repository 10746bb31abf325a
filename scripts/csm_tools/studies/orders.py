"""Orders of convergence, on exact solutions."""
import itertools
from collections.abc import Sequence
from pathlib import Path

from ..launch import Settings
from ..runs import Run
from ..tables import Table, rate
from .results import Parts, Row, unknowns
from .work import NO_FRAMES, example, finish

STEPS = ["0.01", "0.005"]


def halvings(runs: Sequence[Run], names: Sequence[str]) -> list[Row]:
    """For each run, each of those errors and its order from the run before."""
    errors = [run.summary["errors"] for run in runs]
    return [
        [cell for name in names for cell in (fine[name], rate(coarse[name], fine[name], 2) if coarse else None)]
        for coarse, fine in zip([None, *errors], errors)
    ]


def in_time(folder: Path) -> Parts:
    table = Table(["θ", "scheme", "velocity error", "order", "pressure error", "order"], digits=3)
    for index, (theta, scheme) in enumerate(itertools.product(["2/3", "2/sqrt(5)", "1"], ["linearly", "fully"])):
        method = {"Time/Theta": theta, "Time/Scheme": f"{scheme} implicit"}
        jobs = [example("polynomial_flow", folder / f"order_{index}_{k}", method | {"Time/Step": k}) for k in STEPS]
        table.rows.append([*method.values(), *halvings(finish(jobs), ["velocity_max", "pressure_max"])[-1]])
    return {"": [table]}


def in_space(folder: Path) -> Parts:
    table = Table(["flow", "unknowns", "velocity", "order", "gradient", "order", "pressure", "order"], digits=3)
    exact: Settings = {**NO_FRAMES, "Time/Scheme": "fully implicit", "Solver/Tolerance": 1e-9}
    for flow, step, end in ("taylor_green_2d", 0.005, 0.1), ("ethier_steinman", 0.004, 0.02):
        settings: Settings = {**exact, "Time/Step": step, "Time/End time": end}
        runs = finish([example(flow, folder / f"{flow}_{n}", {**settings, "Mesh/Refinements": n}) for n in range(4)])
        rows = halvings(runs, ["velocity_max", "gradient_max", "pressure_max"])
        table.rows += [[flow, unknowns(run), *row] for run, row in zip(runs, rows)]
    return {"": [table]}


def of_scalar(folder: Path) -> Parts:
    series: dict[str, list[Settings]] = {
        "cells": [{"Mesh/Refinements": level, "Constants/step": 2e-4} for level in (2, 3)],
        "steps": [{"Constants/waves": 0, "Constants/step": step} for step in (0.0025, 0.00125)],
    }
    table = Table(["halving the", "velocity error", "order", "scalar error", "order"], digits=3)
    for name, ways in series.items():
        runs = finish([example("manufactured_heat", folder / f"heat_{name}_{i}", way) for i, way in enumerate(ways)])
        table.rows.append([name, *halvings(runs, ["velocity_max", "scalar_max"])[-1]])
    return {"": [table]}
