"""Repeats the experiments of Siddiqua and Pei, and prints the results beside theirs."""
import argparse
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from . import backscatter_map, published, style
from .launch import AUTO, PARAMS, Job, Settings, require, run_jobs
from .runs import Run
from .sweep import ERRORS, assignment
from .tables import Cell, Table

PARTS = """parts:
  tables       the six convergence tables
  constant     the five constant-step runs
  adaptive     the nine adaptive runs
  starred      only the three of those in which the paper reports backscatter
  readings     those three under each reading of what the paper leaves open
  misprints    those three with lambda as printed, and with a correction 100 times as strong
  backscatter  a map of the margin against Mu, the step and theta
  anomaly      the nine adaptive runs at a Mu that gives backscatter
The first three are the default. Finished runs are kept, so the command can be interrupted and repeated.
"""
STARRED = [key for key, (_, starred) in published.ADAPTIVE.items() if starred]
SEEN = ["steps with MD < 0", "first at t", "least MD", "time with CSMD < 0", "verdict"]
THETAS = {"0.98": 0.98, "0.95": 0.95, "2/sqrt(5)": 2 / math.sqrt(5)}
# What the paper leaves open: the viscosity of its Stokes start, its grad-div weight, and whether steps are repeated.
CHOICES: list[dict[str, Settings]] = [
    {"1": {}, "1e-4": {"Initial condition/Stokes viscosity": "1e-4"}},
    {"0.1": {}, "0": {"Model/Grad-div": 0}},
    {"yes": {}, "no": {"Time/Repeat steps": "false"}},
]
READINGS = {
    words: {key: value for word, choice in zip(words, CHOICES) for key, value in choice[word].items()}
    for words in itertools.product(*CHOICES)
}


def safe(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name)


def backscatter_seen(job: Job) -> list[Cell]:
    if job.failure:
        return [None, None, None, None, "the run failed"]
    run = Run(job.folder)
    statistics, dissipation = run.summary["backscatter"], run.history["model_dissipation"]
    first = next(iter(run.history["time"][dissipation < 0]), None)
    return [
        int(statistics["md_negative_steps"]),
        first,
        dissipation.min(),
        f"{statistics['csmd_negative_time_share']:.0%}",
        statistics["verdict"],
    ]


def error_table(runs: Mapping[tuple[str, float], Run], names: Sequence[str]) -> Table:
    """Of the exact solution by theta and step: those three errors, each followed by the paper's."""
    table = Table(["theta", "step", "segments", "velocity", "paper", "gradient", "paper", "pressure", "paper"], [], 3)
    for (theta, step), run in runs.items():
        pairs = [(run.summary["errors"][name], published.ERRORS[theta, step][ERRORS.index(name)]) for name in names]
        table.rows.append([theta, step, published.SEGMENTS[step], *itertools.chain(*pairs)])
    return table


def count_errors(runs: Mapping[tuple[str, float], Run]) -> str:
    within = [
        run.summary["errors"][name] <= theirs
        for key, run in runs.items()
        for name, theirs in zip(ERRORS, published.ERRORS[key])
    ]
    return f"{sum(within)} of {len(within)} errors are at or below the paper's"


def as_printed(theta: str, tolerance: float) -> float:
    """The printed lambda multiplies ND by theta (1 - theta^2), which is the same as dividing the tolerance."""
    return float(f"{tolerance / (THETAS[theta] * (1 - THETAS[theta] ** 2)):.4g}")


