"""The test of stability against known onsets."""
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .. import published
from ..command import RunError
from ..launch import TOOLS, Job, Settings
from ..runs import Run
from .results import Parts, against, comparison
from .work import example, finish, meshed

CASES = TOOLS.parent / "tests/data/cases"
AT_REST: Settings = {"Time/Controller": "steady", "Constants/seed": 0}
FAR_FIELD = 30  # diameters


def verdicts(runs: Sequence[Run], key: str) -> list[float]:
    return [run.summary["stability"][key] for run in runs]


def neutral(values: Sequence[float], runs: Sequence[Run]) -> float:
    """Of the values that belong to a stable and an unstable run, the one at which the growth rate is zero."""
    below, above = verdicts(runs, "growth_rate")
    if not below < 0 < above:
        raise RunError(f"the onset is not between {runs[0].folder} and {runs[1].folder}")
    return float(np.interp(0, [below, above], values))


def onsets(folder: Path) -> Parts:
    reynolds, rayleigh = (46, 48), (1690, 1730)
    mesh = meshed(CASES / "far_field/mesh.geo", folder / "far_field.msh", "-2", "-setnumber", "R", FAR_FIELD)
    wakes = finish(
        [
            Job(CASES / "far_field/steady.prm", folder / f"wake_{n}", {"Mesh/File": mesh, "Model/Viscosity": 1 / n})
            for n in reynolds
        ]
    )
    layers = finish(
        [example("rayleigh_benard", folder / f"layer_{n}", {**AT_REST, "Constants/Rayleigh": n}) for n in rayleigh]
    )
    wave = finish([Job(CASES / "stability/slow_wave.prm", folder / "slow_wave")])[0].summary["stability"]
    rows = [
        against("cylinder: Re at the onset", round(neutral(reynolds, wakes), 2), published.WAKE_ONSET[0]),
        against("its Strouhal number", round(neutral(verdicts(wakes, "frequency"), wakes), 4), published.WAKE_ONSET[1]),
        against("Poiseuille flow: growth rate", wave["growth_rate"], published.POISEUILLE_WAVE[0]),
        against("its angular frequency", 2 * math.pi * wave["frequency"], published.POISEUILLE_WAVE[1]),
        against("heated layer: Ra at the onset", neutral(rayleigh, layers), published.ONSET),
    ]
    return {"": [comparison(rows)]}
