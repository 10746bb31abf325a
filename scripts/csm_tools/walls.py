"""Finds the walls in a stored mesh, and shows those of a 3D one from a side."""
import numpy as np
from numpy.typing import NDArray

from .frames import QUARTERS
from .runs import Array

Indices = NDArray[np.int_]
# The points on each side of a quadratic cell, by their number in the cell: the vertices, then those on the edges.
SIDES = {
    6: [[1, 2, 4], [2, 0, 5], [0, 1, 3]],
    10: [[1, 2, 3, 5, 9, 8], [0, 2, 3, 6, 9, 7], [0, 1, 3, 4, 8, 7], [0, 1, 2, 4, 5, 6]],
}
HALVES = [[0, 2], [2, 1]]
TURN, TILT = np.radians([20, 25])  # of the view, so that no plane along the axes is seen edge on


def unshared(rows: Indices) -> NDArray[np.bool_]:
    """Whether each row is the only one with its set of points."""
    _, kinds, counts = np.unique(np.sort(rows, axis=1), axis=0, return_inverse=True, return_counts=True)
    return np.asarray(counts[kinds.ravel()] == 1)


class Walls:
    """The faces of the boundary that have shear on all their edges. The rim of an opening has it only on one."""

    def __init__(self, mesh: dict[str, Array], shear: Array) -> None:
        self.points, cells = mesh["points"], mesh["cells"].astype(int)
        self.dimension = 2 if cells.shape[1] == 6 else 3
        faces, apexes = [], []
        for apex, side in enumerate(SIDES[cells.shape[1]]):
            chosen = cells[(shear[cells[:, side[self.dimension:]]] > 0).all(axis=1)]
            faces.append(chosen[:, side])
            apexes.append(chosen[:, apex])
        outer = unshared(np.concatenate(faces))
        self.faces: Indices = np.concatenate(faces)[outer]
        self._apexes = np.concatenate(apexes)[outer]

    def segments(self) -> Indices:
        """Of a 2D mesh: the two halves of each face."""
        return self.faces[:, HALVES].reshape(-1, 2)

    def rims(self) -> Indices:
        """Of a 3D mesh: three points along each edge at which the walls end."""
        edges = self.faces[:, [[0, 3, 1], [1, 4, 2], [2, 5, 0]]].reshape(-1, 3)
        return np.asarray(edges[unshared(edges)])

    def views(self) -> list[Array]:
        """Two opposite ones, as the directions to the right, upward and to the eye. The longest extent lies across."""
        extents = np.ptp(self.points[self.faces.ravel()], axis=0)
        right, up, _ = np.eye(3)[np.argsort(-(extents / extents.max()).round(2), kind="stable")]
        eye = np.cross(right, up)
        right, eye = np.cos(TURN) * right + np.sin(TURN) * eye, np.cos(TURN) * eye - np.sin(TURN) * right
        up, eye = np.cos(TILT) * up - np.sin(TILT) * eye, np.cos(TILT) * eye + np.sin(TILT) * up
        return [np.array([right, up, eye]), np.array([right, -up, -eye])]

    def facing(self, eye: Array) -> Indices:
        """Flat triangles of the faces whose wet side is turned to the eye, from the farthest on.

        So a duct does not hide a body within it, and a thin wall shows one side in each view.
        """
        a, b, c = self.points[self.faces[:, :3].T]
        normals = np.cross(b - a, c - a)
        wet = np.einsum("fi,fi->f", normals, self.points[self._apexes] - a)
        triangles = self.faces[wet * (normals @ eye) > 0][:, QUARTERS].reshape(-1, 3)
        return np.asarray(triangles[np.argsort((self.points @ eye)[triangles].sum(axis=1))])
