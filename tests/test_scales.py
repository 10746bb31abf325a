"""Controllers and findings take their scales from the flow: not from a far field, a stream, gravity or a level."""
import numpy as np
import pytest

from helpers import CASES, gmsh, kinds, long
from test_findings import cure

SHEDDING = CASES / "far_field/shedding.prm"
LOCAL_ERROR = {"Time/Controller": "local error", "Time/Tolerance": 1e-3, "Time/Step": 0.05, "Time/Maximum step": 2}
STOKES_LAYER = CASES / "statistics/drift.prm"


def far_field(csm, distance):
    return {"Mesh/File": gmsh(csm.folder, CASES / "far_field/mesh.geo", "-setnumber", "R", distance)}


def test_the_local_error_controller_steps_alike_in_any_far_field(csm):
    settings = {**LOCAL_ERROR, "Time/Tolerance": 1e-2, "Time/End time": 6}
    near, far = (csm(SHEDDING, {**far_field(csm, distance), **settings}).summary["steps"] for distance in (12, 500))
    assert far == pytest.approx(near, rel=0.25)


@pytest.mark.long
def test_the_local_error_controller_resolves_shedding_in_a_far_field(csm):
    run = csm(SHEDDING, {**far_field(csm, 500), **LOCAL_ERROR})
    cylinder = run.summary["forces"]["cylinder"]
    assert cylinder["strouhal"] == pytest.approx(0.164, rel=0.01) and kinds(run) == []
    assert cylinder["rms_coefficients"][1] == pytest.approx(0.2217, rel=0.02)  # of constant steps of 0.025


@pytest.mark.long
def test_the_grad_div_weight_does_not_come_from_the_far_field(csm):
    run = csm(SHEDDING, far_field(csm, 5000))
    assert run.summary["forces"]["cylinder"]["strouhal"] == pytest.approx(0.1642, rel=0.005)


def layer_in_a_stream(speed, gravity=0):
    """The wall that swings under a fluid at rest, for an observer who moves along it."""
    return {
        "Flow/Exact velocity": f"{speed} + exp(-k*y)*cos(2*pi*t - k*y); 0",
        "Boundary ymin/Velocity": f"{speed} + cos(2*pi*t); 0",
        "Flow/Force": f"0; {-gravity}",
        "Model/Grad-div": 0.01,
    }


def test_the_local_error_controller_steps_alike_in_a_stream_and_under_gravity(csm):
    settings = {**LOCAL_ERROR, "Time/Tolerance": 1e-2, "Time/Step": 0.005, "Time/End time": 1}
    plain, carried, heavy = (
        csm(STOKES_LAYER, {**settings, **layer_in_a_stream(*pose)}).summary["steps"] for pose in [(0,), (30,), (0, 1e4)]
    )
    # The stream also carries the mesh's errors along, which takes a few steps more.
    assert plain <= carried < 1.3 * plain and heavy == pytest.approx(plain, rel=0.02)


def test_the_local_error_controller_sees_a_uniform_flow_change(csm):
    box = {"Boundary ymin/Type": "slip", "Flow/Force": "cos(t); 0", "Flow/Exact velocity": "sin(t); 0"}
    run = csm(STOKES_LAYER, {**LOCAL_ERROR, **box, "Time/End time": 6})
    assert run.summary["errors"]["velocity_max"] < 6e-3 * np.sqrt(run.summary["volume"]) and run.summary["steps"] < 200


@pytest.mark.parametrize(
    "kind, settings",
    [
        ("long step", {"Time/Step": 1 / 8}),
        ("numerical dissipation", {"Time/Step": 1 / 4}),
        ("drifting mean", {"Initial condition/Type": "expression", "Output/Forces on": ""}),
        (None, {}),
    ],
)
def test_findings_are_the_same_in_a_stream_and_under_gravity(csm, kind, settings):
    found = []
    for speed, gravity in [(0, 0), (30, 0), (0, 1e4)]:
        start = {"Initial condition/Velocity": f"{speed} + 3*sin(pi*y/2); 0"} if kind == "drifting mean" else {}
        found.append(kinds(csm(STOKES_LAYER, {**layer_in_a_stream(speed, gravity), **settings, **start})))
    assert found[0] == found[1] == found[2] and (kind in found[0] if kind else found[0] == [])


@pytest.mark.parametrize("distance", [12, long(500)])
def test_seven_steps_a_period_are_a_finding_whose_cure_works(csm, distance):
    settings = {**far_field(csm, distance), "Time/Step": 1, "Time/End time": 200, "Output/Average from": 120}
    run = csm(SHEDDING, settings)
    assert kinds(run) == ["long step"]
    cured = csm(SHEDDING, {**settings, **cure(run, "long step")})
    strouhal = {12: 0.168, 500: 0.163}[distance]
    assert kinds(cured) == [] and cured.summary["forces"]["cylinder"]["strouhal"] == pytest.approx(strouhal, rel=0.02)


@pytest.mark.parametrize("settings", [{"Mesh/Cells": "6, 10, 4", "Time/End time": 6}, long({})])
def test_a_channel_with_coarse_wall_cells_is_a_finding(csm, settings):
    assert "unresolved wall" in kinds(csm(CASES / "coarse_wall/flow.prm", settings))


def test_the_cure_of_an_unresolved_wall_works(csm):
    """A wall sets off through a fluid at rest, under a layer that is thinner than its cells."""
    settings = {"Mesh/Cells": "2, 8", "Mesh/Grading": "0, 0", "Model/Viscosity": 1e-4, "Time/End time": 10}
    settings |= {"Boundary ymin/Velocity": "1; 0", "Flow/Exact velocity": "0; 0", "Time/Step": 0.25}
    run = csm(STOKES_LAYER, settings)
    cured = csm(STOKES_LAYER, {**settings, **cure(run, "unresolved wall")})
    assert "unresolved wall" not in kinds(cured)
    assert cured.forces["ymin_x"][-1] == pytest.approx(-0.2 * np.sqrt(1e-4 / np.pi / 10), rel=0.05)


def test_a_high_y_plus_alone_is_no_finding(csm):
    run = csm(CASES / "wall_shear/eddy.prm")
    assert run.summary["walls"]["y_plus_mean"] > 10 and kinds(run) == []


def test_the_atmosphere_changes_nothing(csm):
    raised, plain = (csm(CASES / "openings/pressure_level.prm", {"Constants/level": p}) for p in (101325 / 1.2, 0))
    assert kinds(raised) == kinds(plain) == [] and raised.summary["max_budget_residual"] < 1e-5
    assert raised.forces["ymin_x"] == pytest.approx(plain.forces["ymin_x"], rel=1e-4)


def test_the_local_error_controller_sees_a_fluid_start_to_move(csm):
    settings = {"Boundary ymin/Velocity": "(t > 5)*sin(3*(t - 5))^2; 0", "Initial condition/Type": "rest"}
    settings |= {"Time/End time": 6.5, "Output/Probes": "0.1, 0.1", "Mesh/Cells": "2, 12"}
    adaptive = csm(STOKES_LAYER, {**settings, **LOCAL_ERROR, "Time/Maximum step": 1})
    constant = csm(STOKES_LAYER, {**settings, "Time/Step": 0.01})
    assert adaptive.probes["p0_u"][-1] == pytest.approx(constant.probes["p0_u"][-1], abs=1e-3)
