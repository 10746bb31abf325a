"""The time series of one run, or of several laid over each other."""
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from . import style
from .runs import Columns, Run

Runs = Sequence[tuple[str, Run]]
MOST_PANELS = 24


@dataclass
class Series:
    column: str
    label: str
    logarithmic: bool = False


def chart(
    runs: Runs, series: Sequence[Series], table: Callable[[Run], Columns] = lambda run: run.history, columns: int = 2
) -> Figure:
    figure, axes = style.panels(-(-len(series) // columns), columns, sharex=True)
    lines: dict[int, Any] = {}
    for item, panel in zip(series, axes):
        positive = False
        for index, (name, run) in enumerate(runs):
            values = table(run).get(item.column, np.empty(0))
            if item.logarithmic:
                values = np.where(values == 0, np.nan, np.abs(values))
            positive |= bool((values > 0).any())
            drawn = panel.plot(
                table(run)["time"] if len(values) else [],
                values,
                label=style.plain(name),
                linewidth=0.6 if len(values) > 2000 else 1,
                marker="." if len(values) < 20 else "",
            )
            lines[index] = drawn[0]
        if item.logarithmic and positive:
            panel.set_yscale("log")
        panel.set_ylabel(item.label)
    for panel in axes[len(series):]:
        panel.remove()
    for panel in axes[:len(series)][-columns:]:
        panel.set_xlabel("time $t$")
        panel.tick_params(labelbottom=True)
    if len(runs) > 1:
        figure.legend(
            handles=list(lines.values()),
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=max(1, 90 // (10 + max(len(name) for name, _ in runs))),
        )
    return figure


def dissipation(runs: Runs) -> Figure:
    figure = chart(
        runs,
        [
            Series("model_dissipation", "model dissipation MD"),
            Series("csm_dissipation", "its correction term CSMD"),
            Series("numerical_dissipation", "numerical dissipation ND"),
            Series("viscous_dissipation", "viscous dissipation VD"),
        ],
    )
    for panel in figure.axes[:2]:
        panel.axhline(0, color="0.3", linewidth=0.6, zorder=1.5)
    for _, run in runs:
        if run.history:
            negative = run.history["model_dissipation"] < 0
            figure.axes[0].plot(
                run.history["time"][negative], run.history["model_dissipation"][negative], "k.", markersize=2
            )
    return figure


def energy(runs: Runs) -> Figure:
    return chart(runs, [Series("kinetic_energy", "kinetic energy"), Series("enstrophy", "enstrophy")])


def steps(runs: Runs) -> Figure:
    figure = chart(
        runs,
        [
            Series("dt", "step size $k$", True),
            Series("chi", r"$\chi$ = ND / VD", True),
            Series("cfl", "CFL number"),
            Series("backscatter_fraction", "share of domain with MD < 0"),
        ],
    )
    for tolerance in {run.summary["chi_tolerance"] for _, run in runs if "chi_tolerance" in run.summary}:
        figure.axes[1].axhline(tolerance, color="k", linestyle="--", linewidth=0.8, label="tolerance")
        figure.axes[1].legend(handles=[figure.axes[1].lines[-1]], loc="lower right")
    return figure


def budget(runs: Runs) -> Figure:
    return chart(
        runs,
        [
            Series("power_input", "power of the force"),
            Series("boundary_power", "power at the boundary"),
            Series("graddiv_dissipation", "grad-div dissipation"),
            Series("budget_residual", "relative budget residual", True),
        ],
    )


def measurements(runs: Runs, table: Callable[[Run], Columns], per_row: int) -> Figure | None:
    names = list(dict.fromkeys(name for _, run in runs for name in table(run) if name != "time"))[:MOST_PANELS]
    return chart(runs, [Series(name, style.plain(name)) for name in names], table, per_row) if names else None
