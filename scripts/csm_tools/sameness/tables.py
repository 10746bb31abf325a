"""Tables of a waveform or a profile, and the ways to save one."""
import itertools
import random
from dataclasses import dataclass

from . import kinds
from .dice import Dice
from .kinds import Kind

MARGIN = 0.1  # beyond the box, whose floor may be wavy


@dataclass(frozen=True)
class Table:
    """A factor near 1, which is the last number of each row."""

    arguments: list[str]
    kind: Kind  # of the arguments
    rows: list[list[float]]


@dataclass(frozen=True)
class Dialect:
    separator: str = ","
    decimal_mark: str = "."
    encoding: str = "utf-8"
    line_end: str = "\n"
    order: str = ""  # the seed of a shuffle of the rows


def knots(chance: random.Random, first: float, last: float, count: int) -> list[float]:
    inner = [first + (last - first) * (n + chance.uniform(-0.3, 0.3)) / (count - 1) for n in range(1, count - 1)]
    return [first, *inner, last]


def draw_waveform(dice: Dice) -> Table:
    """One period."""
    chance = dice.stream("waveform's rows")
    times = knots(chance, 0, dice.between("period", 0.3, 2), 7)
    values = [chance.uniform(0.6, 1.4) for _ in times[1:]]
    return Table(["t"], kinds.TIME, [[time, value] for time, value in zip(times, values + values[:1])])


def draw_profile(dice: Dice, lengths: tuple[float, ...]) -> Table:
    chance, layout = dice.stream("profile's rows"), dice.pick("rows", "line", "grid", "scattered")
    ranges = {"y": (-MARGIN, lengths[1] + MARGIN)}
    if layout != "line":
        ranges |= {axis: (-MARGIN, length + MARGIN) for axis, length in zip("xyz", lengths)}
    if layout == "scattered":
        inner = [tuple(chance.uniform(*ends) for ends in ranges.values()) for _ in range(12)]
        places = [*itertools.product(*ranges.values()), *inner]
    else:
        places = [*itertools.product(*(knots(chance, *ends, 5) for ends in ranges.values()))]
    return Table(list(ranges), kinds.LENGTH, [[*place, chance.uniform(0.6, 1.4)] for place in places])


def table_file(table: Table, unit: float, dialect: Dialect) -> bytes:
    """With the arguments in that unit."""
    rows = [
        [str(number).replace(".", dialect.decimal_mark) for number in (*(unit * x for x in arguments), value)]
        for *arguments, value in table.rows
    ]
    if dialect.order:
        random.Random(dialect.order).shuffle(rows)
    lines = (dialect.separator.join(row) + dialect.line_end for row in ([*table.arguments, "Größe"], *rows))
    return "".join(lines).encode(dialect.encoding)
