"""Profiles, means on lines and spectra, with users' reference tables laid over them."""
import itertools
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from . import style
from .charts import Runs, legend_above
from .runs import Columns, Run
from .view import View

STRESSES = ["uu", "vv", "ww"]
MOST_LINES = 20
DOTS: dict[str, Any] = {"color": "k", "linestyle": "", "marker": ".", "markersize": 2.5}  # of a reference
SPECTRA = {"energy": "energy spectrum $E(k)$", "scalar_variance": "spectrum of the scalar's variance"}


def along(table: Columns) -> str:
    return next((axis for axis in "xyz" if axis in table), "")


def wall_units(run: Run) -> tuple[float, float] | None:
    """The friction velocity and the viscosity, if the profile runs from one wall to another."""
    speed, profile = run.summary.get("walls", {}).get("friction_velocity"), run.profiles
    size = np.abs([profile[name] for name in "uvw"])
    # The fluid slips over a modelled wall.
    slip = 0.8 if "wall model" in run.parameters.values() else 0.05
    between_walls = size[:, [0, -1]].max() < slip * size.max()
    return (speed, run.summary["viscosity"]) if speed and between_walls else None


def draw_profile(axes: list[Any], table: Columns, flow: str, units: tuple[float, float] | None, **look: Any) -> Any:
    place, (speed, viscosity) = table[along(table)], units or (1, 1)
    across = "uvw"["xyz".index(along(table))]
    shear = "".join(sorted(flow + across))
    if units:  # the half next to the first wall
        place = (place - place[0]) * speed / viscosity
        place = np.where((place > 0) & (place <= look.pop("reach", place[-1] / 2) * (1 + 1e-9)), place, np.nan)
    look.pop("reach", None)
    drawn = []
    for panel, name in zip(axes, [flow, shear, *STRESSES]):
        if name in table:
            values = np.sqrt(np.abs(table[name])) if name in STRESSES else table[name]
            drawn += panel.plot(place, values / speed ** (2 if name == shear else 1), **look)
    return drawn[0] if drawn else None


def profiles(runs: Runs, view: View) -> Figure | None:
    shown = [(name, run) for name, run in runs if run.profiles]
    if not shown:
        return None
    first = shown[0][1].profiles
    axis, units = along(first), wall_units(shown[0][1])
    flow = max("uvw", key=lambda name: float(np.abs(first[name]).max()))
    figure, axes = style.panels(2, 3, 2.3)
    lines = [
        draw_profile(axes, run.profiles, flow, units and (wall_units(run) or units), label=style.plain(name))
        for name, run in shown
    ]
    # A reference beside wall units is in them itself: u over the friction velocity, against y_plus.
    for name, table in view.references:
        look = {"label": style.plain(name), **DOTS}
        if units and "y_plus" in table:
            lines.append(draw_profile(axes, {**table, axis: table["y_plus"]}, flow, (1, 1), reach=np.inf, **look))
        elif set(table) & set("xyz") == {axis}:
            lines.append(draw_profile(axes, table, flow, units, reach=np.inf, **look))
    plus, across = "^+" if units else "", "uvw"["xyz".index(axis)]
    labels = [f"mean velocity ${flow}{plus}$", rf"shear stress $\langle {flow}'{across}' \rangle{plus}$"]
    for panel, label in zip(axes, labels + [f"rms of ${name[0]}{plus}$" for name in STRESSES]):
        panel.set(xlabel=f"${axis}{plus}$", ylabel=label, xmargin=0.03)
    axes[0].set_xscale("log" if units else "linear")
    if units:  # over a short range, the labels between the decades run into each other
        axes[0].xaxis.set_minor_formatter(NullFormatter())
    axes[-1].remove()
    legend_above(figure, [line for line in lines if line])
    return figure


def scalar_profiles(runs: Runs, view: View) -> Figure | None:
    """Its mean, its rms and the turbulent flux along the profile."""
    tables: list[tuple[str, Columns, dict[str, Any]]] = [
        (name, run.profiles, {}) for name, run in runs if "scalar" in run.profiles
    ]
    if not tables:
        return None
    axis = along(tables[0][1])
    across = "uvw"["xyz".index(axis)]
    labels = {"scalar": "mean scalar $s$", "ss": "rms of $s$", f"{across}s": rf"flux $\langle {across}'s' \rangle$"}
    tables += [(name, table, DOTS) for name, table in view.references if set(table) & set("xyz") == {axis}]
    figure, axes = style.panels(1, 3, 2.3)
    lines = {}
    for (column, label), panel in zip(labels.items(), axes):
        for name, table, look in tables:
            if column in table:
                values = np.sqrt(np.abs(table[column])) if column == "ss" else table[column]
                (lines[name],) = panel.plot(table[along(table)], values, label=style.plain(name), **look)
        panel.set(xlabel=f"${axis}$", ylabel=label, xmargin=0.03)
    legend_above(figure, list(lines.values()))
    return figure


