"""Reads stored fields, and turns them into flat linear triangles for drawing."""
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from .runs import Array

EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]
# With the vertices sorted by height and 1, 2 or 3 of them below a plane: triangles of the edges that it cuts.
CUTS = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}


def frame_files(folder: Path) -> list[Path]:
    return sorted((folder / "fields").glob("frame-*.h5"), key=lambda path: (len(path.name), path.name))


def read_arrays(path: Path) -> dict[str, Array]:
    with h5py.File(path, "r", locking=False) as file:
        return {name: data[()] for name, data in file.items()}


class Plane:
    """A 2D mesh, or the slice of a 3D one halfway along z."""

    def __init__(self, folder: Path) -> None:
        mesh = read_arrays(folder / "fields/mesh.h5")
        points, cells = mesh["points"], mesh["cells"].astype(int)
        self.height: float | None = None
        if cells.shape[1] == 10:
            low, high = points[:, 2].min(), points[:, 2].max()
            self.height = round((low + high) / 2, 12)
            self._cut(cells, points[:, 2] - self.height - 1e-9 * (high - low))
            cells = np.arange(self._weights.shape[0] * 6).reshape(-1, 6)
        self.x, self.y = self.sample(points[:, 0]), self.sample(points[:, 1])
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
