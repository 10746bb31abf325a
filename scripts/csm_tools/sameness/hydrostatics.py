"""What a pressure level + gravity . X adds to the results of a flow, which it does not move."""
import itertools
from collections import defaultdict
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..runs import Array

Indices = NDArray[np.int_]
EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]  # of VTK's quadratic simplices


def edges(dim: int) -> list[tuple[int, int]]:
    return EDGES[:dim * (dim + 1) // 2]


@cache
def quadrature(dim: int) -> tuple[Array, Array, Array]:
    """Gauss's rule collapsed onto a simplex: its weights, and the quadratic shape functions with their slopes."""
    roots, sizes = np.polynomial.legendre.leggauss(4)  # type: ignore[no-untyped-call]
    cube = np.array(list(itertools.product((roots + 1) / 2, repeat=dim)))
    room = np.cumprod(np.c_[np.ones(len(cube)), 1 - cube], axis=1)
    weights = np.prod(list(itertools.product(sizes / 2, repeat=dim)), axis=1) * room[:, :-1].prod(axis=1)
    linear = np.c_[room[:, -1], cube * room[:, :-1]]
    slopes = np.vstack([-np.ones(dim), np.eye(dim)])
    a, b = np.transpose(edges(dim))
    shapes = np.c_[linear * (2 * linear - 1), 4 * linear[:, a] * linear[:, b]]
    on_edges = 4 * (linear[:, a, None] * slopes[b] + linear[:, b, None] * slopes[a])
    return weights, shapes, np.concatenate([(4 * linear[..., None] - 1) * slopes, on_edges], axis=1)


class Hydrostatics:
    """On the quadratic mesh that a run has written. A closed domain's pressure keeps its mean of zero."""

    def __init__(self, points: Array, cells: Indices, level: float, gravity: Array, closed: bool) -> None:
        self.points, self.cells, self.level, self.gravity = points, cells, level, gravity
        self.dim = 2 if cells.shape[1] == 6 else 3
        if closed:
            weights, shapes, slopes = quadrature(self.dim)
            volumes = weights * np.abs(np.linalg.det(np.einsum("cix,qir->cqxr", points[cells, :self.dim], slopes)))
            self.level -= float(np.average(self.at_nodes()[cells] @ shapes.T, weights=volumes))

    def at(self, places: Array) -> Array:
        return np.asarray(self.level + places @ self.gravity)

    def at_nodes(self) -> Array:
        """The pressure is linear between the vertices, also along a curved edge."""
        values = self.at(self.points)
        values[self.cells[:, self.dim + 1:]] = values[self.cells[:, edges(self.dim)]].mean(axis=-1)
        return values

    def surface(self, faces: Indices) -> tuple[Array, Array]:
        """The quadrature points of the faces with these vertices, and the outward normal times the area of each. A face
        of a thin wall has two cells."""
        sides = defaultdict(list)
        for cell in self.cells:
            middles = {frozenset(cell[list(edge)]): node for edge, node in zip(edges(self.dim), cell[self.dim + 1:])}
            for opposite in range(self.dim + 1):
                face = np.delete(cell[:self.dim + 1], opposite)
                nodes = [*face, *(middles[frozenset(face[list(edge)])] for edge in edges(self.dim - 1))]
                sides[frozenset(face)].append([*nodes, cell[opposite]])
        corners = self.points[[side for face in set(map(frozenset, faces)) for side in sides[face]]]
        weights, shapes, slopes = quadrature(self.dim - 1)
        places = shapes @ corners[:, :-1]
        tangents = np.einsum("fix,qir->rfqx", corners[:, :-1], slopes)
        normals = np.cross(tangents[0], tangents[1] if self.dim == 3 else [0, 0, 1])
        normals *= np.sign(np.einsum("fqx,fqx->f", normals, places - corners[:, -1:]))[:, None, None]
        return places, weights[:, None] * normals

    def mean(self, faces: Indices) -> Array:
        places, normals = self.surface(faces)
        return np.asarray(np.average(self.at(places), weights=np.linalg.norm(normals, axis=-1)))

    def load(self, faces: Indices, centre: Array) -> tuple[Array, Array]:
        """The force and the torque."""
        places, normals = self.surface(faces)
        forces = self.at(places)[..., None] * normals
        return forces.sum(axis=(0, 1)), np.cross(places - centre, forces).sum(axis=(0, 1))
