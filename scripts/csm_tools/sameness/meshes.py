"""A small mesh of a box, whose floor may be wavy and which may hold a thin plate."""
import itertools
import random
from dataclasses import dataclass

import numpy as np

from ..runs import Array

Corners = tuple[int, ...]
Index = tuple[int, ...]
SIDES = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"]
PLATE_LAYERS = (1, 3)  # along x
JITTER = 0.12  # of a layer; no cell can fold
WAVE_HEIGHT = 0.05


@dataclass(frozen=True)
class Shape:
    lengths: tuple[float, ...]
    layers: tuple[int, ...]
    periodic: tuple[bool, ...]
    nodes: str  # structured, jittered, or curved: jittered and of second order
    bricks: bool  # quadrilaterals or hexahedra
    plate: bool
    seed: str

    @property
    def dim(self) -> int:
        return len(self.lengths)

    @property
    def curved(self) -> bool:
        return self.nodes == "curved"


@dataclass(frozen=True)
class Element:
    """As gmsh numbers it."""

    types: tuple[int, int]  # of first and second order
    edges: list[Corners]
    faces: list[Corners]
    reversal: Corners


TRIANGLE: list[Corners] = [(0, 1), (1, 2), (2, 0)]
SQUARE: list[Corners] = [(0, 1), (1, 2), (2, 3), (3, 0)]
# By dimension and number of corners.
ELEMENTS = {
    (1, 2): Element((1, 8), [(0, 1)], [], (1, 0)),
    (2, 3): Element((2, 9), TRIANGLE, TRIANGLE, (0, 2, 1)),
    (2, 4): Element((3, 16), SQUARE, SQUARE, (0, 3, 2, 1)),
    (3, 4): Element(
        (4, 11), [*TRIANGLE, (3, 0), (3, 2), (3, 1)], [(0, 2, 1), (0, 1, 3), (0, 3, 2), (3, 1, 2)], (1, 0, 2, 3)
    ),
    (3, 8): Element(
        (5, 17),
        [(0, 1), (0, 3), (0, 4), (1, 2), (1, 5), (2, 3), (2, 6), (3, 7), (4, 5), (4, 7), (5, 6), (6, 7)],
        [(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
        (2, 1, 0, 3, 6, 5, 4, 7),
    ),
}


@dataclass
class Mesh:
    dim: int
    points: Array  # with three coordinates
    cells: list[Corners]
    sides: dict[str, list[Corners]]  # the faces of each, and of the plate
    middles: dict[frozenset[int], int]  # the node on each edge, in a mesh of second order

    def faces(self, cell: Corners) -> list[Corners]:
        return [tuple(cell[i] for i in face) for face in ELEMENTS[self.dim, len(cell)].faces]

    def nodes(self, dim: int, corners: Corners) -> list[int]:
        """Of a cell or a face, in gmsh's order."""
        edges = ELEMENTS[dim, len(corners)].edges if self.middles else []
        return [*corners, *(self.middles[frozenset(corners[i] for i in edge)] for edge in edges)]


def cells_of_brick(shape: Shape, brick: Index, chance: random.Random) -> list[list[Index]]:
    if shape.bricks:
        square = [(0, 0), (1, 0), (1, 1), (0, 1)]
        offsets: list[Index] = [*square] if shape.dim == 2 else [(*xy, z) for z in (0, 1) for xy in square]
        return [[tuple(np.add(brick, offset)) for offset in offsets]]
    # Each simplex is a walk from one corner to the opposite one. From the even corners, the faces conform.
    free = shape.dim == 2 and shape.nodes != "structured"
    start = np.array([chance.randrange(2) if free else i % 2 for i in brick])
    strides = np.diag(1 - 2 * start)
    return [
        [tuple(corner) for corner in np.cumsum([brick + start, *strides[list(axes)]], axis=0)]
        for axes in itertools.permutations(range(shape.dim))
    ]


def side_of(shape: Shape, face: list[Index]) -> str | None:
    for number, side in enumerate(SIDES[:2 * shape.dim]):
        if all(corner[number // 2] == number % 2 * shape.layers[number // 2] for corner in face):
            return side
    first, last = PLATE_LAYERS
    return "plate" if shape.plate and all(first <= i <= last and j == 1 for i, j, *_ in face) else None


def place_vertex(shape: Shape, index: Index) -> list[float]:
    """Opposite sides are jittered alike, and stay flat."""
    chance = random.Random(f"{shape.seed}/{[i % n for i, n in zip(index, shape.layers)]}")
    reach = 0 if shape.nodes == "structured" else JITTER
    place = [
        length / n * (i + (chance.uniform(-reach, reach) if i % n else 0))
        for i, n, length in zip(index, shape.layers, shape.lengths)
    ]
    return [*place, 0][:3]


def bend(shape: Shape, mesh: Mesh) -> None:
    """Makes it of second order, with one wave along the floor. The ends, and a ceiling, stay straight."""
    for cell in mesh.cells:
        for edge in ELEMENTS[mesh.dim, len(cell)].edges:
            mesh.middles.setdefault(frozenset(cell[i] for i in edge), len(mesh.points) + len(mesh.middles))
    mesh.points = np.vstack([mesh.points, [mesh.points[list(edge)].mean(axis=0) for edge in mesh.middles]])
    x, y, _ = mesh.points.T
    fading = 1 if shape.periodic[1] else 1 - y / shape.lengths[1]
    mesh.points[:, 1] += WAVE_HEIGHT * np.sin(2 * np.pi * x / shape.lengths[0]) * fading


def make_mesh(shape: Shape) -> Mesh:
    chance = random.Random(shape.seed)
    indices = list(itertools.product(*(range(n + 1) for n in shape.layers)))
    numbers = {index: number for number, index in enumerate(indices)}
    cells = [
        tuple(numbers[corner] for corner in cell)
        for brick in itertools.product(*map(range, shape.layers))
        for cell in cells_of_brick(shape, brick, chance)
    ]
    mesh = Mesh(shape.dim, np.array([place_vertex(shape, index) for index in indices]), cells, {}, {})
    for face in {frozenset(face): face for cell in cells for face in mesh.faces(cell)}.values():
        if side := side_of(shape, [indices[corner] for corner in face]):
            mesh.sides.setdefault(side, []).append(face)
    if shape.curved:
        bend(shape, mesh)
    return mesh
