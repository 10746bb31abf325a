"""Studies of the integrator and its controllers."""
import itertools
from pathlib import Path

import numpy as np

from .launch import PARAMS, Job, require
from .tables import Table, rate

# Its exact solution is in the finite element space, so all of its error comes from the steps.
POLYNOMIAL = PARAMS / "polynomial_flow.prm"


def order(folder: Path) -> None:
    steps = [0.04, 0.02, 0.01, 0.005]
    table = Table(
        ["theta", "scheme", *(f"error at {step}" for step in steps), "velocity order", "pressure order"], digits=3
    )
    for index, (theta, scheme) in enumerate(itertools.product(["2/3", "2/sqrt(5)", "1"], ["linearly", "fully"])):
        runs = require(
            [
                Job(
                    POLYNOMIAL,
                    folder / f"order_{index}_{step}",
                    {"Time/Theta": theta, "Time/Scheme": f"{scheme} implicit", "Time/Step": step},
                )
                for step in steps
            ]
        )
        errors = [run.summary["errors"] for run in runs]
        table.rows.append(
            [
                theta,
                f"{scheme} implicit",
                *(error["velocity_max"] for error in errors),
                *(rate(errors[-2][name], errors[-1][name], 2) for name in ("velocity_max", "pressure_max")),
            ]
        )
    table.publish(folder, "time_order", "Order in time")


def controllers(folder: Path) -> None:
    names = ["minimum dissipation", "smooth dissipation"]
    runs = require(
        [Job(PARAMS / "quickstart.prm", folder / name.replace(" ", "_"), {"Time/Controller": name}) for name in names]
    )
    keys = ["steps", "repeated_steps", "linear_solves", "tolerance_violations"]
    table = Table(
        ["controller", *keys], [[name, *(run.summary[key] for key in keys)] for name, run in zip(names, runs)]
    )
    table.publish(folder, "controllers", "The two dissipation controllers")


def local_error(folder: Path) -> None:
    table = Table(["theta", "tolerance", "steps", "repeats", "velocity error", "error / tolerance"], digits=3)
    for index, theta in enumerate(["2/3", "1"]):
        tolerances = np.logspace(-3, -6, 4).round(10)
        runs = require(
            [
                Job(
                    POLYNOMIAL,
                    folder / f"local_error_{index}_{tolerance}",
                    {
                        "Time/Theta": theta,
                        "Time/Controller": "local error",
                        "Time/Tolerance": tolerance,
                        "Time/Step": 1e-4,
                        "Time/Minimum step": 1e-5,
                        "Time/Maximum step": 0.5,
                    },
                )
                for tolerance in tolerances
            ]
        )
        for tolerance, run in zip(tolerances, runs):
            error = run.summary["errors"]["velocity_max"]
            table.rows.append(
                [theta, tolerance, run.summary["steps"], run.summary["repeated_steps"], error, error / tolerance]
            )
    table.publish(folder, "local_error", "The local error controller")
