"""The shear and the damping at every kind of wall, and what passes through openings."""
import numpy as np
import pytest

from helpers import CASES, MESHES, TIGHT, assert_same_history, custom, kinds
from test_findings import cure

WALLS, OPENINGS = CASES / "wall_shear", CASES / "openings"


def test_the_wall_shear_counts_the_eddy_viscosity(csm):
    walls = csm(WALLS / "eddy.prm").summary["walls"]
    assert (walls["shear"], walls["y_plus_mean"]) == pytest.approx((1, 180 / 16), rel=2e-3)


def test_a_sliding_wall_damps_as_one_at_rest_does(csm):
    assert csm(WALLS / "moving_wall.prm").probes["p0_u"][-1] == pytest.approx(0.5, abs=1e-4)


def test_a_far_field_does_not_silence_the_closure(csm):
    """A mixing layer at y = 6.5, between a wall at 0 and a free stream at 10."""
    settings = {"Mesh/Box": "0, 0; 2, 10", "Mesh/Cells": "3, 40", "Output/Average from": 0, "Output/Profile along": "y"}
    settings |= {"Time/Controller": "constant", "Time/Step": 0.01, "Time/End time": 0.02, "Output/Probes": ""}
    settings["Initial condition/Type"] = "expression"
    settings["Initial condition/Velocity"] = "0.5*(1 - exp(-3*y)) + 0.25*(1 + tanh(2*(y - 6.5))); 0"
    damped, plain = (
        csm(WALLS / "moving_wall.prm", {**settings, "Model/Wall damping": name}).profiles["eddy_viscosity"][52]
        for name in ("van driest", "none")
    )
    assert damped > 0.7 * plain > 0


def test_each_side_of_a_thin_wall_damps_by_its_own_shear(csm):
    one, two, mirrored = (
        csm(WALLS / "thin_wall.prm", {**TIGHT, "Constants/s": side}, ranks=ranks).forces["plate_y"]
        for side, ranks in [(1, 1), (1, 2), (-1, 1)]
    )
    assert two == pytest.approx(one, rel=1e-6) and -mirrored == pytest.approx(one, rel=1e-6) and one[-1] > 0.005


@pytest.mark.parametrize("inlet", ["flow rate\nset Flow rate = 1", "1; 0"])
def test_a_velocity_of_zero_is_no_slip_wherever_it_stands(csm, tmp_path, inlet):
    settings = {**TIGHT, "Model/Viscosity": 0.1, "Model/Wall damping": "van driest", "Output/Average from": 0}
    plain, spelt = (
        csm(
            custom(tmp_path, MESHES / "channel.msh", {"inlet": inlet, "outlet": "outflow", "walls": walls}),
            {**settings, "Time/Step": 0.05, "Time/End time": 0.2},
        )
        for walls in ("no-slip", "0; 0")
    )
    assert_same_history(spelt, plain)
    assert spelt.summary["walls"] == pytest.approx(plain.summary["walls"])


def test_a_developed_flow_passes_openings_under_the_symmetric_stress(csm):
    file = OPENINGS / "symmetric_stress.prm"
    run = csm(file, {"Model/Closure": "sigma", "Output/Forces on": "ymin, xmin"})
    assert run.flow_rates["xmin"][-1] == pytest.approx(2 / 3, rel=1e-5) and run.summary["max_budget_residual"] < 1e-5
    assert (run.forces["ymin_x"][-1], run.forces["xmin_x"][-1]) == pytest.approx((0.08, -0.16), rel=1e-5)
    eddy = {"Model/Closure": "smagorinsky", "Model/Filter width": 0.7}
    symmetric, gradient = (csm(file, {**eddy, "Model/Stress": form}) for form in ("symmetric", "gradient"))
    assert symmetric.flow_rates["xmin"][-1] == pytest.approx(gradient.flow_rates["xmin"][-1], rel=1e-3)
    assert gradient.flow_rates["xmin"][-1] < 0.4


def test_backflow_in_every_half_period_is_a_finding(csm):
    run = csm(OPENINGS / "backflow.prm")
    cured = csm(OPENINGS / "backflow.prm", cure(run, "backflow"))
    rates = cured.flow_rates["xmin"][-32:]
    assert np.ptp(rates) / 2 == pytest.approx(17.8, rel=0.02) and kinds(cured) == []
