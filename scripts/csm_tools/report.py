"""Draws one self-contained report.html, with its figures as PNG and PDF, from the output of one or more runs."""
import argparse
import base64
import html
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from . import adaptation_chart, charts, pictures, scalar_charts, style, turbulence_charts, wall_pictures
from .charts import Runs
from .command import InputError
from .runs import Run, read_table
from .tables import Cell, shown
from .view import View

# Each figure's name, caption and drawing. csm_dln --overwrite knows these names.
Figures = Iterator[tuple[str, str, Figure | None]]
SPIKES = "A spike in the first steps may leave its panel."
ZEROS = "Terms that are zero are left out."
NARROWEST_COLUMN = 9  # rem
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; max-width: 58rem; margin: 2rem auto; padding: 0 1rem }
h1, figcaption, .verdict { overflow-wrap: anywhere }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd }
.table { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; width: 100%; table-layout: fixed }
td, th { padding: .15rem .8rem .15rem 0; text-align: left; vertical-align: top; border-bottom: 1px solid #eee }
td, th { overflow-wrap: break-word }
figure { margin: 1rem 0 } img { max-width: 100% } figcaption { color: #555; font-size: .9rem }
.verdict { border-left: 5px solid #0072B2; background: #f2f7fb; padding: .6rem 1rem }
.warning { border-color: #D55E00; background: #fdf3ec }
"""
FACTS = {
    "status": "Status",
    "final_time": "Time reached",
    "steps": "Steps",
    "repeated_steps": "Repeated steps",
    "tolerance_violations": "Steps over the tolerance",
    "cells": "Cells",
    "unknowns": "Unknowns",
    "filter_width": "Filter width",
    "grad_div": "Grad-div weight",
    "fully_implicit_steps": "Fully implicit steps",
    "fallback_steps": "Steps in which Newton's method failed",
    "transfer_loss": "Energy lost in changes of the mesh",
    "ranks": "Ranks",
    "wall_time": "Wall time in seconds",
    "max_budget_residual": "Largest budget residual",
    "max_scalar_budget_residual": "Largest residual of the scalar's budget",
    "version": "Version",
}
STATISTICS = {
    "margin": "Margin: the largest −CSMD/EVD in a resolved step",
    "critical_mu": "Mu at which backscatter sets in",
    "unresolved_time_share": "Share of time in steps that do not resolve CSMD",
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
    # The columns are equally wide, whatever they hold. Where that is too narrow, the table scrolls.
    width = f"min-width: {NARROWEST_COLUMN * (len(runs) + 1)}rem"
    return f'<div class="table"><table style="{width}">\n{head}{body}</table></div>\n'


def warnings_of(run: Run) -> Iterator[tuple[str, str]]:
    """Why it has not finished, and its findings."""
    if not run.finished:
        headline = {"failed": "This run failed", "stopped": "This run was stopped"}.get(run.summary.get("status", ""))
        when = f" at t = {run.summary['final_time']:.6g}" if "final_time" in run.summary else ""
        cause = run.summary.get("cause", "It is still going, or was killed.")
        yield f"{headline or 'This run is unfinished'}{when}.", f"Cause: {cause}" if headline else cause
    for item in run.summary.get("findings", []):
        yield f"Finding: {item['kind']}.", item["message"]


def verdicts_of(run: Run) -> Iterator[tuple[str, str]]:
    """What is well. Without a closure there is no backscatter to judge."""
    if run.finished and not run.summary.get("findings"):
        yield "No findings.", "The run saw no fault in itself."
    if run.summary.get("steady"):
        yield "Steady and stable.", "Small disturbances of this flow die away."
    if run.has_closure:
        judged = run.summary.get("backscatter", {})
        head = f"Backscatter{'' if run.finished else ' so far'}: {judged.get('verdict', 'not yet known')}."
        yield head, judged.get("reason", "")


def verdicts(runs: Runs) -> str:
    return "".join(
        f'<p class="{kind}">{html.escape(name) + ": " if runs[1:] else ""}'
        f"<strong>{html.escape(head)}</strong> {html.escape(words)}</p>\n"
        for kind, said in (("verdict warning", warnings_of), ("verdict", verdicts_of))
        for name, run in runs
        for head, words in said(run)
    )


def listed(value: Cell | list[Cell]) -> Cell:
    return ", ".join(shown(part, 4) for part in value) if isinstance(value, list) else value


def overview(runs: Runs) -> str:
    facts = {label: [run.summary.get(key) for _, run in runs] for key, label in FACTS.items()}
    groups = {
        f"{label}: {key.replace('_', ' ')}": [run.summary.get(group, {}).get(key) for _, run in runs]
        for group, label in [("stability", "Stability"), ("errors", "Error")]
        for _, any_run in runs
        for key in any_run.summary.get(group, {})
    }
    statistics = {
        label: [run.summary.get("backscatter", {}).get(key) for _, run in runs] for key, label in STATISTICS.items()
    }
    forces = {
        f"Force on {name}: {key.replace('_', ' ')}": [
            listed(run.summary.get("forces", {}).get(name, {}).get(key)) for _, run in runs
        ]
        for _, any_run in runs
        for name, entries in any_run.summary.get("forces", {}).items()
        for key in entries
    }
    page = f"<h2>Run</h2>\n{table(runs, facts | groups | forces)}"
    # Without a correction, all those statistics are zero.
    judged = any("backscatter" in run.summary and any(run.history.get("csm_dissipation", [])) for _, run in runs)
    return page + f"<h2>Backscatter</h2>\n{table(runs, statistics)}" * judged


def scalar_figures(runs: Runs, view: View) -> Figures:
    yield "scalar", "The scalar over the whole domain. Its bounds are at the nodes.", scalar_charts.levels(runs, view)
    terms = f"What feeds and drains the scalar's variance, and the relative residual. {ZEROS}"
    yield "scalar_budget", terms, scalar_charts.budget(runs, view)
    through = f"What enters through each boundary in unit time, carried and diffused. {SPIKES}"
    yield "scalar_fluxes", through, scalar_charts.fluxes(runs, view)
    averages = "Averages of the scalar over time and the other directions."
    yield "scalar_profiles", averages, turbulence_charts.scalar_profiles(runs, view)
    yield "scalar_line_means", "The mean scalar on each line.", turbulence_charts.line_means(runs, view, ["scalar"])
    moments = turbulence_charts.line_means(runs, view, ["ss", "us", "vs", "ws"])
    yield "scalar_line_moments", "The scalar's variance and turbulent fluxes on each line.", moments
    spectra = turbulence_charts.spectra(runs, view, "scalar_variance")
    yield "scalar_spectra", "The scalar's variance in shells of wavenumber.", spectra


def figures(runs: Runs, view: View) -> Figures:
    first, whose = runs[0][1], f" of {runs[0][0]}" if runs[1:] else ""
    yield "flow", f"The last stored fields{whose}.", pictures.last_frame(first, view)
    if not any(len(run.history.get("time", [])) for _, run in runs):
        return
    stages = "The watched values on each mesh. The accuracy is about the share on the right."
    yield "adaptation", stages, adaptation_chart.stages(runs)
    terms = "What takes energy from the flow. ND is the integrator's loss."
    if any(run.has_closure for _, run in runs):
        terms += " MD is the eddy dissipation EVD plus any correction CSMD. Red dots mark backscatter, MD < 0."
    yield "dissipation", f"{terms} {ZEROS}", charts.dissipation(runs, view)
    yield "margin", "The model returns energy where this ratio is above 1.", charts.margin(runs, view)
    yield "backscatter", f"Where local MD{whose} is negative, when that counts most.", pictures.backscatter(first, view)
    yield "energy", "Kinetic energy and enstrophy over the whole domain.", charts.energy(runs, view)
    yield "steps", "The steps taken, and numerical over viscous dissipation.", charts.steps(runs, view)
    yield "budget", f"The budget's other terms, and its relative residual. {ZEROS}", charts.budget(runs, view)
    dimension = int(first.summary.get("dimension", 2))
    yield "forces", f"The force of the fluid on each boundary. {SPIKES}", charts.forces(runs, view, dimension)
    through = f"What enters through each inlet and opening, and the mean pressure there. {SPIKES}"
    yield "openings", through, charts.openings(runs, view)
    sampled = "Velocity, pressure and scalar" if any(run.has_scalar for _, run in runs) else "Velocity and pressure"
    yield "probes", f"{sampled} at every probe. {SPIKES}", charts.probes(runs, view)
    yield "profiles", "Averages over time and the other directions.", turbulence_charts.profiles(runs, view)
    yield "line_means", "The mean velocity on each line.", turbulence_charts.line_means(runs, view, ["u", "v", "w"])
    stresses = turbulence_charts.line_means(runs, view, ["uu", "vv", "ww", "uv"])
    yield "line_stresses", "The Reynolds stresses on each line.", stresses
    yield "spectra", "Energy in shells of wavenumber.", turbulence_charts.spectra(runs, view)
    yield from scalar_figures(runs, view)
    yield "vorticity", "The colours saturate, and all panels have one scale.", pictures.vorticity(runs, view)
    yield "streamlines", f"The last stored velocity{whose}.", pictures.streamlines(first, view)
    yield "means", f"Time averages{whose}.", pictures.means(first, view)
    sides = ", seen from within the fluid in two opposite directions" if dimension == 3 else ""
    yield "wall_shear", f"The shear on the walls{whose}{sides}.", wall_pictures.wall_shear(first, view)
    yield "mesh", f"The mesh{whose} and its named boundaries, periodic ones aside.", pictures.mesh(first)


def write_report(runs: Runs, folder: Path, view: View | None = None) -> Path:
    title = html.escape(runs[0][0] if len(runs) == 1 else f"{len(runs)} runs compared")
    page = (
        f'<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        f'<meta name="viewport" content="width=device-width">\n<title>csm_dln: {title}</title>\n'
        f"<style>{STYLE}</style>\n<h1>{title}</h1>\n{verdicts(runs)}"
    )
    for name, caption, figure in figures(runs, view or View()):
        if figure is not None:
            image = base64.b64encode(style.save(figure, folder / "figures", name).read_bytes()).decode()
            heading = "Where energy returns" if name == "backscatter" else name.replace("_", " ").capitalize()
            page += (
                f'<h2>{heading}</h2>\n<figure><img alt="{name}" src="data:image/png;base64,{image}">'
                f"<figcaption>{html.escape(caption)} (figures/{name}.pdf)</figcaption></figure>\n"
            )
        page += overview(runs) if name == "flow" else ""
    folder.mkdir(parents=True, exist_ok=True)
    parameters: dict[str, list[Cell]] = {
        key: [run.parameters.get(key) for _, run in runs] for _, any_run in runs for key in any_run.parameters
    }
    page += f"<h2>Parameters</h2>\n<details><summary>Every value in force</summary>\n{table(runs, parameters)}"
    partial = folder / f"report.html.partial{os.getpid()}"
    partial.write_text(page + "</details>\n</html>\n", encoding="utf-8", errors="replace")
    return partial.replace(folder / "report.html")


def read_view(options: argparse.Namespace) -> View:
    view = View(options.start, options.until)
    if not view.start < view.end:
        raise InputError("--from must come before --until")
    number = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
    for option in options.limits:
        match = re.fullmatch(rf"(\w+)={number},{number}", option)
        if not match or match[1] not in pictures.SCALES or float(match[2]) >= float(match[3]):
            raise InputError(f"--limits '{option}': expected NAME=LOW,HIGH, for one of {', '.join(pictures.SCALES)}")
        view.limits[match[1]] = float(match[2]), float(match[3])
    if not (match := re.fullmatch(rf"([xyz])(?:={number})?", options.slice)):
        raise InputError(f"--slice '{options.slice}': expected an axis, as in y, or a plane, as in y=0.5")
    view.axis, view.height = "xyz".index(match[1]), float(match[2]) if match[2] else None
    for path in options.reference:
        columns = read_table(path)
        if not {"x", "y", "z", "y_plus", "k"} & set(columns):
            raise InputError(f"{path}:1: expected a CSV file whose header has x, y, z, y_plus or k")
        view.references.append((path.stem, columns))
    return view


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="It also works on a run that is still going.")
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="output directories; several are overlaid")
    parser.add_argument("--output", type=Path, metavar="DIR", help="where to write; default: the first DIR")
    parser.add_argument("--from", dest="start", type=float, default=View.start, metavar="T", help="the first time")
    parser.add_argument("--until", type=float, default=View.end, metavar="T", help="the last time")
    colours = f"the colours of {', '.join(pictures.SCALES)}"
    parser.add_argument("--limits", action="append", default=[], metavar="NAME=LOW,HIGH", help=colours)
    parser.add_argument("--slice", default="z", metavar="AXIS[=VALUE]", help="the plane through a 3D run; default: z")
    overlay = "a CSV table to lay over the profiles, the means on lines or the spectra"
    parser.add_argument("--reference", action="append", default=[], type=Path, metavar="FILE", help=overlay)
    options = parser.parse_args()
    view = read_view(options)
    for folder in options.folders:
        if not (folder / "history.csv").is_file() and not (folder / "summary.json").is_file():
            raise InputError(f"{folder}: there is no history.csv here; give the output directory of a run")
    runs = [Run(folder) for folder in options.folders]
    warnings.filterwarnings("ignore", "Glyph .* missing")
    report = write_report(list(zip(name_runs(runs), runs)), options.output or options.folders[0], view)
    print(f"Report: {report}")
    return 0
