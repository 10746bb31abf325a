"""Mesh/Accuracy: the run finds its own mesh. docs/adaptation.md has the promises."""
import random
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

from csm_tools.studies.adaptation import FLOWS, even_mesh
from csm_tools.frames import read_arrays
from csm_tools.kill_test import indexed_times, kill_once
from csm_tools.launch import require
from csm_tools.runs import Run
from helpers import DATA, MESHES, gmsh, kinds, long, write
from test_tools import tool

BLOCK_DRAG = 0.8229725  # on meshes adapted to 7e-6
STEADY = {"Time/Controller": "steady", "Mesh/Refinements": 0, "Output/Field interval": 0}
UNSTEADY = DATA / "adapted.prm"


def shares(run, name, key="estimate"):
    return [stage[key][name] / stage["scale"][name] for stage in run.summary["adaptation"]]


@pytest.fixture(scope="module")
def block(shared_csm):
    return shared_csm("adaptive_block")


def test_the_example_reaches_its_accuracy_and_knows_its_error(block):
    stages = block.summary["adaptation"]
    errors = [abs(stage["values"]["block_x"] - BLOCK_DRAG) for stage in stages]
    assert errors[-1] < 2e-4 * BLOCK_DRAG < errors[0] / 20 and not kinds(block) and block.summary["steady"]
    for stage, error in zip(stages[-2:], errors[-2:]):
        assert 0.5 < stage["estimate"]["block_x"] / error < 2
    assert stages[-1]["unknowns"] == block.summary["unknowns"] < 20000
    assert stages[-1]["values"]["block_x"] == pytest.approx(block.forces["block_x"][-1], rel=1e-12)


def test_its_mesh_serves_as_a_mesh_file(csm, block):
    again = csm("adaptive_block", {"Mesh/File": block.folder / "mesh.msh", "Mesh/Accuracy": ""})
    assert again.summary["unknowns"] == block.summary["unknowns"] and "adaptation" not in again.summary
    assert again.forces["block_x"][-1] == pytest.approx(block.forces["block_x"][-1], rel=1e-6)


def test_a_run_does_not_overwrite_its_own_mesh(csm, block, tmp_path):
    shutil.copytree(block.folder, tmp_path / "run")
    refused = csm("adaptive_block", {"Mesh/File": tmp_path / "run/mesh.msh"}, "--overwrite", output="run", status=2)
    assert "would overwrite" in refused.stderr and (tmp_path / "run/mesh.msh").exists()


def test_the_report_draws_the_stages_and_the_last_mesh(block, tmp_path):
    tool("report", block.folder, "--output", tmp_path)
    assert {"adaptation.png", "mesh.png"} <= {path.name for path in (tmp_path / "figures").iterdir()}


@pytest.mark.parametrize("title", [long("step"), "2D-1", long("3D-1Z")])
def test_the_benchmarks_reach_their_accuracy(title, tmp_path):
    flow = FLOWS[title]
    (run,) = require([flow.job(tmp_path, "adapted", flow.goal())])
    assert flow.values(run) == pytest.approx(flow.exact(tmp_path), rel=flow.accuracy) and not kinds(run)


def test_most_unknowns_stops_it_with_a_finding_and_a_resume_goes_on(csm, block):
    short = csm("adaptive_block", {"Mesh/Most unknowns": 5000}, output="run")
    (finding,) = short.summary["findings"]
    assert finding["kind"] == "accuracy" and "Most unknowns" in finding["message"] and short.summary["unknowns"] <= 5000
    assert f"{100 * max(shares(short, name)[-1] for name in ('block_x', 'block_y')):.3g}%" in finding["message"]
    resumed = csm("adaptive_block", {}, "--resume", output="run", ranks=2)
    assert resumed.forces["block_x"][-1] == pytest.approx(BLOCK_DRAG, rel=2e-4) and not kinds(resumed)


