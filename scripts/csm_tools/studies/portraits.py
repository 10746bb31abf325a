"""The one picture that stands for an example in the gallery. Most are the report's own."""
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from .. import pictures, published, style, turbulence_charts, wall_pictures
from ..command import RunError
from ..runs import Run
from ..view import View
from . import periodic_hill
from .results import Picture


@dataclass
class Portrait:
    description: str
    draw: Callable[[Run], Figure | None]

    def of(self, run: Run, name: str) -> Picture:
        if (figure := self.draw(run)) is None:
            raise RunError(f"{run.folder} has nothing for the picture '{self.description}'")
        return Picture(name, self.description, figure)


@dataclass
class Window:
    """The part of a large domain that is worth seeing."""

    across: tuple[float, float]
    up: tuple[float, float]


def field(quantity: str, view: View = View(), window: Window | None = None) -> Portrait:
    """In the last frame of the view."""
    def draw(run: Run) -> Figure | None:
        plane, frame = pictures.read_fields(run, view, pictures.frames_in(run, view)[-1])
        values = pictures.values_of(quantity, plane, frame)
        title = quantity + pictures.when(run, frame)
        figure = pictures.draw([pictures.Picture(plane, quantity, values, title)], view)
        if figure and window:
            figure.axes[0].set(xlim=window.across, ylim=window.up)
            figure.set_figheight(0.7 + 5.1 * np.ptp(window.up) / np.ptp(window.across))
        return figure

    return Portrait(f"The {quantity}", draw)


def hill(run: Run) -> Figure:
    figure, (panel,) = style.panels(1, 1, 2.6)
    means = run.line_means
    for x, (places, _, theirs) in periodic_hill.stations(run).items():
        line = np.isclose(means["x"], x)
        panel.axvline(x, color="0.85", linewidth=0.6)
        (ours,) = panel.plot(x + means["u"][line], means["y"][line], "-", color=style.COLOURS[0], label="csm_dln")
        (dots,) = panel.plot(x + theirs, places, label="Breuer and others", **turbulence_charts.DOTS)
    panel.set(aspect="equal", xlabel="$x$ + mean velocity $u$", ylabel="$y$", ylim=(0, periodic_hill.ROOF))
    panel.grid(False)
    figure.legend(handles=[ours, dots], loc="lower center", bbox_to_anchor=(0.5, 0.95), ncols=2)
    return figure


def spectra(run: Run) -> Figure:
    """At the times of the measurements, and up to the cut-off of the nodes."""
    cut_off = int(run.parameters["Mesh/Cells"].split(",")[0])
    places, *stations = np.array([row for row in published.GRID_SPECTRA if row[0] <= cut_off]).T
    k, energy = run.spectra["k"], run.spectra["energy"]
    figure, (panel,) = style.panels(1, 1, 3.4)
    for time, measured, colour in zip(published.GRID_TIMES, stations, style.COLOURS):
        chosen = (np.abs(run.spectra["time"] - time) < 1e-3) & (k > 0) & (k <= cut_off)
        panel.loglog(k[chosen], energy[chosen], "-", color=colour, label=f"csm_dln, $t$ = {time:.3g}")
        panel.loglog(places, measured, "o", color=colour, markersize=3, label="measured")
    panel.set(xlabel="wavenumber $k$", ylabel=turbulence_charts.SPECTRA["energy"], xmargin=0.03)
    panel.legend()
    return figure


HILL = Portrait("The mean velocity at ten stations", hill)
SPECTRA = Portrait("The energy spectra", spectra)
MESH = Portrait("The last mesh", pictures.mesh)
STREAMLINES = Portrait("The streamlines", lambda run: pictures.streamlines(run, View()))
BACKSCATTER = Portrait("Where energy returns", lambda run: pictures.backscatter(run, View()))
WALL_SHEAR = Portrait("The shear on the walls", lambda run: wall_pictures.wall_shear(run, View()))
VORTICITY = Portrait("The vorticity at four times", lambda run: pictures.vorticity([("", run)], View()))