def rows_on_line(table: Columns, line: Columns, ignored: str) -> Columns:
    """Of a reference, by the coordinates that it has. It needs two, unless the line has only one that counts."""
    axes = [axis for axis in "xyz" if axis in line and axis != ignored]
    length = max(np.ptp(line[axis]) for axis in "xyz" if axis in line)
    shared = [axis for axis in axes if axis in table]
    if not shared or (axes[1:] and not shared[1:]):
        return {}
    start, end = (np.array([line[axis][place] for axis in shared]) for place in (0, -1))
    offsets = np.stack([table[axis] for axis in shared], axis=1) - start
    share = (offsets @ (end - start) / max((end - start) @ (end - start), np.finfo(float).tiny)).clip(0, 1)
    near = np.linalg.norm(offsets - np.outer(share, end - start), axis=1) <= 1e-3 * length
    return {name: values[near] for name, values in table.items()}


def same_line(line: Columns, other: Columns) -> bool:
    ours, theirs = ([table[axis][[0, -1]] for axis in "xyz" if len(table.get(axis, []))] for table in (line, other))
    return np.array_equal(ours, theirs)


def line_means(runs: Runs, view: View, names: list[str]) -> Figure | None:
    """A panel for each line, with a curve for each of those quantities that is not zero. Dashes tell the run."""
    shown = [(name, run) for name, run in runs if names[0] in run.line_means]
    if not shown:
        return None
    first = shown[0][1].line_means
    count = min(int(first["line"].max()) + 1, MOST_LINES)
    names = [name for name in names if np.nan_to_num(first[name]).any()] or names[:1]
    columns = min(count, 5)
    figure, axes = style.panels(-(-count // columns), columns, 2.6, sharex=True)
    curves = {}
    for number, panel in enumerate(axes[:count]):
        lines = [{k: v[run.line_means["line"] == number] for k, v in run.line_means.items()} for _, run in shown]
        axis = max((axis for axis in "xyz" if axis in first), key=lambda axis: float(np.ptp(lines[0][axis])))
        for name, colour in zip(names, style.COLOURS):
            symbol = "$s$" if name == "scalar" else f"${name}$"
            for (run_name, _), line, dashes in zip(shown, lines, itertools.cycle(["-", "--", ":", "-."])):
                if not same_line(line, lines[0]):
                    continue
                label = symbol + (f", {style.plain(run_name)}" if shown[1:] else "")
                curves[label] = panel.plot(line[name], line[axis], dashes, color=colour, label=label)[0]
            for source, table in view.references:
                rows = rows_on_line(table, lines[0], shown[0][1].parameters.get("Output/Average along", ""))
                if name in rows and axis in rows and len(rows[axis]):
                    label = f"{symbol}, {style.plain(source)}"
                    (curves[label],) = panel.plot(rows[name], rows[axis], ".", ms=1.5, color=colour, label=label)
        fixed = [f"${other}$ = {lines[0][other][0]:.4g}" for other in "xy" if np.ptp(lines[0][other]) == 0]
        panel.set(title=", ".join(fixed) or f"line {number}", ylabel=f"${axis}$", xmargin=0.05)
    for panel in axes[count:]:
        panel.remove()
    legend_above(figure, list(curves.values()))
    return figure


def spectra(runs: Runs, view: View, quantity: str = "energy") -> Figure | None:
    """Up to five times of one run, or the last of each of several."""
    figure, (panel,) = style.panels(1, 1, 3.4)
    largest = 0.0
    for name, run in runs:
        rows = view.window(run.spectra)
        times = np.unique(rows["time"] if quantity in rows else [])
        count = min(1 if runs[1:] else 5, len(times))
        for time in times[np.unique(np.linspace(len(times) - 1, 0, count).astype(int))]:
            chosen = (rows["time"] == time) & (rows["k"] > 0) & (rows[quantity] > 0)
            label = (style.plain(name) + ", " if runs[1:] else "") + f"$t$ = {time:.4g}"
            panel.loglog(rows["k"][chosen], rows[quantity][chosen], label=label)
            largest = max(largest, rows[quantity][chosen].max(initial=0))
    if largest == 0:
        return None
    for name, table in view.references:
        for column in table if "k" in table else []:
            # A column of any other name is an energy.
            if column not in ("k", "time") and (column if column in SPECTRA else "energy") == quantity:
                panel.loglog(table["k"], table[column], "o", markersize=2.5, label=style.plain(f"{name}: {column}"))
    panel.set(xlabel="wavenumber $k$", ylabel=SPECTRA[quantity], xmargin=0.03)
    panel.set_ylim(max(panel.get_ylim()[0], 1e-7 * largest), 3 * largest)
    panel.legend()
    return figure
