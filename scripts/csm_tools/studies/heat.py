"""The scalar against published values."""
import math
from pathlib import Path

import numpy as np

from .. import published
from ..launch import Settings
from ..runs import Run
from .results import Parts, Row, against, comparison
from .work import example, finish

PRANDTL = 0.71


def nusselt_row(run: Run, rayleigh: float) -> Row:
    name = f"Nusselt number at Ra 1e{math.log10(rayleigh):.0f}"
    return against(name, run.scalar_fluxes["xmin"][-1], published.NUSSELT[rayleigh])


def cavity(folder: Path) -> Parts:
    """The example has the last number."""
    numbers = list(published.NUSSELT)[:-1]
    runs = finish([example("heated_cavity", folder / f"heated_{n:g}", {"Constants/Rayleigh": n}) for n in numbers])
    return {"": [comparison([nusselt_row(run, number) for run, number in zip(runs, numbers)])]}


def heated(viscosity: float) -> Settings:
    """A passive scalar in a channel, with a uniform source between walls of one value."""
    return {
        "Scalar/Diffusivity": viscosity / PRANDTL,
        "Scalar/Source": 0.0025,
        "Scalar/Initial": "1.1 - 0.55*y^6",
        "Boundary ymin/Scalar": 0,
        "Boundary ymax/Scalar": 0,
    }


def heated_row(run: Run) -> Row:
    """Against the mean of Kader's (1981) profile."""
    late = run.history["time"] > float(run.parameters["Output/Average from"])
    friction = math.sqrt(run.history["bulk_force_x"][late].mean())
    flux = -(run.scalar_fluxes["ymin"] + run.scalar_fluxes["ymax"])[late].mean() / run.summary["volume"]
    found = run.history["scalar_mean"][late].mean() * friction / flux
    reference = kader_mean(friction / run.summary["viscosity"], PRANDTL)
    return against("mean of s⁺", round(found, 2), round(reference, 2))


def kader_mean(reynolds: float, prandtl: float) -> float:
    height = (np.arange(100_000) + 0.5) / 100_000
    y = reynolds * height
    blend = 0.01 * (prandtl * y) ** 4 / (1 + 5 * prandtl**3 * y)
    outer = 2.12 * np.log((1 + y) * 1.5 * (2 - height) / (1 + 2 * (1 - height) ** 2))
    offset = (3.85 * prandtl ** (1 / 3) - 1.3) ** 2 + 2.12 * math.log(prandtl)
    return float(np.mean(prandtl * y * np.exp(-blend) + (outer + offset) * np.exp(-1 / blend)))
