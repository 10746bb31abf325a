"""Pictures of the flow."""
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from . import style
from .frames import Plane, frame_files, read_arrays
from .runs import Array, Run


@dataclass
class Picture:
    plane: Plane
    values: Array
    title: str
    signed: bool = True


def draw(pictures: Sequence[Picture]) -> Figure | None:
    if not pictures:
        return None
    aspect = float(np.ptp(pictures[0].plane.x) / np.ptp(pictures[0].plane.y))
    columns = 1 if aspect > 2 else 2
    figure, axes = style.panels(-(-len(pictures) // columns), columns, min(5.1 / columns / aspect, 5) + 0.5)
    for picture, panel in zip(pictures, axes):
        plane = picture.plane
        values = plane.sample(picture.values)
        # Boundary layers would otherwise take the whole colour scale.
        limit = float(np.percentile(np.abs(values), 97 if picture.signed else 99.8) or np.abs(values).max() or 1)
        low = -limit if picture.signed else 0
        image = panel.tripcolor(
            plane.x,
            plane.y,
            plane.triangles,
            values,
            shading="gouraud",
            rasterized=True,
            cmap="RdBu_r" if picture.signed else "viridis",
            vmin=low,
            vmax=limit,
        )
        figure.colorbar(
            image,
            ax=panel,
            shrink=0.8,
            aspect=25 / max(1, aspect / 2),
            pad=0.02,
            extend="both" if picture.signed else "max",
        )
        panel.set(
            aspect="equal",
            xlabel="$x$",
            ylabel="$y$",
            facecolor="0.8",
            title=picture.title + ("" if plane.height is None else f", $z$ = {plane.height:.3g}"),
        )
        panel.margins(0)
        panel.grid(False)
    for panel in axes[len(pictures):]:
        panel.remove()
    return figure


def vorticity(runs: Sequence[tuple[str, Run]]) -> Figure | None:
    """Four times of one run, or the last time of each of several."""
    pictures = []
    for name, run in runs:
        files = frame_files(run.folder)
        if not files:
            continue
        plane = Plane(run.folder)
        shares = [1.0] if runs[1:] else [0.25, 0.5, 0.75, 1]
        for index in sorted({round(share * (len(files) - 1)) for share in shares}):
            frame = read_arrays(files[index])
            values = frame["vorticity"].reshape(len(frame["pressure"]), -1)[:, -1]
            quantity = style.plain(name) if runs[1:] else r"$\omega_z$"
            pictures.append(Picture(plane, values, f"{quantity}, $t$ = {frame['time'][0]:.4g}"))
    return draw(pictures)


def last_frame(run: Run) -> Figure | None:
    files = frame_files(run.folder)
    if not files:
        return None
    plane, frame = Plane(run.folder), read_arrays(files[-1])
    when = f", $t$ = {frame['time'][0]:.4g}"
    pictures = [
        Picture(plane, np.linalg.norm(frame["velocity"], axis=1), "speed" + when, False),
        Picture(plane, frame["pressure"], "pressure" + when),
    ]
    if frame["eddy_viscosity"].any():
        pictures += [
            Picture(plane, frame["eddy_viscosity"], "eddy viscosity" + when, False),
            Picture(plane, frame["model_dissipation"], "local MD" + when),
        ]
    return draw(pictures)


def means(run: Run) -> Figure | None:
    if not (run.folder / "fields/means.h5").exists():
        return None
    plane, fields = Plane(run.folder), read_arrays(run.folder / "fields/means.h5")
    return draw(
        [
            Picture(plane, np.linalg.norm(fields["mean_velocity"], axis=1), "speed of the mean flow", False),
            Picture(plane, fields["velocity_variance"].sum(axis=1) / 2, "energy of the fluctuations", False),
            Picture(plane, fields["mean_pressure"], "mean pressure"),
        ]
    )
