"""Reads stored fields, and turns them into flat linear triangles for drawing."""
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from .command import InputError
from .runs import Array

EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]
# With the vertices sorted by height and 1, 2 or 3 of them below a plane: triangles of the edges that it cuts.
CUTS = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}
TALLEST = 4  # a slice with more height for its width is laid on its side


def frame_files(folder: Path) -> list[Path]:
    return sorted((folder / "fields").glob("frame-*.h5"), key=lambda path: (len(path.name), path.name))


def read_arrays(path: Path) -> dict[str, Array]:
    with h5py.File(path, "r", locking=False) as file:
        return {name: data[()] for name, data in file.items()}


def mesh_file(folder: Path, fields: dict[str, Array]) -> Path:
    """The mesh of a frame or of the means."""
    return folder / "fields" / (f"mesh-{fields['stage'][0]:.0f}.h5" if "stage" in fields else "mesh.h5")


def last_mesh_file(folder: Path) -> Path:
    later = (folder / "fields").glob("mesh-*.h5")
    return max(later, key=lambda path: (len(path.name), path.name), default=folder / "fields/mesh.h5")


def sample_row(triangles: Array, height: float, x: Array, slack: float) -> Array:
    """Linear values at `x` on a level line, from the triangles that it cuts; nan where there is none.

    Each triangle has x, y and the value at its corners, from the lowest up. Unlike matplotlib's interpolator,
    this needs no valid triangulation, which a slice or a mesh with thin walls is not.
    """
    def cut(start: Array, end: Array) -> Array:
        return np.asarray(start + (height - start[:, 1:2]) / (end - start)[:, 1:2] * (end - start))

    if not len(triangles):
        return np.full(len(x), np.nan)
    low, middle, high = triangles.transpose(1, 0, 2)
    below = height < middle[:, 1:2]
    ends = np.stack([cut(low, high), cut(np.where(below, low, middle), np.where(below, middle, high))], axis=1)
    ends = np.take_along_axis(ends, np.argsort(ends[..., :1], axis=1), axis=1)
    ends = ends[np.argsort(ends[..., 0].sum(axis=1))]
    places = np.maximum.accumulate(ends[..., 0].ravel())
    inside = np.searchsorted(places[::2], x + slack) > np.searchsorted(places[1::2], x - slack)
    return np.where(inside, np.interp(x, places, ends[..., 2].ravel()), np.nan)


class Plane:
    """A 2D mesh, or a slice of a 3D one across an axis: at `height`, or halfway."""

    def __init__(self, file: Path, axis: int = 2, height: float | None = None) -> None:
        mesh = read_arrays(file)
        points, cells = mesh["points"], mesh["cells"].astype(int)
        self.height: float | None = None
        self.axis = axis if cells.shape[1] == 10 else 2
        self.axes = [other for other in range(3) if other != self.axis]
        if cells.shape[1] == 10:
            low, high = points[:, axis].min(), points[:, axis].max()
            self.height = round((low + high) / 2, 12) if height is None else height
            if not low <= self.height <= high:
                raise InputError(f"--slice: in {file.parents[1]}, {'xyz'[axis]} runs from {low:.6g} to {high:.6g}")
            nudge = 1e-9 * (high - low) * (-1 if self.height > (low + 3 * high) / 4 else 1)
            self._cut(cells, points[:, axis] - self.height - nudge)
            cells = np.arange(self._weights.shape[0] * 6).reshape(-1, 6)
        self.x, self.y = (self.sample(points[:, other]) for other in self.axes)
        if self.height is not None and np.ptp(self.y) > TALLEST * np.ptp(self.x):
            self.axes, self.x, self.y = self.axes[::-1], self.y, self.x
        self.corners = cells[:, :3]
        self.triangles = cells[:, QUARTERS].reshape(-1, 3)

    def _cut(self, cells: NDArray[np.int_], heights: Array) -> None:
        order = np.argsort(heights[cells[:, :4]], axis=1)
        z = np.take_along_axis(heights[cells[:, :4]], order, axis=1)
        sources, corners = [], []
        for below, triangles in CUTS.items():
            chosen = (z < 0).sum(axis=1) == below
            vertex = np.eye(4)[order[chosen]]
            for triangle in triangles:
                shares = [(z[chosen, a] / (z[chosen, a] - z[chosen, b]))[:, None] for a, b in triangle]
                corners.append(
                    np.stack([(1 - s) * vertex[:, a] + s * vertex[:, b] for s, (a, b) in zip(shares, triangle)], axis=1)
                )
                sources.append(cells[chosen])
        places = np.concatenate(corners)
        places = np.concatenate([places, (places + np.roll(places, -1, axis=1)) / 2], axis=1)
        on_edges = np.stack([4 * places[..., a] * places[..., b] for a, b in EDGES], axis=-1)
        self._weights: Array = np.concatenate([places * (2 * places - 1), on_edges], axis=-1)
        self._sources = np.concatenate(sources)

    def sample(self, values: Array) -> Array:
        """From one number for each point of the mesh to one for each point of the plane."""
        if self.height is None:
            return values
        return np.asarray(np.einsum("tpi,ti->tp", self._weights, values[self._sources])).ravel()

    def spacings(self) -> Array:
        """About how far each point is from its neighbours."""
        x, y = (values[self.triangles[:, 1:]] - values[self.triangles[:, :1]] for values in (self.x, self.y))
        spacings = np.zeros(len(self.x))
        spacings[self.triangles] = np.sqrt(np.abs(x[:, :1] * y[:, 1:] - x[:, 1:] * y[:, :1]))
        return spacings

    def on_grid(self, values: Array, count: int) -> tuple[Array, Array, Array]:
        """An even grid of `count` spaces along the longer side, and sampled values there; nan outside the fluid."""
        spacing = max(np.ptp(self.x), np.ptp(self.y)) / count
        x, y = (np.linspace(a.min(), a.max(), int(np.ceil(np.ptp(a) / spacing - 1e-9)) + 1) for a in (self.x, self.y))
        points = np.stack([self.x, self.y, values], axis=1)
        rising = np.take_along_axis(self.triangles, np.argsort(self.y[self.triangles], axis=1), axis=1)
        bottoms, tops = self.y[rising[:, 0]], self.y[rising[:, 2]]
        slack = 1e-6 * float(spacing)
        rows = [
            sample_row(points[rising[(bottoms <= height) & (height < tops)]], height, x, slack)
            for height in y.clip(y[0] + slack, y[-1] - slack)
        ]
        return x, y, np.array(rows)
