"""Pictures of the shear on walls."""
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from . import style
from .frames import mesh_file, read_arrays
from .pictures import SCALES, colour_range, frames_in, when
from .runs import Array, Run
from .view import View
from .walls import Walls

INDEX = "oscillatory_shear_index"
# A far field is a sliding wall, around a body that would be too small to see. So the panels close in on the faces with
# more than a faint share of the largest shear, if those span only a small share of the walls.
FAINT, SMALL = 0.01, 0.1
MARGIN = 0.04  # of a panel's longer side


@dataclass
class WallPicture:
    walls: Walls
    quantity: str
    values: Array
    title: str
    focus: Array  # the points that the panel must hold


def focus_of(walls: Walls, shear: Array) -> Array:
    on_faces = shear[walls.faces].max(axis=1)
    whole, strong = (walls.points[np.unique(walls.faces[on_faces >= share * on_faces.max()])] for share in (0, FAINT))
    return np.asarray(strong if np.ptp(strong, axis=0).max() < SMALL * np.ptp(whole, axis=0).max() else whole)


def pictures_of(run: Run, fields: dict[str, Array], shear: Array, title: str) -> list[WallPicture]:
    """Of the size of a frame's or the means' shear, and of the index if they have one."""
    if not shear.any() or not len((walls := Walls(read_arrays(mesh_file(run.folder, fields)), shear)).faces):
        return []
    focus = focus_of(walls, shear)
    found = [WallPicture(walls, "wall_shear", shear, title, focus)]
    if INDEX in fields and not run.is_search:
        found.append(WallPicture(walls, INDEX, fields[INDEX], "oscillatory shear index", focus))
    return found


def stored_pictures(run: Run, view: View) -> list[WallPicture]:
    found = []
    if (files := frames_in(run, view)) and "wall_shear" in (frame := read_arrays(files[-1])):
        size = np.linalg.norm(frame["wall_shear"], axis=1)
        found += pictures_of(run, frame, size, r"wall shear $|\tau|$" + when(run, frame))
    # The means of a steady run are its last frame.
    if (path := run.folder / "fields/means.h5").exists() and not (found and run.is_search):
        if "wall_shear_magnitude" in (means := read_arrays(path)):
            found += pictures_of(run, means, means["wall_shear_magnitude"], r"time mean of $|\tau|$")
    return found


def colours(picture: WallPicture, view: View) -> ScalarMappable:
    faces = picture.walls.faces
    on_walls, sizes = picture.values[faces].ravel(), np.ptp(picture.walls.points[faces], axis=1).max(axis=1)
    weights = np.repeat(sizes, faces.shape[1])
    own = (0, 0.5) if picture.quantity == INDEX else colour_range(picture.quantity, on_walls, weights)
    return ScalarMappable(Normalize(*view.limits.get(picture.quantity, own)), SCALES[picture.quantity][0])


def window(places: Array) -> Array:
    """The lower and upper corner of a panel around these places."""
    room = MARGIN * np.ptp(places, axis=0).max()
    return np.array([places.min(axis=0) - room, places.max(axis=0) + room])


def draw_lines(panel: Any, picture: WallPicture, shades: ScalarMappable) -> None:
    ends = picture.walls.segments()
    look = {"cmap": shades.cmap, "norm": shades.norm, "linewidths": 4, "capstyle": "round", "rasterized": True}
    lines = LineCollection(picture.walls.points[ends, :2], array=picture.values[ends].mean(axis=1), **look)
    panel.add_collection(lines)
    panel.set(xlabel="$x$", ylabel="$y$")


def draw_axes(panel: Any, directions: Array) -> None:
    """Arrows along x, y and z, left of the panel."""
    length, gap, origin = 16, 4, np.array([-20, 20])  # in points
    for name, tip in zip("xyz", directions[:2].T):
        place = {"xycoords": "axes points", "annotation_clip": False}
        arrow = {"arrowstyle": "->", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 6}
        panel.annotate("", origin + length * tip, origin, arrowprops=arrow, **place)
        beyond = origin + tip * (length + gap / np.linalg.norm(tip))
        panel.annotate(f"${name}$", beyond, ha="center", va="center", **place)


def draw_surface(panel: Any, picture: WallPicture, shades: ScalarMappable, directions: Array) -> None:
    walls = picture.walls
    places = walls.points @ directions[:2].T
    if len(triangles := walls.facing(directions[2])):
        look = {"shading": "gouraud", "rasterized": True, "cmap": shades.cmap, "norm": shades.norm}
        panel.tripcolor(*places.T, triangles, picture.values, **look)
    panel.add_collection(LineCollection(places[walls.rims()], colors="0.3", linewidths=0.5))
    panel.set_axis_off()


def wall_shear(run: Run, view: View) -> Figure | None:
    """In 3D each quantity has two opposite views."""
    if not (pictures := stored_pictures(run, view)):
        return None
    flat = pictures[0].walls.dimension == 2
    views = [np.eye(3)] if flat else pictures[0].walls.views()
    focus = np.concatenate([picture.focus for picture in pictures])
    windows = [window(focus @ directions[:2].T) for directions in views]
    width, height = windows[0][1] - windows[0][0]
    count = len(pictures) * len(views)
    columns = 1 if flat and (width > 2 * height or count == 1) else 2
    figure, axes = style.panels(-(-count // columns), columns, min(5.1 / columns * height / width, 3) + 0.6)
    for panel in axes[count:]:
        panel.remove()
    for picture, own in zip(pictures, np.reshape(axes[:count], (len(pictures), -1))):
        shades = colours(picture, view)
        for panel, directions, corners in zip(own, views, windows):
            if flat:
                draw_lines(panel, picture, shades)
            else:
                draw_surface(panel, picture, shades, directions)
                if picture is pictures[-1]:
                    draw_axes(panel, directions)
            panel.set(aspect="equal", xlim=corners[:, 0], ylim=corners[:, 1], title=picture.title)
            panel.grid(False)
        ends = "neither" if picture.quantity == INDEX else "max"
        figure.colorbar(shades, ax=list(own), shrink=0.9, aspect=14, pad=0.02, extend=ends)
    return figure
