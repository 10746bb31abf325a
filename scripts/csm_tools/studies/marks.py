"""Writes the parts of a study between their marks in the manual:

    <!-- study NAME -->…<!-- end -->  or  <!-- study NAME/PART -->…<!-- end -->
"""
import io
import os
import re
from pathlib import Path

from PIL import Image

from ..command import InputError
from ..tables import Table
from .results import Part, Parts, Picture, Piece

OPENING = re.compile(r"<!-- study ([\w-]+)(?:/([\w-]+))? -->")
END = "<!-- end -->"
DOTS_PER_INCH = 110


def pages(root: Path) -> list[Path]:
    return [root / "README.md", *sorted((root / "docs").glob("*.md"))]


def label(study: str, part: str) -> str:
    return f"{study}/{part}" if part else study


def read_marks(page: Path) -> list[tuple[str, str, slice]]:
    """Each mark's study and part, and the place of its content."""
    text = page.read_text(encoding="utf-8")
    openings = list(OPENING.finditer(text))
    marks = []
    for opening, limit in zip(openings, [*(later.start() for later in openings[1:]), len(text)]):
        if (end := text.find(END, opening.end(), limit)) < 0:
            line = text.count("\n", 0, opening.start()) + 1
            raise InputError(f"{page}:{line}: {opening[0]} has no {END}")
        marks.append((opening[1], opening[2] or "", slice(opening.end(), end)))
    return marks


def save(picture: Picture, folder: Path) -> Path:
    """With a palette, which makes it far smaller. The palette keeps the colours that only a colour bar has."""
    drawn = io.BytesIO()
    picture.figure.savefig(drawn, format="png", dpi=DOTS_PER_INCH, bbox_inches="tight", pad_inches=0.05)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{picture.name}.png"
    Image.open(drawn).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
    return path


def markdown(part: Part, credit: str, figures: Path, page_folder: Path) -> str:
    """Saves the pictures in `figures`."""
    def spell(piece: Piece) -> str:
        if isinstance(piece, Picture):
            return f"![{piece.description}]({os.path.relpath(save(piece, figures), page_folder)})"
        return piece.markdown().rstrip() if isinstance(piece, Table) else piece

    return part if isinstance(part, str) else "\n\n".join(["", *map(spell, part), f"<sub>{credit}</sub>", ""])


def write(root: Path, study: str, parts: Parts, credit: str) -> None:
    """Nothing is written unless the parts and the marks match."""
    marks = {page: [mark[1:] for mark in read_marks(page) if mark[0] == study] for page in pages(root)}
    marked = {part for found in marks.values() for part, _ in found}
    for part in sorted(marked ^ set(parts)):
        name = f"<!-- study {label(study, part)} -->"
        raise InputError(f"the study writes nothing for {name}" if part in marked else f"no page has the mark {name}")
    for page in (page for page, found in marks.items() if found):
        text = page.read_text(encoding="utf-8")
        for part, place in reversed(marks[page]):
            content = markdown(parts[part], credit, root / "docs/figures", page.parent)
            text = text[:place.start] + content + text[place.stop:]
        partial = page.with_suffix(".partial")
        partial.write_text(text, encoding="utf-8")
        partial.replace(page)
