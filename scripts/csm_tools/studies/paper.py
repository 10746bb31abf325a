"""The experiments of Siddiqua and Pei, with the runs of scripts/reproduce. The cylinders have its coarse mesh."""
import itertools
from pathlib import Path

from .. import backscatter_map, published, reproduce
from ..launch import Settings
from ..runs import Run
from ..sweep import ERRORS
from ..tables import Table
from .results import Parts, Picture, Row, findings
from .work import NO_FRAMES, example, finish

MAIN_RUN = ("0.95", 0.05)  # its theta and its tolerance
SEEN = ["steps", "steps with MD < 0", "margin"]


def experiments(folder: Path) -> reproduce.Study:
    return reproduce.Study(folder / "paper", full=False, common=NO_FRAMES)


def seen(run: Run) -> Row:
    found = run.summary["backscatter"]
    return [run.summary["steps"], int(found["md_negative_steps"]), found["margin"]]


def convergence(folder: Path) -> Parts:
    done = dict(zip(published.ERRORS, finish([experiments(folder).exact_job(*key) for key in published.ERRORS])))
    count = reproduce.count_errors(done)
    table = reproduce.error_table(done, ERRORS[:3])
    return {"": [table, f"Counting these and the errors in L² over time, {count}."], "headline": count}


def printed_scheme(folder: Path) -> Parts:
    steps = {"Time/Controller": "constant", "Time/Scheme": "fully implicit", "Time/Step": 0.002, "Time/End time": 3}
    ways = list(itertools.product(["skew-symmetric", "emac"], [0, 0.1]))
    jobs = [
        experiments(folder).cylinders(f"{form} {gamma}", {**steps, "Model/Convection": form, "Model/Grad-div": gamma})
        for form, gamma in ways
    ]
    table = Table(["convection", "γ", "kinetic energy at t = 3", "findings"], digits=3)
    table.rows += [[*way, run.history["kinetic_energy"][-1], findings(run)] for way, run in zip(ways, finish(jobs))]
    return {"": [table]}


def runs(folder: Path) -> Parts:
    paper = experiments(folder)
    jobs = [*(paper.adaptive_job(*key, {}) for key in published.ADAPTIVE), *map(paper.constant_job, published.CONSTANT)]
    theirs: list[Row] = [[*key, steps, "yes" if found else "no"] for key, (steps, found) in published.ADAPTIVE.items()]
    theirs += [[theta, "constant", 10000, "oscillates" if odd else "no"] for theta, odd in published.CONSTANT.items()]
    table = Table(["θ", "tolerance", "paper's steps", "paper's backscatter", *SEEN], digits=2)
    table.rows += [[*row, *seen(run)] for row, run in zip(theirs, finish(jobs))]
    return {"": [table]}


def readings(folder: Path) -> Parts:
    paper, (theta, tolerance) = experiments(folder), MAIN_RUN
    jobs = {
        "Stokes viscosity {}, γ = {}, repeats: {}".format(*words): paper.adaptive_job(theta, tolerance, reading)
        for words, reading in reproduce.READINGS.items()
        if reading
    }
    jobs["λ₁ as printed"] = paper.adaptive_job(theta, reproduce.as_printed(theta, tolerance), {})
    jobs["c without one factor Cs², as if μ = 0.04"] = paper.adaptive_job(theta, tolerance, {"Model/Mu": 0.04})
    done = finish(list(jobs.values()))
    return {"": [Table(["reading", *SEEN], [[name, *seen(run)] for name, run in zip(jobs, done)], digits=2)]}


def returned(run: Run) -> Row:
    found = run.summary["backscatter"]
    return [found["margin"], found["md_negative_energy"], found["verdict"]]


def backscatter(folder: Path) -> Parts:
    paper, header = experiments(folder), ["margin", "energy returned", "verdict"]
    mapped = finish([paper.map_job(*key) for key in backscatter_map.KEYS])
    _, figure = backscatter_map.draw(dict(zip(backscatter_map.KEYS, mapped)))
    forms: dict[str, Settings] = {
        "as it is": {},
        "half the step": {"Time/Step": 0.001},
        "fully implicit": {"Time/Scheme": "fully implicit"},
        "the 120/90 mesh": {"Mesh/Outer points": 120, "Mesh/Inner points": 90},
    }
    varied = finish([example("backscatter", folder / f"backscatter_{n}", way) for n, way in enumerate(forms.values())])
    tolerances = [0.01, 0.05, 0.15]
    loosened = finish([paper.adaptive_job("2/sqrt(5)", tolerance, {"Model/Mu": 0.004}) for tolerance in tolerances])
    return {
        "": [Picture("backscatter_map", "The margin against μ, for two steps and three values of θ", figure)],
        "forms": [Table(["form", *header], [[name, *returned(run)] for name, run in zip(forms, varied)], 2)],
        "tolerances": [Table(["tolerance", *header], [[n, *returned(run)] for n, run in zip(tolerances, loosened)], 2)],
    }
