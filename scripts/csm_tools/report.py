"""Draws one self-contained report.html, with its figures as PNG and PDF, from the output of one or more runs."""
import argparse
import base64
import html
import os
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from . import charts, pictures, style
from .charts import Runs
from .command import InputError
from .runs import Run
from .tables import Cell, shown

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; max-width: 58rem; margin: 2rem auto; padding: 0 1rem }
h1, td, th, .verdict { overflow-wrap: anywhere }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; width: 100% }
td, th { padding: .15rem 1.2rem .15rem 0; text-align: left; border-bottom: 1px solid #eee }
figure { margin: 1rem 0 } img { max-width: 100% } figcaption { color: #555; font-size: .9rem }
.verdict { border-left: 5px solid #0072B2; background: #f2f7fb; padding: .6rem 1rem }
"""
FACTS = {
    "status": "Status",
    "cause": "Cause",
    "final_time": "Time reached",
    "steps": "Steps",
    "repeated_steps": "Repeated steps",
    "tolerance_violations": "Steps over the tolerance",
    "cells": "Cells",
    "unknowns": "Unknowns",
    "filter_width": "Filter width",
    "ranks": "Ranks",
    "wall_time": "Wall time in seconds",
    "max_budget_residual": "Largest budget residual",
    "version": "Version",
}
STATISTICS = {
    "md_negative_time_share": "Share of time with MD < 0",
    "md_negative_energy": "Energy returned by MD",
    "csmd_negative_time_share": "Share of time with CSMD < 0",
    "csmd_negative_energy": "Energy returned by CSMD",
    "domain_share_mean": "Mean share of the domain with local MD < 0",
    "nd_over_csmd": "ND over |CSMD|",
    "alternation": "Share of CSMD that alternates between steps",
    "after_step_change_share": "Share of backscatter just after a change of step",
}


def name_runs(runs: Sequence[Run]) -> list[str]:
    """By the parameters that tell them apart if those are few, else by their directories."""
    keys = [
        key
        for key in runs[0].parameters
        if not key.startswith("Output/") and len({run.parameters.get(key) for run in runs}) > 1
    ]
    names = [", ".join(f"{key.rpartition('/')[2]} = {run.parameters.get(key, '')}" for key in keys) for run in runs]
    if keys and len(set(names)) == len(runs) and max(map(len, names)) < 60:
        return names
    paths = [os.path.abspath(run.folder) for run in runs]
    return [os.path.relpath(path, os.path.commonpath([os.path.dirname(path) for path in paths])) for path in paths]


def table(runs: Runs, rows: dict[str, list[Cell]]) -> str:
    def line(tag: str, cells: Sequence[Cell]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(shown(cell, 4))}</{tag}>" for cell in cells) + "</tr>\n"

    head = line("th", ["", *(name for name, _ in runs)]) if runs[1:] else ""
    body = "".join(line("td", [label, *cells]) for label, cells in rows.items() if set(cells) != {None})
    return f"<table>\n{head}{body}</table>\n"


def overview(runs: Runs) -> str:
    page = ""
    for name, run in runs:
        judged = run.summary.get("backscatter", {})
        page += (
            f'<p class="verdict">{html.escape(name) + ": " if runs[1:] else ""}<strong>Backscatter'
            f'{"" if run.finished else " so far"}: {html.escape(judged.get("verdict", "not yet known"))}.</strong> '
            f'{html.escape(judged.get("reason", ""))}</p>\n'
        )
    facts = {label: [run.summary.get(key) for _, run in runs] for key, label in FACTS.items()}
    errors = {
        f"Error {key}": [run.summary.get("errors", {}).get(key) for _, run in runs]
        for _, any_run in runs
        for key in any_run.summary.get("errors", {})
    }
    statistics = {
        label: [run.summary.get("backscatter", {}).get(key) for _, run in runs] for key, label in STATISTICS.items()
    }
    return page + "<h2>Run</h2>\n" + table(runs, facts | errors) + "<h2>Backscatter</h2>\n" + table(runs, statistics)


def figures(runs: Runs) -> Iterator[tuple[str, str, Figure | None]]:
    """Each figure's name, caption and drawing. csm_dln --overwrite knows these names."""
    first, whose = runs[0][1], f" of {runs[0][0]}" if runs[1:] else ""
    dimension = int(first.summary.get("dimension", 2))
    yield (
        "dissipation",
        "MD is the eddy dissipation plus CSMD. Backscatter is MD < 0, marked by dots. ND is the "
        "integrator's own loss.",
        charts.dissipation(runs),
    )
    yield "energy", "Kinetic energy and enstrophy over the whole domain.", charts.energy(runs)
    yield "steps", "The steps taken, and numerical over viscous dissipation.", charts.steps(runs)
    yield "budget", "The other terms of the energy budget, and its residual over its largest term.", charts.budget(runs)
    yield "forces", "The force of the fluid on each boundary.", charts.measurements(runs, lambda r: r.forces, dimension)
    yield (
        "probes",
        "Velocity and pressure at the probes.",
        charts.measurements(runs, lambda r: r.probes, 3 if dimension == 2 else 2),
    )
    yield "vorticity", "Vorticity. The colours saturate at the 97th percentile.", pictures.vorticity(runs)
    yield "flow", f"The last stored fields{whose}.", pictures.last_frame(first)
    yield "means", f"Time averages{whose}.", pictures.means(first)


def write_report(runs: Runs, folder: Path) -> Path:
    title = html.escape(runs[0][0] if len(runs) == 1 else f"{len(runs)} runs compared")
    page = (
        f'<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        f'<meta name="viewport" content="width=device-width">\n<title>csm_dln: {title}</title>\n'
        f"<style>{STYLE}</style>\n<h1>{title}</h1>\n{overview(runs)}"
    )
    for name, caption, figure in figures(runs):
        if figure is not None:
            image = base64.b64encode(style.save(figure, folder / "figures", name).read_bytes()).decode()
            page += (
                f'<h2>{name.capitalize()}</h2>\n<figure><img alt="{name}" src="data:image/png;base64,{image}">'
                f"<figcaption>{html.escape(caption)} (figures/{name}.pdf)</figcaption></figure>\n"
            )
    parameters: dict[str, list[Cell]] = {
        key: [run.parameters.get(key) for _, run in runs] for _, any_run in runs for key in any_run.parameters
    }
    page += f"<h2>Parameters</h2>\n<details><summary>Every value in force</summary>\n{table(runs, parameters)}"
    partial = folder / f"report.html.partial{os.getpid()}"
    partial.write_text(page + "</details>\n</html>\n", encoding="utf-8", errors="replace")
    return partial.replace(folder / "report.html")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="It also works on a run that is still going.")
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="output directories; several are overlaid")
    parser.add_argument("--output", type=Path, metavar="DIR", help="where to write; default: the first DIR")
    options = parser.parse_args()
    for folder in options.folders:
        if not (folder / "history.csv").is_file():
            raise InputError(f"{folder}: there is no history.csv here; give the output directory of a run")
    runs = [Run(folder) for folder in options.folders]
    warnings.filterwarnings("ignore", "Glyph .* missing")
    print(f"Report: {write_report(list(zip(name_runs(runs), runs)), options.output or options.folders[0])}")
    return 0
