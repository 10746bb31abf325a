"""Pictures of the flow and of its mesh."""
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from . import style
from .frames import Plane, frame_files, last_mesh_file, mesh_file, read_arrays
from .runs import Array, Run
from .view import View

# Each quantity's colours, and whether it has both signs.
SCALES = {
    "speed": ("viridis", False),
    "pressure": ("RdBu_r", True),
    "vorticity": ("RdBu_r", True),
    "eddy_viscosity": ("viridis", False),
    "model_dissipation": ("RdBu_r", True),
    "backscatter": ("Reds", False),
    "fluctuations": ("viridis", False),
    "scalar": ("coolwarm", True),
    "scalar_fluctuations": ("viridis", False),
    "wall_shear": ("viridis", False),
    "oscillatory_shear_index": ("plasma", False),
}


@dataclass
class Picture:
    plane: Plane
    quantity: str
    values: Array
    title: str


def frames_in(run: Run, view: View) -> list[Path]:
    def time(path: Path) -> float:
        with h5py.File(path, "r", locking=False) as file:
            return float(file["time"][0])

    return [path for path in frame_files(run.folder) if view.holds(time(path))]


def read_fields(run: Run, view: View, path: Path) -> tuple[Plane, dict[str, Array]]:
    fields = read_arrays(path)
    return Plane(mesh_file(run.folder, fields), view.axis, view.height), fields


