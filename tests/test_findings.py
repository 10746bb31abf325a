"""A run that exits 0 is sound or says why not, and the cure that it names works."""
import re

import numpy as np
import pytest

from csm_tools import published
from csm_tools.kill_test import differences
from csm_tools.studies.laminar import cylinder_figures
from helpers import FIRST_DEFAULTS, MESHES, custom, gmsh, kinds, long, scaled_mesh

QUIET = {"Output/Field interval": 0}
PERIODIC = {"left": "=right", "bottom": "=top"}
SHEAR_LAYER = {
    "Initial condition/Type": "expression",
    "Initial condition/Velocity": "tanh(3*sin(y)); 0.2*sin(x)",
    "Model/Closure": "none",
    "Time/End time": 12,
    "Time/Step": 0.1,
}


def pulsed_channel(folder):
    boundaries = {"inlet": "4*y*(1-y)*(1 + 0.3*sin(t)); 0.1*y*(1-y)", "outlet": "outflow", "walls": "no-slip"}
    settings = {"Model/Viscosity": 0.005, "Model/Grad-div": 0, "Time/End time": 15, "Time/Step": 0.1}
    return custom(folder, MESHES / "channel.msh", boundaries), {**settings, "Time/Scheme": "linearly implicit"}


def water_cube(folder):
    file = custom(folder, scaled_mesh(folder, MESHES / "cube.geo", 5e-4, 3), {"sides": "no-slip"})
    settings = {"Flow/Force": "400*sin(3e3*y); 40*cos(4e3*z); 0", "Time/Step": 1e-4, "Time/End time": 1e-3}
    return file, {**FIRST_DEFAULTS, **settings, "Dimension": 3, "Model/Viscosity": 1e-6}


def sudden_lid(folder):
    file = custom(folder, MESHES / "cavity.msh", {"lid": "16*x^2*(1-x)^2; 0", "walls": "no-slip"})
    return file, {"Model/Viscosity": 1, "Time/Theta": 1, "Time/Step": 0.1, "Time/End time": 4}


def shaken_box(folder):
    file = custom(folder, MESHES / "channel.msh", {"inlet": "=outlet", "walls": "slip"})
    return file, {"Flow/Force": "sin(9*t)*cos(pi*y); 0", "Model/Viscosity": 1e-3, "Time/Step": 0.1, "Time/End time": 5}


def rough_solver(folder):
    file, settings = pulsed_channel(folder)
    return file, {"Model/Viscosity": 0.005, "Time/End time": 3, "Time/Step": 0.02, "Solver/Tolerance": 1e-2}


def coarse_shear_layer(folder):
    file = custom(folder, MESHES / "periodic_square.msh", PERIODIC)
    return file, {**SHEAR_LAYER, "Model/Viscosity": 1e-3, "Model/Convection": "emac"}


def papers_scheme(folder):
    settings = {"Time/Controller": "constant", "Time/Step": 0.005, "Time/End time": 3, "Model/Grad-div": 0}
    return "quickstart", {**settings, "Time/Scheme": "fully implicit", "Mesh/Inner points": 30}


def cure(run, kind):
    (message,) = (finding["message"] for finding in run.summary["findings"] if finding["kind"] == kind)
    assert re.match(r"From t = [\d.e-]+", message)
    key, value = re.search(r"Cure: (.+?) = (.+?) \(", message).groups()
    return {key: value}


@pytest.mark.parametrize(
    "flow, kind",
    [
        (pulsed_channel, "linearisation"),
        (water_cube, "grad-div scale"),
        (sudden_lid, "ringing"),
        (shaken_box, "numerical dissipation"),
        (rough_solver, "open budget"),
        (coarse_shear_layer, "grad-div dissipation"),
        (papers_scheme, "momentum"),
    ],
)
def test_the_cure_removes_the_finding(csm, tmp_path, flow, kind):
    file, settings = flow(tmp_path)
    run = csm(file, {**settings, **QUIET})
    assert 1 <= run.stderr.count(f"finding ({kind})") <= 2
    assert kind not in kinds(csm(file, {**settings, **QUIET, **cure(run, kind)}))


