"""The margin of backscatter against Mu, the step and theta."""
import itertools

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from . import style
from .runs import Run
from .tables import Table

THETAS = ["1", "0.95", "2/3"]
STEPS = [0.0025, 0.01]
MUS = [0.4, 0.04, 0.01, 0.004]
KEYS = list(itertools.product(THETAS, STEPS, MUS))
MARKS = {"none": ".", "resolved": "o", "ringing": "x", "masked by numerical dissipation": "s"}


def draw(runs: dict[tuple[str, float, float], Run]) -> tuple[Table, Figure]:
    table = Table(["theta", "step", *(f"Mu = {mu}" for mu in MUS)])
    figure, panels = style.panels(1, len(THETAS), 2.9, sharey=True)
    for theta, panel in zip(THETAS, panels):
        for step, colour in zip(STEPS, style.COLOURS):
            found = [runs[theta, step, mu].summary["backscatter"] for mu in MUS]
            panel.loglog(MUS, [entry["margin"] for entry in found], color=colour)
            for mu, entry in zip(MUS, found):
                panel.plot(mu, entry["margin"], MARKS[entry["verdict"]], color=colour)
            table.rows.append([theta, step, *(f"{each['margin']:.2g}, {each['verdict'].split()[0]}" for each in found)])
        panel.axhline(1, color="0.3", linestyle=":")
        panel.set(title=rf"$\theta$ = {theta}", xlabel=r"$\mu$", xmargin=0.06)
    panels[0].set_ylabel("margin: the largest −CSMD/EVD")
    keys = [Line2D([], [], color=colour, label=f"step {step}") for step, colour in zip(STEPS, style.COLOURS)]
    keys += [Line2D([], [], color="k", ls="", marker=mark, label=name.split()[0]) for name, mark in MARKS.items()]
    figure.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=len(keys))
    return table, figure
