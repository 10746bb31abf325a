"""Writes a mesh as gmsh does: in format 2.2 or 4.1, as text or binary, whole or partitioned."""
import random
import struct
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from .meshes import ELEMENTS, SIDES, Corners, Mesh

# Each dimension has its own numbers, so the fluid may share one with a side, as it often does in users' files.
GROUP_NUMBERS = {name: number for number, name in enumerate([*SIDES, "plate", "hull"], 1)} | {"fluid": 3}


@dataclass
class Style:
    version: str = "2.2"
    binary: bool = False
    partitions: int = 1
    signs: str = ""  # if given, the seed of the choice of entities that their groups hold reversed
    numbering: str = ""  # if given, the seed of the order of nodes, elements and corners


@dataclass
class Entity:
    dim: int
    tag: int
    groups: list[int]  # negative where the group holds it reversed
    elements: list[Corners]
    parent: "Entity | None" = None  # of which it is a piece, or in which it lies between two partitions
    partitions: tuple[int, ...] = ()


def make_entities(mesh: Mesh, hull: list[str]) -> list[Entity]:
    """The sides of the `hull` lie in that group besides their own."""
    sides = [
        Entity(mesh.dim - 1, tag, [GROUP_NUMBERS[side]] + [GROUP_NUMBERS["hull"]] * (side in hull), faces)
        for tag, (side, faces) in enumerate(mesh.sides.items(), 1)
    ]
    return [*sides, Entity(mesh.dim, 1, [GROUP_NUMBERS["fluid"]], mesh.cells)]