def test_a_finding_is_printed_twice_names_its_line_and_survives_a_resume(csm, tmp_path):
    file, settings = sudden_lid(tmp_path)
    file.write_text(file.read_text() + f"subsection Time\nset Theta = {settings.pop('Time/Theta')}\nend\n")
    first = csm(file, {**settings, "Time/End time": 3}, output="run")
    assert first.stderr.count(f"Time/Theta = 2/3 ({file}:{len(file.read_text().splitlines()) - 1})") == 2
    assert csm(file, settings, "--resume", output="run", ranks=2).summary["findings"] == first.summary["findings"]


@pytest.mark.parametrize("force", ["0; 0", "0; -9.81"])
def test_a_fluid_at_rest_has_no_finding(csm, tmp_path, force):
    file = custom(tmp_path, MESHES / "cavity.msh", {"lid": "slip", "walls": "no-slip"})
    assert kinds(csm(file, {"Flow/Force": force, "Time/Step": 0.1, "Time/End time": 5, **QUIET})) == []


@pytest.mark.long
def test_auto_keeps_the_drag_of_2d3_without_grad_div(csm):
    run = csm("cylinder_2d3", {"Time/Scheme": "auto", "Time/Theta": "2/3", "Time/End time": 4.5, **QUIET})
    assert cylinder_figures(3, run)["largest drag"] == pytest.approx(published.CYLINDER_3["largest drag"], rel=1e-3)
    assert 0 < run.summary["fully_implicit_steps"] < run.summary["steps"] / 2 and kinds(run) == []


def test_auto_is_the_linearly_implicit_scheme_where_that_is_safe(csm):
    settings = {"Time/Step": 0.005, "Time/End time": 0.5}
    run = csm("taylor_green_2d", settings)
    assert differences(run, csm("taylor_green_2d", {**settings, "Time/Scheme": "linearly implicit"})) == []


def test_auto_resumes_in_the_middle_of_a_spell_of_newton_steps(csm, tmp_path):
    file, settings = pulsed_channel(tmp_path)
    settings |= {**QUIET, "Time/Scheme": "auto", "Solver/Tolerance": 1e-12, "Time/End time": 4}
    csm(file, {**settings, "Time/End time": 2.1}, output="parts")
    whole = csm(file, settings)
    assert whole.history["fully_implicit"][20:22].all() and not whole.history["linearisation_error"][20]
    assert differences(csm(file, settings, "--resume", output="parts", ranks=2), whole) == []


def test_backflow_through_a_whole_outflow_is_a_finding(csm, tmp_path):
    file = custom(tmp_path, MESHES / "channel.msh", {"inlet": "outflow", "outlet": "outflow", "walls": "no-slip"})
    settings = {"Model/Closure": "none", "Model/Viscosity": 0.01, "Flow/Force": "0.08; 0", **QUIET}
    settings |= {"Time/End time": 150, "Time/Step": 0.25, "Output/Probes": "1, 0.5"}
    assert cure(csm(file, settings), "backflow") == {"Boundary inlet/Type": "pressure"}
    cured = csm(file, {**settings, "Boundary inlet/Type": "pressure"})
    assert kinds(cured) == [] and cured.probes["p0_u"][-1] == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("ranks", [1, long(2)])
def test_steady_controller_finds_2d1(csm, ranks):
    run = csm("cylinder_2d1", {"Time/Controller": "steady"}, ranks=ranks)
    assert cylinder_figures(1, run)["drag"] == pytest.approx(published.CYLINDER_1["drag"], rel=1e-4)
    assert run.summary["steps"] < 20 and run.summary["steady"] and kinds(run) == []
    assert run.summary["max_budget_residual"] < 1e-5 and np.diff(run.history["dt"]).min() > 0


def test_steady_controller_says_when_there_is_no_steady_state(csm, tmp_path):
    mesh = gmsh(tmp_path, MESHES / "cylinder.geo", "-order", 2, "-setnumber", "coarsening", 2)
    shedding = csm("cylinder_2d2", {"Time/Controller": "steady", "Mesh/File": mesh})
    assert kinds(shedding) == ["no steady state"] and not shedding.summary["steady"]
    file, settings = pulsed_channel(tmp_path)
    pulsed = csm(file, {"Model/Viscosity": 0.1, "Time/Controller": "steady", **QUIET}, status=1)
    assert kinds(pulsed) == ["no steady state"] and "no steady state was found" in pulsed.stderr