def plane_panels(plane: Plane, count: int) -> tuple[Figure, list[Any], float]:
    aspect = float(np.ptp(plane.x) / np.ptp(plane.y))
    columns = 1 if aspect > 2 or count == 1 else 2
    figure, axes = style.panels(-(-count // columns), columns, min(5.1 / columns / aspect, 3.6) + 0.5)
    for panel in axes[count:]:
        panel.remove()
    return figure, axes, aspect


def dress(panel: Any, plane: Plane, title: str) -> None:
    where = "" if plane.height is None else f", ${'xyz'[plane.axis]}$ = {plane.height:.3g}"
    across, up = (f"${'xyz'[axis]}$" for axis in plane.axes)
    panel.set(aspect="equal", xlabel=across, ylabel=up, title=title + where)
    panel.set(xlim=(plane.x.min(), plane.x.max()), ylim=(plane.y.min(), plane.y.max()))
    panel.grid(False)


def colour_range(quantity: str, values: Array, weights: Array) -> tuple[float, float]:
    """Boundary layers would take the whole scale, so it saturates for a small share of the weights."""
    signed = SCALES[quantity][1]
    if quantity == "scalar" or (quantity == "pressure" and values.min() * values.max() > 0):
        return float(values.min()), float(values.max())
    order = np.argsort(np.abs(values))
    sizes, below = np.abs(values[order]), np.cumsum(weights[order])
    limit = float(np.interp((0.97 if signed else 0.998) * below[-1], below, sizes) or sizes[-1] or 1)
    return -limit if signed else 0, limit


def draw(pictures: Sequence[Picture], view: View) -> Figure | None:
    if not pictures:
        return None
    figure, axes, aspect = plane_panels(pictures[0].plane, len(pictures))
    samples = [picture.plane.sample(picture.values) for picture in pictures]
    # By their number, the points of a refined corner would set the scale, and by their area those of a far field.
    weighted = [np.stack([values, picture.plane.spacings()]) for picture, values in zip(pictures, samples)]
    for picture, values, panel in zip(pictures, samples, axes):
        plane, (colours, signed) = picture.plane, SCALES[picture.quantity]
        alike = np.hstack([pair for other, pair in zip(pictures, weighted) if other.quantity == picture.quantity])
        low, high = view.limits.get(picture.quantity) or colour_range(picture.quantity, *alike)
        look = {"shading": "gouraud", "rasterized": True, "cmap": colours, "vmin": low, "vmax": high}
        image = panel.tripcolor(plane.x, plane.y, plane.triangles, values, **look)
        ends = "both" if signed else "max"
        figure.colorbar(image, ax=panel, shrink=0.8, aspect=25 / max(1, aspect / 2), pad=0.02, extend=ends)
        panel.set_facecolor("0.8")
        dress(panel, plane, picture.title)
    return figure


def when(run: Run, frame: dict[str, Array]) -> str:
    return "" if run.is_search else f", $t$ = {frame['time'][0]:.4g}"


def values_of(quantity: str, plane: Plane, frame: dict[str, Array]) -> Array:
    """A stored field, the speed, or the vorticity across the plane."""
    if quantity == "speed":
        return np.asarray(np.linalg.norm(frame["velocity"], axis=1))
    return frame[quantity][:, plane.axis] if quantity == "vorticity" and plane.height is not None else frame[quantity]


def vorticity(runs: Sequence[tuple[str, Run]], view: View) -> Figure | None:
    """Four times of one run, or the last time of each of several and of a steady search."""
    pictures = []
    for name, run in runs:
        if not (files := frames_in(run, view)):
            continue
        shares = [1.0] if runs[1:] or run.is_search else [0.25, 0.5, 0.75, 1]
        for index in sorted({round(share * (len(files) - 1)) for share in shares}):
            plane, frame = read_fields(run, view, files[index])
            quantity = style.plain(name) if runs[1:] else rf"vorticity $\omega_{'xyz'[plane.axis]}$"
            values = values_of("vorticity", plane, frame)
            pictures.append(Picture(plane, "vorticity", values, quantity + when(run, frame)))
    return draw(pictures, view)


def last_frame(run: Run, view: View) -> Figure | None:
    if not (files := frames_in(run, view)):
        return None
    plane, frame = read_fields(run, view, files[-1])
    titles = {"speed": "speed", "pressure": "pressure"} | ({"scalar": "scalar"} if "scalar" in frame else {})
    if frame["eddy_viscosity"].any():
        titles |= {"eddy_viscosity": "eddy viscosity", "model_dissipation": "local MD"}
    time = when(run, frame)
    pictures = [Picture(plane, key, values_of(key, plane, frame), title + time) for key, title in titles.items()]
    return draw(pictures, view)


def backscatter(run: Run, view: View) -> Figure | None:
    """Negative local MD on a scale of its own, in the frame where it is largest beside the positive."""
    def share(path: Path) -> float:
        with h5py.File(path, "r", locking=False) as file:
            values = file["model_dissipation"][()]
        return float(-values[values < 0].sum() / (np.abs(values).sum() or 1))

    shares = {path: share(path) for path in frames_in(run, view)}
    if not any(shares.values()):
        return None
    plane, frame = read_fields(run, view, max(shares, key=shares.__getitem__))
    returned, title = np.maximum(-frame["model_dissipation"], 0), "energy returned, $-$MD" + when(run, frame)
    return draw([Picture(plane, "backscatter", returned, title)], view)


def streamlines(run: Run, view: View) -> Figure | None:
    if not (files := frames_in(run, view)):
        return None
    plane, frame = read_fields(run, view, files[-1])
    (x, y, u), (_, _, v) = (plane.on_grid(plane.sample(frame["velocity"][:, axis]), 300) for axis in plane.axes)
    if min(len(x), len(y)) < 3 or not np.nanmax(np.hypot(u, v)) > 0:
        return None
    figure, (panel,), aspect = plane_panels(plane, 1)
    panel.pcolormesh(x, y, np.isnan(u), cmap="Greys", vmin=0, vmax=3.3, rasterized=True)
    density = max(1.6 * min(1, aspect) ** 0.5, 0.3), max(1.6 / max(1, aspect) ** 0.5, 0.3)
    look = {"density": density, "color": style.COLOURS[0], "linewidth": 0.6, "arrowsize": 0.6}
    panel.streamplot(x, y, u, v, **look)
    dress(panel, plane, "streamlines" + " within the plane" * (plane.height is not None) + when(run, frame))
    return figure


def mesh(run: Run) -> Figure | None:
    """The last one that has fields. In 3D, the faces of its named boundaries."""
    if not (file := last_mesh_file(run.folder)).exists():
        return None
    arrays = read_arrays(file)
    points, flat = arrays["points"], arrays["cells"].shape[1] == 6
    faces = arrays.get("boundary", np.empty(0)).astype(int).reshape(-1, 3 if flat else 4)
    names = arrays.get("boundary_names", np.empty(0)).astype(np.uint8).tobytes().decode(errors="replace").split("\n")
    if flat:
        plane = Plane(file)
        figure, (panel,), _ = plane_panels(plane, 1)
        panel.triplot(plane.x, plane.y, plane.corners, color="0.55", linewidth=0.2, rasterized=True)
        dress(panel, plane, f"{len(plane.corners)} cells")
    elif len(faces):
        figure, _ = style.panels(1, 1, 3.6)
        figure.clear()
        panel = figure.add_subplot(projection="3d", xlabel="$x$", ylabel="$y$", zlabel="$z$")
        panel.auto_scale_xyz(*points.T)
        panel.set_box_aspect(np.ptp(points, axis=0))
        panel.locator_params(nbins=3)
    else:
        return None
    keys = []
    for index, group in enumerate(np.unique(faces[:, 0])):
        colour, corners = style.COLOURS[index % len(style.COLOURS)], points[faces[faces[:, 0] == group, 1:]]
        if flat:
            panel.add_collection(LineCollection(corners[..., :2], colors=colour, linewidths=2, clip_on=False, zorder=3))
        else:
            look = {"facecolors": colour, "edgecolors": colour, "alpha": 0.25, "linewidths": 0.2, "rasterized": True}
            panel.add_collection3d(Poly3DCollection(corners, **look))
        keys.append(Line2D([], [], color=colour, linewidth=2, label=style.plain(names[group])))
    if keys:
        figure.legend(handles=keys, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=min(len(keys), 5))
    return figure


def means(run: Run, view: View) -> Figure | None:
    if not (run.folder / "fields/means.h5").exists():
        return None
    plane, fields = read_fields(run, view, run.folder / "fields/means.h5")
    pictures = [
        Picture(plane, "speed", np.linalg.norm(fields["mean_velocity"], axis=1), "speed of the mean flow"),
        Picture(plane, "fluctuations", fields["velocity_variance"].sum(axis=1) / 2, "energy of the fluctuations"),
        Picture(plane, "pressure", fields["mean_pressure"], "mean pressure"),
    ]
    if "mean_scalar" in fields:
        pictures += [
            Picture(plane, "scalar", fields["mean_scalar"], "mean scalar"),
            Picture(plane, "scalar_fluctuations", np.sqrt(fields["scalar_variance"]), "rms of the scalar"),
        ]
    return draw(pictures, view)
