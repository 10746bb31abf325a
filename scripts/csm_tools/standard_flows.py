"""The standard benchmark flows, against published values."""
from pathlib import Path

import numpy as np

from . import published, style
from .launch import PARAMS, Job, Settings, cores, require
from .runs import Run
from .tables import Table, rate


def cylinder_figures(benchmark: int, run: Run) -> dict[str, float]:
    """What benchmark 2D-1, 2D-2 or 2D-3 asks for, with c = 2 F / (D U^2)."""
    scale = 500 if benchmark == 1 else 20
    time, drag, lift = run.forces["time"], scale * run.forces["cylinder_x"], scale * run.forces["cylinder_y"]
    difference = run.probes["p0_p"][-1] - run.probes["p1_p"][-1]
    if benchmark == 1:
        return {"drag": drag[-1], "lift": lift[-1], "pressure difference": difference}
    if benchmark == 3:
        return {"largest drag": drag.max(), "largest lift": lift.max(), "pressure difference": difference}
    rises = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0))[-4:]
    crossings = time[rises] - lift[rises] * np.diff(time)[rises] / np.diff(lift)[rises]
    return {
        "largest drag": drag[rises[0]:].max(),
        "largest lift": lift[rises[0]:].max(),
        "Strouhal number": 0.1 / np.diff(crossings).mean(),
    }


def deviation(value: float, reference: float) -> str:
    return f"{100 * (value / reference - 1):+.2g}%"


def cylinder(folder: Path) -> None:
    references = {3: published.CYLINDER_3, 2: published.CYLINDER_2, 1: published.CYLINDER_1}
    runs = require([Job(PARAMS / f"cylinder_2d{n}.prm", folder / f"cylinder_2d{n}") for n in references])
    table = Table(["benchmark", "unknowns", "quantity", "csm_dln", "published", "deviation"], digits=6)
    for n, run in sorted(zip(references, runs)):
        table.rows += [
            [
                f"2D-{n}",
                run.summary["unknowns"],
                name,
                value,
                references[n][name],
                deviation(value, references[n][name]),
            ]
            for name, value in cylinder_figures(n, run).items()
        ]
    table.publish(folder, "cylinder", "Flow past a cylinder")


def cylinder_steps(folder: Path) -> None:
    adaptive: Settings = {"Time/Controller": "local error", "Time/Minimum step": 1e-4, "Time/Maximum step": 0.1}
    choices: dict[str, Settings] = {f"constant {step}": {"Time/Step": step} for step in (0.0025, 0.005)}
    for tolerance in (1e-4, 3e-4, 1e-3):
        choices[f"local error {tolerance}"] = {**adaptive, "Time/Tolerance": tolerance}
    for step in (0.00125, 0.0025):
        choices[f"linearly implicit {step}"] = {
            "Time/Scheme": "linearly implicit",
            "Time/Theta": "2/3",
            "Time/Step": step,
        }
    runs = require(
        [
            Job(
                PARAMS / "cylinder_2d3.prm",
                folder / ("2d3_" + name.replace(" ", "_")),
                {**settings, "Output/Field interval": 0},
            )
            for name, settings in choices.items()
        ]
    )
    table = Table(["control", "steps", "linear solves", "seconds", *published.CYLINDER_3], digits=3)
    for name, run in zip(choices, runs):
        table.rows.append(
            [
                name,
                *(run.summary[key] for key in ("steps", "linear_solves", "wall_time")),
                *(deviation(value, published.CYLINDER_3[key]) for key, value in cylinder_figures(3, run).items()),
            ]
        )
    table.publish(folder, "cylinder_steps", "Benchmark 2D-3 with constant and adaptive steps")


def cavity(folder: Path) -> None:
    (run,) = require([Job(PARAMS / "cavity.prm", folder / "cavity")])
    rows = [(y, run.probes[f"p{index}_u"][-1], u) for index, (y, u) in enumerate(published.CAVITY.items())]
    Table(["y", "csm_dln", "published"], list(rows)).publish(folder, "cavity", "Cavity at Re 1000: u(0.5, y)")