def test_a_polygon_that_limits_the_accuracy_is_named(csm, tmp_path):
    polygon = gmsh(tmp_path, MESHES / "cylinder.geo", extra="MeshSize{:} = 0.06; Transfinite Curve{11:14} = 5;")
    goal = {**STEADY, "Mesh/Accuracy": 2e-3, "Mesh/Watch": "cylinder_x"}
    run = csm("cylinder_2d1", {**goal, "Mesh/File": polygon})
    assert kinds(run) == ["faceted boundary"] and "-order 2" in run.summary["findings"][0]["message"]
    missed = abs(run.forces["cylinder_x"][-1] / FLOWS["2D-1"].known[0] - 1)
    assert missed > 2e-3 and 0.5 < shares(run, "cylinder_x", "facet_error")[-1] / missed < 2
    assert not kinds(csm("cylinder_2d1", {**goal, "Mesh/File": even_mesh(tmp_path, "cylinder")}))


KOVASZNAY = {
    "Constants/a": "20 - sqrt(400 + 4*pi^2)",
    "Mesh/Box": "-0.5, -0.5; 1, 0.5",
    "Mesh/Cells": "6, 4",
    "Model/Closure": "none",
    "Model/Viscosity": "1/40",
    "Time/Step": 1,
    **{f"Boundary {side}/Type": "velocity" for side in ("xmin", "xmax")},
    **{
        f"Boundary {side}/Velocity": "1 - exp(a*x)*cos(2*pi*y); a/(2*pi)*exp(a*x)*sin(2*pi*y)"
        for side in ("xmin", "xmax")
    },
    "Boundary ymin/Type": "periodic",
    "Boundary ymin/Partner": "ymax",
}


def kovasznay_values():
    a, (x, y) = 20 - np.sqrt(400 + 4 * np.pi**2), (0.13, 0.31)
    mean = (np.exp(2 * a) - np.exp(-a)) / (2 * a) / 1.5  # of exp(2 a x)
    return {
        "p0_u": 1 - np.exp(a * x) * np.cos(2 * np.pi * y),
        "p0_v": a / (2 * np.pi) * np.exp(a * x) * np.sin(2 * np.pi * y),
        "p0_p": (mean - np.exp(2 * a * x)) / 2,
        "kinetic_energy": 0.75 * (1 + mean * (1 + (a / (2 * np.pi)) ** 2) / 2),
        "dissipation": 1.5 / 40 * mean * (2 * a**2 + 4 * np.pi**2 + a**4 / (4 * np.pi**2)) / 2,
    }


@pytest.mark.parametrize("probes, form", [("0.13, 0.31", "skew-symmetric"), ("0.13, 0.31", "emac"), ("", "emac")])
def test_probes_or_else_the_energy_and_dissipation_reach_the_accuracy(csm, tmp_path, probes, form):
    file = write(tmp_path, "set Case = custom")
    run = csm(file, {**KOVASZNAY, **STEADY, "Mesh/Accuracy": 2e-4, "Output/Probes": probes, "Model/Convection": form})
    first, *_, last = run.summary["adaptation"]
    assert list(last["values"]) == (["p0_u", "p0_v", "p0_p"] if probes else ["kinetic_energy", "dissipation"])
    exact = kovasznay_values()
    early, late = (max(abs(v - exact[n]) / s["scale"][n] for n, v in s["values"].items()) for s in (first, last))
    assert late < 2e-4 < early / 5 and not kinds(run)


