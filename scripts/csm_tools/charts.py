"""The time series of one run, or of several laid over each other."""
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from . import style
from .runs import Array, Columns, Run, read_table
from .view import View

Runs = Sequence[tuple[str, Run]]
MOST_NAMED_PROBES = 7
QUANTITIES = {**{name: f"velocity ${name}$" for name in "uvw"}, "p": "pressure $p$", "scalar": "scalar $s$"}
DASHES = ["-", "--", ":", "-."]
# Any of these may be zero throughout.
BUDGET_TERMS = {
    "power_input": "power of the force",
    "buoyancy_power": "buoyancy's part of that power",
    "boundary_power": "power at the boundary",
    "graddiv_dissipation": "grad-div dissipation",
    "wall_dissipation": "dissipation at modelled walls",
    "drag_dissipation": "dissipation by drag",
    "outlet_dissipation": "dissipation at outlets",
}


@dataclass
class Series:
    column: str
    label: str
    logarithmic: bool = False
    spread: float = 0  # see set_range()


def draw(panel: Any, time: Array, values: Array, **look: Any) -> Any:
    marker = "." if len(values) == 1 else ""
    return panel.plot(time, values, linewidth=0.6 if len(values) > 2000 else 1, marker=marker, **look)[0]


def set_range(panel: Any, skip_start: bool = False, spread: float = 0) -> None:
    """A constant must look like one, and with `skip_start` a spike at the start may leave the panel.

    Where the level means nothing, `spread` takes its place as the size beside which a change is small.
    """
    series = [np.asarray(line.get_ydata(), dtype=float) for line in panel.lines]
    series = [values[np.isfinite(values)] for values in series if np.isfinite(values).any()]
    if not series:
        return
    whole = np.concatenate(series)
    later = np.concatenate([values[min(max(5, len(values) // 50), len(values) // 2):] for values in series])
    shown = later if skip_start and np.ptp(whole) > 4 * np.ptp(later) else whole
    low, high, size = shown.min(), shown.max(), spread or np.abs(shown).max()
    if 0 < size and high - low < 1e-5 * size:
        panel.set_yscale("linear")
        panel.set_ylim((low - spread / 2, high + spread / 2) if spread else (min(0, 1.5 * low), max(0, 1.5 * high)))
    elif shown is later and high > low:
        panel.set_ylim(low - 0.3 * (high - low), high + 0.3 * (high - low))
    elif panel.get_yscale() == "log" and high < 10 * low:
        panel.set_yscale("linear")


def by_step(runs: Runs) -> bool:
    """The steps of a steady search grow so fast that the last would fill a panel."""
    return all(run.is_search for _, run in runs)


def timeline(runs: Runs, run: Run, times: Array) -> Array:
    """Where those times of one of the runs lie along the charts."""
    if not by_step(runs):
        return times
    return np.asarray(1.0 + np.searchsorted(run.history.get("time", []), times * (1 - 1e-12)))


def label_time(runs: Runs, axes: list[Any], count: int, columns: int) -> None:
    for panel in axes[count:]:
        panel.remove()
    for panel in axes[:count][-columns:]:
        panel.set_xlabel("step of the search" if by_step(runs) else "time $t$")
        if by_step(runs):
            panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        panel.tick_params(labelbottom=True)


def legend_above(figure: Figure, lines: Sequence[Any]) -> None:
    columns = max(1, 90 // (10 + max(len(line.get_label()) for line in lines)))
    figure.legend(handles=list(lines), loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns)


def chart(
    runs: Runs,
    view: View,
    series: Sequence[Series],
    table: Callable[[Run], Columns] = lambda run: run.history,
    columns: int = 2,
    skip_start: bool = False,
) -> Figure:
    columns = min(3 if len(series) == 3 else columns, len(series))
    figure, axes = style.panels(-(-len(series) // columns), columns, sharex=True)
    tables = [(name, run, view.window(table(run))) for name, run in runs]
    lines: list[Any] = []
    for item, panel in zip(series, axes):
        lines = []
        for name, run, rows in tables:
            values = rows.get(item.column, np.empty(0))
            if item.logarithmic:
                values = np.where(values == 0, np.nan, np.abs(values))
                if (values > 0).any():
                    panel.set_yscale("log")
            times = timeline(runs, run, rows["time"]) if len(values) else values
            lines.append(draw(panel, times, values, label=style.plain(name)))
        set_range(panel, skip_start, item.spread)
        panel.set_ylabel(item.label)
    label_time(runs, axes, len(series), columns)
    if len(runs) > 1:
        legend_above(figure, lines)
    return figure


def unless_zero(runs: Runs, series: Iterable[Series]) -> list[Series]:
    """Those whose columns some run has, and that are not zero throughout. The others would be empty panels."""
    return [item for item in series if any(np.nan_to_num(run.history.get(item.column, 0)).any() for _, run in runs)]


def dissipation(runs: Runs, view: View) -> Figure | None:
    series = [
        Series("model_dissipation", "model dissipation MD"),
        Series("csm_dissipation", "its correction term CSMD"),
        Series("numerical_dissipation", "numerical dissipation ND"),
        Series("viscous_dissipation", "viscous dissipation VD"),
    ]
    if not (shown := unless_zero(runs, series)):
        return None
    figure = chart(runs, view, shown)
    for item, panel in zip(shown, figure.axes):
        if item in series[:2]:
            panel.axhline(0, color="0.3", linewidth=0.6, zorder=1.5)
    for _, run in runs if series[0] in shown else []:
        if rows := view.window(run.history):
            negative = rows["model_dissipation"] < 0
            dots = timeline(runs, run, rows["time"][negative]), rows["model_dissipation"][negative]
            figure.axes[0].plot(*dots, "r.", markersize=3, clip_on=False, in_layout=False)
    return figure


def margin(runs: Runs, view: View) -> Figure | None:
    def ratio(run: Run) -> Columns:
        rows = run.history
        if not rows:
            return {}
        eddy = np.where(rows["eddy_dissipation"] > 0, rows["eddy_dissipation"], np.nan)
        return {"time": rows["time"], "ratio": -rows["csm_dissipation"] / eddy}

    if not any(run.history and run.history["csm_dissipation"].any() for _, run in runs):
        return None
    figure = chart(runs, view, [Series("ratio", "$-$CSMD / EVD")], ratio, 1)
    # From rest the ratio starts far below zero, where it says nothing about backscatter.
    top = max(run.summary.get("backscatter", {}).get("margin", 0) for _, run in runs)
    if top > 0:
        figure.axes[0].set_ylim(-1.5 * top, 1.5 * top)
    figure.axes[0].axhline(1, color="r", linestyle="--", linewidth=0.8)
    return figure


def energy(runs: Runs, view: View) -> Figure:
    return chart(runs, view, [Series("kinetic_energy", "kinetic energy"), Series("enstrophy", "enstrophy")])


def steps(runs: Runs, view: View) -> Figure:
    series = [
        Series("dt", "step size $k$", True),
        Series("chi", r"$\chi$ = ND / VD", True),
        Series("cfl", "CFL number"),
        Series("backscatter_fraction", "share of domain with MD < 0"),
    ]
    shown = [series[0], *unless_zero(runs, series[1:])]
    figure = chart(runs, view, shown)
    tolerances = {run.summary["chi_tolerance"] for _, run in runs if "chi_tolerance" in run.summary}
    for tolerance in tolerances if series[1] in shown else []:
        figure.axes[1].axhline(tolerance, color="k", linestyle="--", linewidth=0.8, label="tolerance")
        figure.axes[1].legend(handles=[figure.axes[1].lines[-1]], loc="lower right")
    return figure


def scalar_spread(runs: Runs) -> float:
    return max(run.scalar_spread() for _, run in runs)


def budget(runs: Runs, view: View) -> Figure | None:
    terms = [Series(column, label) for column, label in BUDGET_TERMS.items()]
    shown = unless_zero(runs, [*terms, Series("budget_residual", "relative budget residual", True)])
    return chart(runs, view, shown) if shown else None


def forces(runs: Runs, view: View, dimension: int) -> Figure | None:
    names = dict.fromkeys(name for _, run in runs for name in run.forces if name != "time")
    series = [Series(name, f"force $F_{name[-1]}$ on {style.plain(name[:-2])}") for name in names]
    return chart(runs, view, series, lambda run: run.forces, dimension, True) if series else None


def rates_change(run: Run, view: View) -> bool:
    """By more than the solver's error. A sliding wall has a rate too, which is the rounding of the flow along it."""
    noticeable, rounding = 1e-4, 1e-9
    rates = np.array([values for name, values in view.window(run.flow_rates).items() if name != "time"])
    if not rates.size:
        return False
    volume, dimension = run.summary.get("volume", 1), run.summary.get("dimension", 2)
    speed = np.sqrt(2 * run.history.get("kinetic_energy", np.empty(0)).max(initial=0) / volume)
    least = max(noticeable * np.abs(rates).max(), rounding * speed * volume ** (1 - 1 / dimension))
    return bool(np.ptp(rates, axis=1).max() > least)


def by_boundary(runs: Runs, view: View, quantities: dict[str, list[Columns]]) -> Figure:
    """A panel for each quantity, from a table for each run. A line's colour tells the boundary, its dashes the run."""
    colours: dict[str, str] = {}
    lines = {}
    figure, axes = style.panels(1, len(quantities), 2.4, sharex=True)
    for (quantity, tables), panel in zip(quantities.items(), axes):
        for index, ((name, run), rows) in enumerate(zip(runs, map(view.window, tables))):
            for boundary in (column for column in rows if column != "time"):
                colour = colours.setdefault(boundary, style.COLOURS[len(colours) % len(style.COLOURS)])
                label = style.plain(f"{name}, {boundary}" if runs[1:] else boundary)
                look = {"color": colour, "linestyle": DASHES[index % len(DASHES)], "label": label}
                lines[label] = draw(panel, timeline(runs, run, rows["time"]), rows[boundary], **look)
        set_range(panel, True)
        panel.set_ylabel(quantity)
    label_time(runs, axes, len(axes), len(axes))
    legend_above(figure, list(lines.values()))
    return figure


def openings(runs: Runs, view: View) -> Figure | None:
    if not any(rates_change(run, view) for _, run in runs):
        return None
    quantities = {"flow rate into the domain": [run.flow_rates for _, run in runs]}
    if any(pressures := [read_table(run.folder / "mean_pressures.csv") for _, run in runs]):
        quantities["mean pressure"] = pressures
    return by_boundary(runs, view, quantities)


def probes(runs: Runs, view: View) -> Figure | None:
    """A panel for each quantity, with a line for every probe; its colour tells the probe, and its dashes the run."""
    names = {name for _, run in runs for name in run.probes if name != "time"}
    quantities = [key for key in QUANTITIES if f"p0_{key}" in names]
    if not quantities:
        return None
    count, columns = sum(name.endswith("_u") for name in names), 2 if len(quantities) == 4 else 3
    figure, axes = style.panels(-(-len(quantities) // columns), columns, 2.4, sharex=True)
    shades = matplotlib.cm.ScalarMappable(matplotlib.colors.Normalize(0, max(count - 1, 1)), "viridis")
    lines = []
    for index, (name, run) in enumerate(runs):
        rows, places = view.window(run.probes), re.split(r"\s*;\s*", run.parameters.get("Output/Probes", ""))
        for probe in (probe for probe in range(count) if f"p{probe}_u" in rows):
            colour = style.COLOURS[probe] if count <= MOST_NAMED_PROBES else shades.to_rgba(probe)
            place = f"at ({places[probe]})" if probe < len(places) else f"probe {probe}"
            look = {"color": colour, "linestyle": DASHES[index % len(DASHES)]}
            label = style.plain(f"{name}, {place}" if runs[1:] else place)
            drawn = [
                draw(panel, timeline(runs, run, rows["time"]), rows[f"p{probe}_{key}"], label=label, **look)
                for key, panel in zip(quantities, axes)
                if f"p{probe}_{key}" in rows
            ]
            lines.append(drawn[0])
    for key, panel in zip(quantities, axes):
        set_range(panel, True, scalar_spread(runs) if key == "scalar" else 0)
        panel.set_ylabel(QUANTITIES[key])
    label_time(runs, axes, len(quantities), columns)
    if count <= MOST_NAMED_PROBES:
        legend_above(figure, lines)
    else:
        figure.colorbar(shades, ax=figure.axes, label="number of the probe")
    return figure