@dataclass
class Study:
    folder: Path
    full: bool
    common: Settings
    failed: bool = False

    def cylinders(self, name: str, settings: Settings) -> Job:
        mesh = {} if self.full else {"Mesh/Outer points": 80, "Mesh/Inner points": 60}
        return Job(
            PARAMS / "offset_cylinder.prm",
            self.folder / safe(name),
            {**mesh, **self.common, **settings},
            AUTO if self.full else 1,
        )

    def exact_job(self, theta: str, step: float) -> Job:
        settings = {"Time/Theta": theta, "Time/Step": step, "Mesh/Points per side": published.SEGMENTS[step]}
        folder = self.folder / safe(f"exact {theta} {step}")
        return Job(PARAMS / "exact_solution.prm", folder, {**settings, "Output/Field interval": 0})

    def constant_job(self, theta: str) -> Job:
        steps = {"Time/Theta": theta, "Time/Controller": "constant", "Time/Step": 0.001}
        return self.cylinders(f"constant {theta}", steps)

    def map_job(self, theta: str, step: float, mu: float) -> Job:
        steps = {"Time/Theta": theta, "Time/Controller": "constant", "Time/Step": step}
        return self.cylinders(f"map {theta} {step} {mu}", {**steps, "Model/Mu": mu})

    def adaptive_job(self, theta: str, tolerance: float, reading: Settings) -> Job:
        name = " ".join([f"adaptive {theta} {tolerance}", *(f"{k.split('/')[1]} {v}" for k, v in reading.items())])
        return self.cylinders(name, {"Time/Theta": theta, "Time/Tolerance": tolerance, **reading})

    def run(self, jobs: list[Job]) -> None:
        self.failed |= bool(run_jobs(jobs))

    def tables(self) -> None:
        keys = [key for key in published.ERRORS if self.full or key[1] >= 0.04]
        runs = dict(zip(keys, require([self.exact_job(*key) for key in keys])))
        error_table(runs, ERRORS[:3]).publish(self.folder, "errors_max", "Errors at their largest")
        error_table(runs, ERRORS[3:]).publish(self.folder, "errors_l2", "Errors in L2 over time")
        print(f"{count_errors(runs)}.")

    def constant(self) -> None:
        jobs = {theta: self.constant_job(theta) for theta in published.CONSTANT}
        self.run(list(jobs.values()))
        table = Table(["theta", "paper's MD", *SEEN], digits=3)
        for theta, job in jobs.items():
            table.rows.append(
                [theta, "oscillates" if published.CONSTANT[theta] else "positive", *backscatter_seen(job)]
            )
        table.publish(self.folder, "constant", "Constant steps of 0.001")
        self.survival("constant", list(jobs.values()))

    def adaptive(self, name: str = "adaptive") -> None:
        keys = STARRED if name == "starred" else list(published.ADAPTIVE)
        jobs = [self.adaptive_job(theta, tolerance, {}) for theta, tolerance in keys]
        self.run(jobs)
        table = Table(
            ["theta", "tolerance", "paper's steps", "paper's backscatter", "steps", "repeats", *SEEN], digits=3
        )
        for key, job in zip(keys, jobs):
            steps, starred = published.ADAPTIVE[key]
            summary = {} if job.failure else Run(job.folder).summary
            table.rows.append(
                [
                    *key,
                    steps,
                    "yes" if starred else "no",
                    summary.get("steps"),
                    summary.get("repeated_steps"),
                    *backscatter_seen(job),
                ]
            )
        table.publish(self.folder, name, "Minimum dissipation")
        self.survival(name, jobs)

    def starred(self) -> None:
        self.adaptive("starred")

    def readings(self) -> None:
        lines = [[self.adaptive_job(*key, reading) for key in STARRED] for reading in READINGS.values()]
        self.run([job for line in lines for job in line])
        theirs = [published.ADAPTIVE[key][0] for key in STARRED]
        table = Table(
            [
                "Stokes viscosity",
                "grad-div",
                "repeats",
                *(f"steps at {t}, {e}" for t, e in STARRED),
                "mean factor from the paper",
                "steps with MD < 0",
            ],
            [["paper", "", "", *theirs, "", ""]],
            3,
        )
        for words, line in zip(READINGS, lines):
            steps = [0 if job.failure else Run(job.folder).summary["steps"] for job in line]
            distance = math.exp(sum(abs(math.log(a / b)) for a, b in zip(steps, theirs)) / 3) if all(steps) else None
            table.rows.append(
                [
                    *words,
                    *(count or "failed" for count in steps),
                    distance,
                    ", ".join(str(backscatter_seen(job)[0]) for job in line),
                ]
            )
        table.publish(self.folder, "readings", "Readings of the paper")
        self.survival("readings", [job for line in lines for job in line])

    def misprints(self) -> None:
        jobs = {}
        for theta, tolerance in STARRED:
            jobs["lambda as printed", theta, tolerance] = self.adaptive_job(theta, as_printed(theta, tolerance), {})
            jobs["Mu = 0.04", theta, tolerance] = self.adaptive_job(theta, tolerance, {"Model/Mu": 0.04})
        self.run(list(jobs.values()))
        table = Table(["reading", "theta", "tolerance", "paper's steps", "steps", "margin", *SEEN], digits=3)
        for key, job in sorted(jobs.items(), key=lambda item: item[0][0]):
            summary = {} if job.failure else Run(job.folder).summary
            ours = summary.get("steps"), summary.get("backscatter", {}).get("margin")
            table.rows.append([*key, published.ADAPTIVE[key[1:]][0], *ours, *backscatter_seen(job)])
        table.publish(self.folder, "misprints", "Two misprints taken at their word")

    def backscatter(self) -> None:
        runs = require([self.map_job(*key) for key in backscatter_map.KEYS])
        table, figure = backscatter_map.draw(dict(zip(backscatter_map.KEYS, runs)))
        table.publish(self.folder, "backscatter", "Margin and verdict")
        print(style.save(figure, self.folder, "backscatter_map"))

    def anomaly(self) -> None:
        runs = require([self.adaptive_job(*key, {"Model/Mu": 0.004}) for key in published.ADAPTIVE])
        shares = {
            "time with MD < 0": "md_negative_time_share",
            "returned after a change of step": "after_step_change_share",
            "time after a change": "step_change_time_share",
            "alternation": "alternation_in_backscatter",
        }
        table = Table(["theta", "tolerance", "steps", "energy returned", *shares, "verdict"], digits=2)
        for key, run in zip(published.ADAPTIVE, runs):
            found = run.summary["backscatter"]
            cells = [f"{found[name]:.1%}" for name in shares.values()]
            table.rows.append([*key, run.summary["steps"], found["md_negative_energy"], *cells, found["verdict"]])
        table.publish(self.folder, "anomaly", "The adaptive runs at Mu = 0.004")

    def survival(self, name: str, jobs: list[Job]) -> None:
        """Repeats each run that has MD < 0 with quartered steps and fully implicitly, to well past its onset."""
        lines = []
        for job in jobs:
            count, onset = backscatter_seen(job)[:2]
            if not count or not isinstance(onset, float):
                continue
            run = Run(job.folder)
            end = min(round(2 * onset + 0.25, 2), run.summary["final_time"])
            shorter = {
                key: f"({run.parameters[key]})/4" for key in ("Time/Step", "Time/Minimum step", "Time/Maximum step")
            }
            variants: dict[str, Settings] = {"shorter": shorter, "implicit": {"Time/Scheme": "fully implicit"}}
            lines.append(
                (
                    run,
                    end,
                    [
                        Job(
                            job.file,
                            job.folder.with_name(f"{job.folder.name}_{word}"),
                            {**job.settings, **changes, "Time/End time": end},
                            job.ranks,
                        )
                        for word, changes in variants.items()
                    ],
                )
            )
        if not lines:
            return
        self.run([job for _, _, checks in lines for job in checks])
        table = Table(
            ["run", "up to t", "steps with MD < 0", "with quartered steps", "verdict", "fully implicit", "verdict"]
        )
        for run, end, checks in lines:
            count = int(((run.history["model_dissipation"] < 0) & (run.history["time"] <= end)).sum())
            table.rows.append(
                [run.folder.name, end, count, *(cell for job in checks for cell in backscatter_seen(job)[::4])]
            )
        table.publish(self.folder, f"{name}_survival", "Does MD < 0 survive?")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=PARTS, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="the 80/60 mesh and two rows of each table (the default)")
    mode.add_argument("--full", action="store_true", help="the 400/100 mesh and all rows; takes hours")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="for every offset-cylinder run")
    parser.add_argument("--output", type=Path, metavar="DIR", help="default: output/reproduce_quick or _full")
    options = parser.parse_args()
    for part in set(options.parts) - set(re.findall(r"^  (\w+)", PARTS, re.MULTILINE)):
        parser.error(f"there is no part '{part}'")
    study = Study(
        options.output or Path("output", "reproduce_full" if options.full else "reproduce_quick"),
        options.full,
        {"Output/Field interval": 2.5, **dict(map(assignment, options.set))},
    )
    for part in options.parts or ["tables", "constant", "adaptive"]:
        getattr(study, part)()
    return int(study.failed)
