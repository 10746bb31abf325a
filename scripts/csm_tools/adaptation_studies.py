"""Mesh/Accuracy on flows with known answers: its errors, its estimates and its cost."""
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import published
from .launch import AUTO, PARAMS, TOOLS, Job, Settings, require
from .peers import call
from .runs import Run
from .standard_flows import cylinder_figures, deviation
from .tables import Table
from .verify import start_from

# What turns the graded meshes of the examples into coarse, even ones. A cylinder keeps enough faces to be round.
EVEN = {
    "block": "",
    "step": "Transfinite Curve{1, 4, 7} = 121; Transfinite Curve{2, 3, 5, 6} = 3;",
    "cylinder": "MeshSize{:} = 0.06; Transfinite Curve{11:14} = 5; Mesh.ElementOrder = 2;",
    "cylinder_3d": 'Field[4] = MathEval; Field[4].F = "0.12"; Background Field = 4; Mesh.ElementOrder = 2;'
    "Mesh.MeshSizeFromCurvature = 12; Mesh.MeshSizeExtendFromBoundary = 1;",
}
PLAIN: Settings = {"Mesh/Refinements": 0, "Mesh/Accuracy": "", "Output/Probes": "", "Output/Field interval": 0}


def even_mesh(folder: Path, name: str) -> Path:
    path = folder.resolve() / f"even_{name}.msh"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".geo").write_text(f"{(TOOLS.parent / f'meshes/{name}.geo').read_text()}{EVEN[name]}\n")
        call(["gmsh", "-3" if name.endswith("3d") else "-2", path.with_suffix(".geo"), "-o", path])
    return path


@dataclass
class Flow:
    example: str
    mesh: str
    accuracy: float
    watch: list[str]
    known: list[float] = field(default_factory=list)  # without these, a run to a far finer accuracy gives them

    def job(self, folder: Path, name: str, changes: Settings, ranks: int = 1) -> Job:
        settings = {**PLAIN, "Mesh/File": even_mesh(folder, self.mesh), "Time/Controller": "steady"}
        settings["Output/Forces on"] = self.watch[0].rpartition("_")[0]
        return Job(PARAMS / f"{self.example}.prm", folder / f"{self.mesh}_{name}", {**settings, **changes}, ranks)

    def goal(self, share: float = 1) -> Settings:
        return {"Mesh/Accuracy": share * self.accuracy, "Mesh/Watch": ", ".join(self.watch)}

    def values(self, run: Run) -> list[float]:
        return [run.forces[name][-1] for name in self.watch]

    def exact(self, folder: Path) -> list[float]:
        finest = self.job(folder, "finest", {**self.goal(1 / 30), "Solver/Tolerance": 1e-9}, AUTO)
        return self.known or self.values(require([finest])[0])


FLOWS = {
    "block": Flow("adaptive_block", "block", 2e-4, ["block_x"]),
    "step": Flow("backward_step", "step", 1e-3, ["walls_x"]),
    "2D-1": Flow(
        "cylinder_2d1",
        "cylinder",
        1e-3,
        ["cylinder_x", "cylinder_y"],
        [published.CYLINDER_1[name] / 500 for name in ("drag", "lift")],
    ),
    "3D-1Z": Flow(
        "cylinder_3d", "cylinder_3d", 1e-3, ["cylinder_x"], [published.CYLINDER_3D["drag"] * 0.2**2 * 0.1 * 0.41 / 2]
    ),
}


def percent(share: float) -> str:
    return f"{100 * share:.2g}%"


def largest_error(values: list[float], exact: list[float]) -> float:
    return max(abs(value / truth - 1) for value, truth in zip(values, exact))


def evenly_refined(flow: Flow, folder: Path, exact: list[float], enough: int) -> Run:
    """The first level that has `enough` unknowns, or that is accurate like the next: one alone may be so by chance.
    Each starts from the one before."""
    start: Settings = {}
    accurate = None
    level = 0
    while True:
        (run,) = require([flow.job(folder, f"even_{level}", {**start, "Mesh/Refinements": level}, AUTO)])
        within = largest_error(flow.values(run), exact) <= flow.accuracy
        if within and accurate:
            return accurate
        if run.summary["unknowns"] >= enough:
            return run
        accurate, start, level = run if within else None, start_from(run), level + 1


def effectivity(stage: dict[str, Any], name: str, truth: float) -> str:
    return f"{stage['estimate'][name] / abs(stage['values'][name] - truth):.2f}"


def steady(folder: Path) -> None:
    table = Table(
        ["flow", "value", "asked", "unknowns", "error", "estimate", "time", "even unknowns", "their error"]
    )
    for title, flow in FLOWS.items():
        exact = flow.exact(folder)
        # One after the other, since their times are compared.
        (run,) = require([flow.job(folder, "adapted", flow.goal())])
        (direct,) = require([flow.job(folder, "direct", {"Mesh/File": run.folder.resolve() / "mesh.msh"})])
        even = evenly_refined(flow, folder, exact, 4 * run.summary["unknowns"])
        for name, truth in zip(flow.watch, exact):
            table.rows.append(
                [
                    title,
                    name,
                    percent(flow.accuracy),
                    run.summary["unknowns"],
                    percent(abs(run.forces[name][-1] / truth - 1)),
                    ", ".join(effectivity(stage, name, truth) for stage in run.summary["adaptation"][-2:]),
                    round(run.summary["wall_time"] / direct.summary["wall_time"], 1),
                    even.summary["unknowns"],
                    percent(abs(even.forces[name][-1] / truth - 1)),
                ]
            )
    table.publish(folder, "adaptation", "Steady flows, adapted from coarse even meshes")


def shedding(folder: Path) -> None:
    """The example, on its graded mesh, gives the true mean."""
    file, steps = PARAMS / "cylinder_2d2.prm", {"Output/Field interval": 0, "Time/Step": 0.005}
    goal = {"Mesh/File": even_mesh(folder, "cylinder"), "Mesh/Accuracy": 5e-3, "Mesh/Watch": "cylinder_x"}
    run, graded = require(
        [
            Job(file, folder / "shedding_adapted", {**steps, **goal, "Time/End time": 24, "Mesh/Stretch": 4}),
            Job(file, folder / "shedding_graded", {**steps, "Output/Average from": 7}),
        ]
    )
    truth = graded.summary["forces"]["cylinder"]["mean"][0]
    table = Table(["until", "unknowns", "mean drag", "error", "estimate", "energy lost in the next step"], digits=5)
    for stage in run.summary["adaptation"]:
        drag, estimate, step = stage["values"]["cylinder_x"], stage["estimate"]["cylinder_x"], stage["step"]
        loss = run.history["transfer_loss"][step:step + 1].sum() / run.history["model_energy"][step - 1]
        shares = deviation(drag, truth), estimate and percent(estimate / drag), percent(loss)
        table.rows.append([run.history["time"][step - 1], stage["unknowns"], 20 * drag, *shares])
    table.publish(folder, "adaptation_shedding", "Benchmark 2D-2, adapted from a coarse even mesh")
    for name, one in (("adapted", run), ("graded", graded)):
        largest = deviation(cylinder_figures(2, one)["largest drag"], published.CYLINDER_2["largest drag"])
        print(f"On the {name} mesh, of {one.summary['unknowns']} unknowns, the largest drag is off by {largest}.")
