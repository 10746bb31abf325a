"""scripts/verify estimates the true error within a factor 3."""
import csv

import numpy as np
import pytest

from csm_tools import published
from csm_tools.runs import Run
from helpers import DATA, MESHES, ROOT, gmsh
from test_tools import tool


def verify(folder, name, *settings):
    done = tool("verify", ROOT / f"params/{name}.prm", "--output", folder, *(f"--set={item}" for item in settings))
    assert done.stdout.index("Cost:") < done.stdout.index("should take")
    return done.stdout, {row["quantity"]: row for row in csv.DictReader((folder / "verify.csv").open())}


def ratio(row, truth):
    return float(row["error estimate"]) / abs(float(row["value"]) - truth)


def test_on_the_steady_cylinder(tmp_path):
    mesh = gmsh(tmp_path, MESHES / "cylinder.geo", "-order", 2, "-setnumber", "coarsening", 3)
    printed, rows = verify(tmp_path, "cylinder_2d1", f"Mesh/File={mesh}")
    assert "steady flow" in printed and "refine the mesh" in printed
    for column, name in (("cylinder_x", "drag"), ("cylinder_y", "lift")):
        assert 1 / 3 < ratio(rows[column], published.CYLINDER_1[name] / 500) < 3


def test_on_an_unsteady_flow(tmp_path):
    printed, rows = verify(tmp_path, "polynomial_flow", "Output/Probes=1, 0.4", "Time/Step=0.1")
    assert "time means from t = 1." in printed and "refine the step" in printed
    time = np.linspace(1, 2, 200001)
    assert 1 / 3 < ratio(rows["kinetic_energy"], np.mean(np.sin(time) ** 4) * (2 / 5 + 32 / 5) / 2) < 3
    assert 1 / 3 < ratio(rows["p0_u"], np.mean(np.sin(time) ** 2) * 0.16) < 3


SHARING = [("shared", []), ("whole", ["--from-start"])]


def mesh_change(folder, end, average_from, *options):
    """Of the energy; and the steps on the finer mesh."""
    settings = ["--set=Mesh/Accuracy=", f"--set=Time/End time={end}", f"--set=Output/Average from={average_from}"]
    tool("verify", DATA / "adapted.prm", "--output", folder, *settings, *options)
    row = next(csv.DictReader((folder / "verify.csv").open()))
    return float(row["change on the finer mesh"]), Run(folder / "refined").summary["steps"]


def test_a_shared_spin_up_saves_steps_and_gives_the_same_changes(tmp_path):
    (shared, few), (whole, many) = (mesh_change(tmp_path / name, 12, 10, *options) for name, options in SHARING)
    assert few < many / 2 and shared == pytest.approx(whole, rel=0.25)


def test_a_short_average_leaves_the_flow_its_own_time_to_settle(tmp_path):
    shared, whole = (mesh_change(tmp_path / name, 3, 2.98, *options)[0] for name, options in SHARING)
    assert shared == pytest.approx(whole, rel=0.25)


def test_an_adapted_run_is_sent_to_its_own_estimate(tmp_path):
    assert "Mesh/File=OUTPUT/mesh.msh" in tool("verify", DATA / "adapted.prm", "--output", tmp_path, status=2).stderr


def test_a_dry_run_writes_nothing_and_bad_input_is_named(tmp_path):
    arguments = [ROOT / "params/cavity.prm", "--output", tmp_path / "v"]
    assert "Cost: 3 runs" in tool("verify", *arguments, "--dry-run").stdout and not (tmp_path / "v").exists()
    assert "Time/Theta" in tool("verify", *arguments, "--set", "Time/Theta=9", status=2).stderr
