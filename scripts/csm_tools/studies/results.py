"""What a study returns, and how its numbers are spelt."""
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

from ..runs import Run
from ..tables import Cell, Table


@dataclass
class Picture:
    name: str
    description: str
    figure: Figure


Piece = Table | Picture | str
# A phrase within a line, or a block of tables, pictures and paragraphs.
Part = str | Sequence[Piece]
# By the name after the slash in their marks. The main part has none.
Parts = Mapping[str, Part]
Study = Callable[[Path], Parts]
Row = list[Cell]


def percent(share: float) -> str:
    """To two digits, and with no exponent above 100%."""
    rounded = float(f"{100 * share:.2g}")
    return f"{rounded:g}%"


def signed(share: float) -> str:
    return ("−" if share < 0 else "+" if share > 0 else "") + percent(abs(share))


def deviation(value: float, reference: float) -> str:
    return signed(value / reference - 1)


def against(quantity: str, value: float, reference: float) -> Row:
    return [quantity, value, reference, deviation(value, reference)]


def comparison(rows: Sequence[Row]) -> Table:
    """Of rows from against(). One with nothing to compare may end early."""
    header = ["quantity", "csm_dln", "published", "deviation"][:max(map(len, rows))]
    return Table(header, [[*row, *[None] * (len(header) - len(row))] for row in rows], digits=5)


def unknowns(run: Run) -> str:
    count = run.summary["unknowns"]
    return str(count) if count < 10_000 else f"{count / 1e3:.0f}k" if count < 999_500 else f"{count / 1e6:.1f}M"


def duration(seconds: float) -> str:
    return "under 1 s" if seconds < 1 else f"{seconds:.0f} s" if seconds < 150 else f"{seconds / 60:.0f} min"


def memory(run: Run) -> str:
    return f"{run.summary['peak_memory_mb'] / 1e3:.1f} GB"


def findings(run: Run) -> str:
    return ", ".join(finding["kind"] for finding in run.summary["findings"]) or "none"
