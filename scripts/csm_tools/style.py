"""One look for every figure, sized for the text width of a journal page."""
from pathlib import Path
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]

matplotlib.rcParams.update(
    {
        "font.family": "STIXGeneral",
        "mathtext.fontset": "stix",
        "font.size": 10,
        "legend.fontsize": 9,
        "axes.titlesize": 10,
        "lines.linewidth": 1.0,
        "axes.grid": True,
        "grid.color": "0.9",
        "axes.axisbelow": True,
        "axes.formatter.limits": (-3, 4),
        "axes.formatter.use_mathtext": True,
        "axes.xmargin": 0.01,
        "legend.frameon": False,
        "pdf.fonttype": 42,
        "agg.path.chunksize": 10000,
        "axes.prop_cycle": cycler(linestyle=["-", "--", ":"]) * cycler(color=COLOURS),
    }
)


def panels(rows: int, columns: int, height: float = 2.1, **shared: Any) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(6.8, height * rows + 0.2), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def plain(words: str) -> str:
    """A user's text, which matplotlib must neither take for mathematics nor drop from a legend."""
    words = words.encode(errors="replace").decode().replace("$", r"\$")
    return " " + words if words.startswith("_") else words


def save(figure: Figure, folder: Path, name: str) -> Path:
    """Writes NAME.pdf and NAME.png, and returns the latter."""
    folder.mkdir(parents=True, exist_ok=True)
    for suffix in ("pdf", "png"):
        figure.savefig(folder / f"{name}.{suffix}", dpi=200, bbox_inches="tight", pad_inches=0.03)
    return folder / f"{name}.png"