def partition(mesh: Mesh, entities: list[Entity], count: int) -> list[Entity]:
    """Into runs of cells. As in gmsh, an interface is an entity with the groups of the cells' own."""
    owners: dict[frozenset[int], list[int]] = defaultdict(list)
    for number, cell in enumerate(mesh.cells):
        for element in [cell, *mesh.faces(cell)]:
            owners[frozenset(element)].append(1 + number * count // len(mesh.cells))
    pieces: dict[tuple[int, int, tuple[int, ...]], Entity] = {}

    def add(parent: Entity, dim: int, element: Corners, partitions: tuple[int, ...]) -> None:
        new = Entity(dim, len(entities) + len(pieces) + 1, parent.groups, [], parent, partitions)
        pieces.setdefault((parent.dim, parent.tag, partitions), new).elements.append(element)

    for entity in entities:
        for element in entity.elements:
            add(entity, entity.dim, element, (owners.pop(frozenset(element))[0],))
    for face in [face for cell in mesh.cells for face in mesh.faces(cell)]:
        if len(between := set(owners.pop(frozenset(face), []))) == 2:
            add(entities[-1], mesh.dim - 1, face, tuple(sorted(between)))
    return sorted(pieces.values(), key=lambda piece: piece.dim)


def shuffled(entity: Entity, chance: random.Random) -> Entity:
    def reordered(corners: Corners) -> Corners:
        if len(corners) == entity.dim + 1:
            return tuple(chance.sample(corners, len(corners)))
        first = chance.randrange(4) if entity.dim == 2 else 0
        return corners[first:] + corners[:first]

    return replace(entity, elements=[reordered(e) for e in chance.sample(entity.elements, len(entity.elements))])


class Writer:
    def __init__(self, mesh: Mesh, style: Style, tags: list[int]) -> None:
        self.mesh, self.style, self.tags = mesh, style, tags
        self.content = bytearray()

    def line(self, *words: object) -> None:
        self.content += " ".join(map(str, words)).encode() + b"\n"

    def row(self, layout: str, *numbers: float) -> None:
        if self.style.binary:
            self.content += struct.pack("=" + layout, *numbers)
        else:
            self.line(*numbers)

    @contextmanager
    def section(self, name: str, packed: bool = True) -> Iterator[None]:
        self.line(f"${name}")
        yield
        self.line(("\n" if packed and self.style.binary else "") + f"$End{name}")

    def element_type(self, entity: Entity) -> int:
        return ELEMENTS[entity.dim, len(entity.elements[0])].types[bool(self.mesh.middles)]

    def node_tags(self, entity: Entity, corners: Corners) -> list[int]:
        return [self.tags[node] for node in self.mesh.nodes(entity.dim, corners)]

    def nodes_of(self, entity: Entity) -> set[int]:
        return {node for corners in entity.elements for node in self.mesh.nodes(entity.dim, corners)}

    def head(self, names: list[tuple[int, str]]) -> None:
        with self.section("MeshFormat"):
            self.line(self.style.version, int(self.style.binary), 8)
            if self.style.binary:
                self.row("i", 1)
        with self.section("PhysicalNames", packed=False):
            self.line(len(names))
            for dim, name in sorted(names, key=lambda group: (group[0], GROUP_NUMBERS[group[1]])):
                self.line(dim, GROUP_NUMBERS[name], f'"{name}"')

    def body_2(self, entities: list[Entity]) -> None:
        """An element is written once for each group, and reversed for a negative one. Interfaces are left out."""
        with self.section("Nodes"):
            self.line(len(self.tags))
            for tag, point in sorted(zip(self.tags, self.mesh.points.tolist())):
                self.row("i3d", tag, *point)
        rows = [(e, corners, g) for e in entities if len(e.partitions) < 2 for corners in e.elements for g in e.groups]
        with self.section("Elements"):
            self.line(len(rows))
            for number, (entity, corners, group) in enumerate(rows, 1):
                if group < 0:
                    corners = tuple(corners[i] for i in ELEMENTS[entity.dim, len(corners)].reversal)
                labels = [abs(group), *([entity.parent.tag, 1, *entity.partitions] if entity.parent else [entity.tag])]
                type_ = self.element_type(entity)
                start = [type_, 1, len(labels), number] if self.style.binary else [number, type_, len(labels)]
                numbers = [*start, *labels, *self.node_tags(entity, corners)]
                self.row(f"{len(numbers)}i", *numbers)

    def entities_4(self, entities: list[Entity]) -> None:
        """Without the entities that bound them, as in a mesh that gmsh has read from another format."""
        self.row("4Q", *(sum(entity.dim == dim for entity in entities) for dim in range(4)))
        for entity in entities:
            points = self.mesh.points[list(self.nodes_of(entity))]
            layout, start = "i", [entity.tag]
            if entity.parent:
                layout += f"2iQ{len(entity.partitions)}i"
                start += [entity.parent.dim, entity.parent.tag, len(entity.partitions), *entity.partitions]
            box = [*points.min(axis=0).tolist(), *points.max(axis=0).tolist()]
            self.row(f"{layout}6dQ{len(entity.groups)}iQ", *start, *box, len(entity.groups), *entity.groups, 0)

    def body_4(self, model: list[Entity], entities: list[Entity]) -> None:
        with self.section("Entities"):
            self.entities_4(model)
        if self.style.partitions > 1:
            with self.section("PartitionedEntities"):
                self.row("Q", self.style.partitions)
                self.row("Q", 0)  # ghost entities
                self.entities_4(entities)
        with self.section("Nodes"):
            self.row("4Q", len(entities), len(self.tags), min(self.tags), max(self.tags))
            written: set[int] = set()
            for entity in entities:
                nodes = sorted(self.nodes_of(entity) - written, key=self.tags.__getitem__)
                written.update(nodes)
                self.row("3iQ", entity.dim, entity.tag, 0, len(nodes))
                for node in nodes:
                    self.row("Q", self.tags[node])
                for point in self.mesh.points[nodes].tolist():
                    self.row("3d", *point)
        with self.section("Elements"):
            count = sum(len(entity.elements) for entity in entities)
            self.row("4Q", len(entities), count, 1, count)
            numbers = iter(range(1, count + 1))
            for entity in entities:
                self.row("3iQ", entity.dim, entity.tag, self.element_type(entity), len(entity.elements))
                for corners in entity.elements:
                    tags = self.node_tags(entity, corners)
                    self.row(f"{1 + len(tags)}Q", next(numbers), *tags)


def mesh_file(mesh: Mesh, hull: list[str], style: Style) -> bytes:
    model = make_entities(mesh, hull)
    if style.signs:
        chance = random.Random(style.signs)
        for entity in model:
            entity.groups = [chance.choice([1, -1]) * group for group in entity.groups]
    entities = partition(mesh, model, style.partitions) if style.partitions > 1 else model
    tags = list(range(1, len(mesh.points) + 1))
    if style.numbering:
        chance = random.Random(style.numbering)
        tags = chance.sample(range(1, 3 * len(tags)), len(tags))
        entities = [shuffled(entity, chance) for entity in entities]
    writer = Writer(mesh, style, tags)
    writer.head([(mesh.dim - 1, name) for name in [*mesh.sides, *["hull"] * bool(hull)]] + [(mesh.dim, "fluid")])
    if style.version == "2.2":
        writer.body_2(entities)
    else:
        writer.body_4(model, entities)
    return bytes(writer.content)
