"""One table, written as CSV, Markdown or LaTeX. Text stays text in each."""
import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

Cell = str | int | float | None

LATEX = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    **{c: "\\" + c for c in "&%$#_{}"},
}


def shown(cell: Cell, digits: int) -> str:
    return "" if cell is None else f"{cell:.{digits}g}" if isinstance(cell, float) else str(cell)


def rate(coarse: float, fine: float, size_ratio: float) -> float | None:
    """The order of convergence, where the two errors and the ratio of their sizes define one."""
    if min(coarse, fine, size_ratio) <= 0 or size_ratio == 1:
        return None
    return round(math.log(coarse / fine) / math.log(size_ratio), 2)


def spreadsheet_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return "'" + cell if re.match(r"[=+\-@]", cell) and not re.fullmatch(r"[+-][\d.eE+-]+", cell) else cell


@dataclass
class Table:
    header: Sequence[str]
    rows: list[Sequence[Cell]] = field(default_factory=list)
    digits: int = 4

    def texts(self, digits: int) -> list[list[str]]:
        return [[shown(cell, digits) for cell in row] for row in [self.header, *self.rows]]

    def csv(self) -> str:
        content = io.StringIO()
        csv.writer(content, lineterminator="\n").writerows(map(spreadsheet_text, row) for row in self.texts(12))
        return content.getvalue()

    def markdown(self) -> str:
        rows = [
            [re.sub(r"([\\|*`<>\[\]&$]|\b_|_\b)", r"\\\1", cell) for cell in row] for row in self.texts(self.digits)
        ]
        rows.insert(1, ["---"] * len(self.header))
        return "".join(f"| {' | '.join(row)} |\n" for row in rows)

    def latex(self) -> str:
        rows = [
            " & ".join("".join(LATEX.get(c, c) for c in cell) for cell in row) + r" \\"
            for row in self.texts(self.digits)
        ]
        return "\n".join(
            [
                rf"\begin{{tabular}}{{{'r' * len(self.header)}}}",
                r"\hline",
                rows[0],
                r"\hline",
                *rows[1:],
                r"\hline",
                r"\end{tabular}",
                "",
            ]
        )

    def save(self, folder: Path, name: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for suffix, content in (("csv", self.csv()), ("md", self.markdown()), ("tex", self.latex())):
            (folder / f"{name}.{suffix}").write_text(content, encoding="utf-8", errors="replace")

    def publish(self, folder: Path, name: str, title: str) -> None:
        """Saves the table and prints it."""
        self.save(folder, name)
        print(f"\n## {title}\n\n{self.markdown()}", flush=True)
