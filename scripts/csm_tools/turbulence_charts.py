"""Profiles and spectra, with users' reference tables laid over them."""
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from . import style
from .charts import Runs, legend_above
from .runs import Columns, Run
from .view import View

STRESSES = ["uu", "vv", "ww"]


def along(table: Columns) -> str:
    return next((axis for axis in "xyz" if axis in table), "")


def wall_units(run: Run) -> tuple[float, float] | None:
    """The friction velocity and the viscosity, if the profile runs from one wall to another."""
    speed, profile = run.summary.get("walls", {}).get("friction_velocity"), run.profiles
    size = np.abs([profile[name] for name in "uvw"])
    between_walls = size[:, [0, -1]].max() < 0.05 * size.max()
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
        look = {"label": style.plain(name), "color": "k", "linestyle": "", "marker": ".", "markersize": 2.5}
        if units and "y_plus" in table:
            lines.append(draw_profile(axes, {**table, axis: table["y_plus"]}, flow, (1, 1), reach=np.inf, **look))
        elif axis in table:
            lines.append(draw_profile(axes, table, flow, units, reach=np.inf, **look))
    plus, across = "^+" if units else "", "uvw"["xyz".index(axis)]
    labels = [f"mean velocity ${flow}{plus}$", rf"shear stress $\langle {flow}'{across}' \rangle{plus}$"]
    for panel, label in zip(axes, labels + [f"rms of ${name[0]}{plus}$" for name in STRESSES]):
        panel.set(xlabel=f"${axis}{plus}$", ylabel=label)
    axes[0].set_xscale("log" if units else "linear")
    axes[-1].remove()
    legend_above(figure, [line for line in lines if line])
    return figure


def spectra(runs: Runs, view: View) -> Figure | None:
    """Up to five times of one run, or the last of each of several."""
    figure, (panel,) = style.panels(1, 1, 3.4)
    largest = 0.0
    for name, run in runs:
        rows = view.window(run.spectra)
        times = np.unique(rows.get("time", []))
        count = min(1 if runs[1:] else 5, len(times))
        for time in times[np.unique(np.linspace(len(times) - 1, 0, count).astype(int))]:
            chosen = (rows["time"] == time) & (rows["k"] > 0) & (rows["energy"] > 0)
            label = (style.plain(name) + ", " if runs[1:] else "") + f"$t$ = {time:.4g}"
            panel.loglog(rows["k"][chosen], rows["energy"][chosen], label=label)
            largest = max(largest, rows["energy"][chosen].max(initial=0))
    if largest == 0:
        return None
    for name, table in view.references:
        for column in [column for column in table if column not in ("k", "time")] if "k" in table else []:
            panel.loglog(table["k"], table[column], "o", markersize=2.5, label=style.plain(f"{name}: {column}"))
    panel.set(xlabel="wavenumber $k$", ylabel="energy spectrum $E(k)$")
    panel.set_ylim(max(panel.get_ylim()[0], 1e-7 * largest), 3 * largest)
    panel.legend()
    return figure
