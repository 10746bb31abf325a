"""Initial condition/Type = checkpoint takes a flow from another mesh of the domain."""
import numpy as np
import pytest

from csm_tools.verify import start_from
from helpers import DATA, TIGHT, custom, gmsh

SQUARE = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Physical Curve("walls") = {1:4};
Physical Surface("fluid") = {1};
"""
EDDY = "sin(pi*x)^2 * sin(2*pi*y); -sin(2*pi*x) * sin(pi*y)^2"
# Two steps that are too short to change the flow.
INSTANT = {**TIGHT, "Time/Step": 1e-9, "Time/End time": 1e-9, "Output/Field interval": 0}
LATER = {"Time/End time": 2e-9}


def eddy(folder, size, extra=""):
    """The parameters of a flow in a closed square, on cells of about this size."""
    mesh = gmsh(folder, SQUARE, name=f"square_{size}.msh", extra=f"MeshSize{{:}} = {size};{extra}")
    settings = {
        "Mesh/File": mesh,
        "Model/Closure": "none",
        "Initial condition/Type": "expression",
        "Initial condition/Velocity": EDDY,
        "Flow/Exact velocity": EDDY,
    }
    return custom(folder, mesh, {"walls": "no-slip"}), {**INSTANT, **settings}


def moved(csm, file, settings, source, **launch):
    return csm(file, {**settings, **LATER, **start_from(source)}, **launch)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_nested_mesh_keeps_the_energy_of_a_solenoidal_flow(csm, ranks):
    steps = {**INSTANT, "Model/Closure": "corrected smagorinsky", "Model/Filter width": 0.2}
    parabola = {"Initial condition/Type": "expression", "Initial condition/Velocity": "4*y*(1 - y); 0"}
    coarse = csm("poiseuille", {**steps, **parabola})
    fine = moved(csm, "poiseuille", {**steps, "Mesh/Refinements": 1}, coarse, ranks=ranks)
    assert fine.summary["cells"] == 4 * coarse.summary["cells"]
    assert abs(fine.summary["transfer_loss"]) < 1e-13 * coarse.history["model_energy"][-1]


def test_a_nested_mesh_takes_only_the_divergence_that_its_pressure_sees(csm, tmp_path):
    losses = []
    file, settings = eddy(tmp_path, 0.2)
    for level in (0, 1):
        coarse = csm(file, {**settings, "Mesh/Refinements": level})
        fine = moved(csm, file, {**settings, "Mesh/Refinements": level + 1}, coarse)
        losses.append(fine.summary["transfer_loss"])
        before, after = (run.history["kinetic_energy"][-1] for run in (coarse, fine))
        assert before - after == pytest.approx(losses[-1], rel=1e-3)
        assert losses[-1] < coarse.summary["errors"]["velocity_max"] ** 2 / 2
    assert 0 < losses[1] < losses[0] / 40


def test_an_unrelated_mesh_converges_at_third_order(csm, tmp_path):
    errors, cells = [], []
    for size in (0.07, 0.035):
        source = csm(*eddy(tmp_path, size))
        run = moved(csm, *eddy(tmp_path, 0.83 * size, "Mesh.Algorithm = 5;"), source)
        errors.append(run.summary["errors"]["velocity_max"])
        cells.append(run.summary["cells"])
    assert 2 * np.log(errors[0] / errors[1]) / np.log(cells[1] / cells[0]) > 2.9


@pytest.mark.parametrize("closure", ["none", "corrected smagorinsky"])
def test_with_walls_at_rest_the_energy_never_grows(csm, tmp_path, closure):
    rough = {"Model/Closure": closure, "Model/Filter width": 0.1, "Initial condition/Velocity": "rand(1); rand(2)"}
    file, settings = eddy(tmp_path, 0.1)
    source = csm(file, {**settings, **rough})
    for size in (0.3, 0.101, 0.06):
        run = moved(csm, file, {**eddy(tmp_path, size)[1], **rough}, source)
        before, after = (one.history["model_energy"][-1] for one in (source, run))
        assert 0 < after < before
        assert before - after == pytest.approx(run.history["transfer_loss"][0], rel=0.02)


def test_another_mesh_of_a_curved_wall_serves(csm):
    """The finer polygons hold 1% more fluid, at the rim where it is at rest."""
    coarse = csm("quickstart", {**INSTANT, "Mesh/Outer points": 24, "Mesh/Inner points": 12})
    fine = moved(csm, "quickstart", {**INSTANT, "Mesh/Outer points": 50, "Mesh/Inner points": 20}, coarse, ranks=2)
    assert 0.98 < fine.history["kinetic_energy"][0] / coarse.history["kinetic_energy"][-1] <= 1


def test_another_domain_or_dimension_is_refused_by_its_cause(csm, tmp_path):
    file, settings = eddy(tmp_path, 0.1)
    start = {**settings, **LATER, **start_from(csm(file, settings))}
    wide = gmsh(tmp_path, SQUARE.replace("0, 1, 1}", "0, 2, 1}"), extra="MeshSize{:} = 0.1;")
    assert "is of another domain: it has no fluid at" in csm.refusal(file, {**start, "Mesh/File": wide})
    narrow = gmsh(tmp_path, SQUARE.replace("0, 1, 1}", "0, 0.5, 1}"), extra="MeshSize{:} = 0.1;")
    assert "is of another domain: it has fluid at" in csm.refusal(file, {**start, "Mesh/File": narrow})
    solid = {key: value for key, value in start.items() if key.startswith("Initial condition/") and "Vel" not in key}
    assert "is of a flow in 2D, and this one is in 3D" in csm.refusal("ethier_steinman", solid)


def test_a_checkpoint_without_its_mesh_says_how_to_get_one(csm):
    start = {"Initial condition/Type": "checkpoint", "Initial condition/Checkpoint": DATA / "version_1"}
    assert "once with --resume" in csm.refusal(DATA / "version_1.prm", {**start, "Mesh/Refinements": 1})