def space_order(folder: Path) -> None:
    names = ["velocity_max", "gradient_max", "pressure_max"]
    table = Table(["flow", "unknowns", "velocity", "order", "gradient", "order", "pressure", "order"], digits=3)
    studies: list[tuple[str, range, Settings]] = [
        ("taylor_green_2d", range(4), {"Time/End time": 0.1, "Time/Step": 0.005, "Time/Scheme": "fully implicit"}),
        ("ethier_steinman", range(4), {"Time/End time": 0.02, "Time/Step": 0.004, "Time/Scheme": "fully implicit"}),
    ]
    for flow, levels, settings in studies:
        runs = require(
            [
                Job(
                    PARAMS / f"{flow}.prm",
                    folder / f"{flow}_{level}",
                    {**settings, "Mesh/Refinements": level, "Solver/Tolerance": 1e-9},
                    min(cores(), 4),
                )
                for level in levels
            ]
        )
        errors = [run.summary["errors"] for run in runs]
        for run, coarse, fine in zip(runs, [None, *errors], errors):
            pairs = [(fine[name], rate(coarse[name], fine[name], 2) if coarse else None) for name in names]
            table.rows.append([flow, run.summary["unknowns"], *(cell for pair in pairs for cell in pair)])
    table.publish(folder, "space_order", "Order in space")


def taylor_green(folder: Path) -> None:
    closures = ["corrected smagorinsky", "smagorinsky", "none"]
    runs = require(
        [
            Job(
                PARAMS / "taylor_green_3d.prm",
                folder / ("taylor_green_" + closure.split()[0]),
                {"Model/Closure": closure, "Time/End time": 3 if closure == "none" else 12, "Output/Field interval": 3},
                min(cores(), 8),
            )
            for closure in closures
        ]
    )
    times, energies, rates = np.array(published.TAYLOR_GREEN).T
    peak, peak_time = published.TAYLOR_GREEN_PEAK
    figure, (left, right) = style.panels(1, 2, 2.6)
    table = Table(
        [
            "closure",
            "unknowns",
            "energy error to t = 3",
            "peak of -dE/dt",
            "error",
            "at t",
            "steps with MD < 0",
            "largest domain share with MD < 0",
        ],
        [["spectral", None, None, peak, None, peak_time, None, None]],
        3,
    )
    for closure, run, dashes in zip(closures, runs, ["-", "--", ":"]):
        time, energy = run.history["time"], run.history["kinetic_energy"] / run.summary["volume"]
        decay = -np.gradient(energy, time)
        left.plot(time, energy, linestyle=dashes, label=closure.replace("smag", "Smag").replace("none", "no closure"))
        right.plot(time, decay, linestyle=dashes)
        early = (times > 0) & (times <= 3)
        error = np.abs(np.interp(times[early], time, energy) / energies[early] - 1).max()
        top = [decay.max(), deviation(decay.max(), peak), time[decay.argmax()]] if time[-1] > peak_time else [None] * 3
        seen = run.summary["backscatter"]
        table.rows.append(
            [
                closure,
                run.summary["unknowns"],
                f"{error:.2%}",
                *top,
                int(seen["md_negative_steps"]),
                f"{seen['domain_share_max']:.1%}",
            ]
        )
    for panel, values, label in ((left, energies, "energy $E$"), (right, rates, r"$-\mathrm{d}E/\mathrm{d}t$")):
        panel.plot(times, values, "ko", markersize=2.5, label="spectral, $512^3$")
        panel.set(xlabel="time $t$", ylabel=label)
    left.legend()
    style.save(figure, folder, "taylor_green")
    table.publish(folder, "taylor_green", "Taylor-Green vortex at Re 1600")