def test_the_estimate_holds_under_a_bulk_velocity(csm):
    held = {"Flow/Force": "0; 0", "Flow/Bulk velocity": "1, 0", "Model/Convection": "emac", "Output/Probes": "1, 0.5"}
    settings = {**STEADY, **held, "Mesh/Most unknowns": 20000, "Solver/Tolerance": 1e-8}
    run, finer = (csm(UNSTEADY, {**settings, "Mesh/Accuracy": accuracy}) for accuracy in (3e-3, 5e-4))
    last, truth = (one.summary["adaptation"][-1] for one in (run, finer))
    assert not kinds(run) and not kinds(finer)
    assert max(abs(value - truth["values"][n]) / last["scale"][n] for n, value in last["values"].items()) < 3e-3


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"Mesh/Watch": "blok_x"}, "did you mean 'block_x'"),
        ({"Mesh/Accuracy": 1e-7}, "Solver/Tolerance"),
        ({"Mesh/Accuracy": 2}, "Mesh/Accuracy"),
        ({"Mesh/Most unknowns": 0}, "Most unknowns"),
    ],
)
def test_a_bad_goal_is_refused(csm, settings, words):
    assert words in csm.refusal("adaptive_block", settings)


def test_a_resume_from_another_first_mesh_is_refused(csm, block, tmp_path):
    shutil.copytree(block.folder, tmp_path / "run")
    refused = csm("adaptive_block", {"Mesh/Refinements": 1}, "--resume", output="run", status=2)
    assert "the first stage" in refused.stderr and "another mesh" in refused.stderr


@pytest.fixture(scope="module")
def unsteady(shared_csm):
    return shared_csm(UNSTEADY)


def test_the_budget_accounts_for_each_change_of_mesh(unsteady):
    history, changes = unsteady.history, [stage["step"] for stage in unsteady.summary["adaptation"][:-1]]
    assert len(changes) > 1 and list(np.flatnonzero(history["transfer_loss"])) == changes
    losses = ("viscous", "eddy", "numerical", "graddiv", "wall")
    power = history["power_input"] + history["boundary_power"] - sum(history[f"{k}_dissipation"] for k in losses)
    missing = (history["dt"] * power - history["transfer_loss"])[1:] - np.diff(history["model_energy"])
    assert np.abs(missing).max() < 1e-3 * np.abs(history["transfer_loss"][changes]).min()
    assert unsteady.summary["transfer_loss"] == pytest.approx(history["transfer_loss"].sum())


def test_each_frame_names_its_own_mesh(unsteady):
    index, sizes = ElementTree.parse(unsteady.folder / "fields.xdmf"), []
    for grid in index.iterfind(".//Grid[@GridType='Uniform']"):
        for item in grid.iter("DataItem"):
            file, name = item.text.split(":/")
            rows = len(read_arrays(unsteady.folder / file)[name])
            assert rows == int(item.attrib["Dimensions"].split()[0])
        sizes.append(rows)
    assert sizes == sorted(sizes) and len(set(sizes)) == len(unsteady.summary["adaptation"])


def assert_same_stages(run, other):
    assert indexed_times(run.folder) == indexed_times(other.folder)
    assert np.array_equal(run.history["step"], other.history["step"])
    assert run.history["kinetic_energy"] == pytest.approx(other.history["kinetic_energy"], rel=1e-6)
    for ours, theirs in zip(run.summary["adaptation"], other.summary["adaptation"], strict=True):
        assert ours["unknowns"] == theirs["unknowns"] and ours["values"] == pytest.approx(theirs["values"], rel=1e-6)


def test_a_run_that_is_killed_again_and_again_resumes(csm, unsteady):
    job, chance = csm.job(UNSTEADY, {"Output/Checkpoint interval": 0.01}), random.Random(1)
    duration = float(np.ptp(unsteady.history["wall_time"]))
    for _ in range(6):
        if kill_once(job, chance.uniform(0, duration / 2)) == "finished":
            break
    assert_same_stages(require([job])[0], unsteady)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_stored_adapted_run_resumes(csm, tmp_path, ranks):
    shutil.copytree(DATA / "version_1_adapted", tmp_path / "run")
    stored, resumed = Run(DATA / "version_1_adapted"), csm(UNSTEADY, {}, "--resume", output="run", ranks=ranks)
    assert resumed.summary["adaptation"][0] == stored.summary["adaptation"][0]
    assert resumed.summary["adaptation"][1]["unknowns"] == stored.summary["unknowns"]
    assert_same_stages(resumed, csm(UNSTEADY))
