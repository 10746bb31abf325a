"""The default tolerance gives the pressure, the forces and chi at any step size, and the budget shows a loose one."""
import numpy as np
import pytest

from helpers import CASES, TIGHT, kinds

CHANNEL = CASES / "short_steps/flow.prm"
WALLS = {"Output/Forces on": "ymin"}
SOLID = {
    "Dimension": 3,
    "Mesh/Box": "0, -1, 0; 2*pi, 1, 2",
    "Mesh/Cells": "5, 6, 4",
    "Mesh/Grading": "0, 1.5, 0",
    "Model/Closure": "corrected smagorinsky",
    "Flow/Force": "2*nu; 0; 0",
    "Initial condition/Velocity": "1-y^2 - a*4*y*(1-y^2)*sin(x); -a*(1-y^2)^2*cos(x); a*(1-y^2)*sin(x + pi*z)",
    "Boundary zmin/Type": "periodic",
    "Boundary zmin/Partner": "zmax",
    "Output/Probes": "1, 0.75, 0.3",
}


def assert_as_promised(run, tight):
    """A force is a vector, and varies as its liveliest component does."""
    for table, names in [("probes", ["p0_p"]), ("forces", [name for name in tight.forces if name != "time"])]:
        ours, exact = (np.array([getattr(each, table)[name] for name in names]) for each in (run, tight))
        assert np.abs(ours - exact).max() < 0.005 * np.ptp(exact, axis=1).max()
    for name in ("numerical_dissipation", "chi"):
        np.testing.assert_allclose(run.history[name], tight.history[name], rtol=0.02, err_msg=name)


@pytest.mark.parametrize("cfl", [0.001, 0.01, 0.1, 1, 10])
@pytest.mark.parametrize("flow, cfl_of_unit_step", [({}, 4.65), (SOLID, 2.285)], ids=["2d", "3d"])
def test_pressure_forces_and_chi_at_any_step(csm, flow, cfl_of_unit_step, cfl):
    step = cfl / cfl_of_unit_step
    settings = {**flow, **WALLS, "Time/Step": step, "Time/End time": max(30 * step, 0.25)}
    run = csm(CHANNEL, settings)
    assert run.history["cfl"].max() == pytest.approx(cfl, rel=0.1)
    assert_as_promised(run, csm(CHANNEL, {**settings, **TIGHT}))


@pytest.mark.parametrize("step, theta", [(0.002, "2/3"), (0.0005, "2/3"), (0.0005, 1)])
def test_thousands_of_short_steps_keep_the_pressure(csm, step, theta):
    settings = {**WALLS, "Time/Step": step, "Time/End time": 1, "Time/Theta": theta}
    assert_as_promised(csm(CHANNEL, settings), csm(CHANNEL, {**settings, **TIGHT}))


def test_the_midpoint_rule_forgets_the_solvers_divergence(csm):
    """Its post-filter damps nothing, so what each solve leaves would add up in the pressure."""
    settings = {**WALLS, "Time/Step": 0.0005, "Time/End time": 0.25, "Time/Theta": 1}
    assert_as_promised(csm(CHANNEL, settings), csm(CHANNEL, {**settings, **TIGHT}))


@pytest.mark.parametrize(
    "settings",
    [
        {"Time/Scheme": "fully implicit", "Solver/Newton iterations": 3},
        {
            "Model/Closure": "smagorinsky",
            "Model/Viscosity": 1e-6,
            "Model/Filter width": 0.1,
            "Model/Cs": 0.17,
            "Mesh/Cells": "10, 32",
            "Mesh/Grading": "0, 4",
        },
    ],
    ids=["few iterations", "a large eddy viscosity in thin cells"],
)
def test_a_solve_stands_where_rounding_is_out_of_reach(csm, settings):
    file = CASES / "short_steps/cavity.prm"
    run, tight = csm(file, settings), csm(file, {**settings, **TIGHT, "Solver/Newton iterations": 30})
    assert run.history["kinetic_energy"] == pytest.approx(tight.history["kinetic_energy"], rel=1e-5)


def test_newtons_method_converges_under_a_huge_grad_div_weight(csm):
    run = csm(CASES / "short_steps/cavity.prm", {"Model/Grad-div": 1e5, "Time/End time": 0.15})
    assert run.summary["fully_implicit_steps"] > 1 and run.summary["fallback_steps"] == 0


def test_chi_of_the_quick_start_with_short_steps(csm):
    run = csm("quickstart", {"Time/Controller": "constant", "Time/Step": 0.001, "Time/End time": 0.3})
    assert run.history["chi"][-1] == pytest.approx(3.2e-9, rel=0.02)


@pytest.mark.parametrize("walls", [{}, {"Type": "velocity", "Velocity": "0; 0"}], ids=["no-slip", "zero velocity"])
def test_the_budget_shows_the_solvers_error(csm, walls):
    settings = {f"Boundary {side}/{key}": value for side in ("ymin", "ymax") for key, value in walls.items()}
    tolerances = np.array([1e-7, 2e-5, 1e-3])
    runs = [csm(CHANNEL, {**settings, "Time/End time": 1, "Solver/Tolerance": each}) for each in tolerances]
    residuals = np.array([run.summary["max_budget_residual"] for run in runs])
    assert np.all(residuals[1:] > 10 * residuals[:-1]) and np.all(residuals < 30 * tolerances)


def test_the_bulk_force_is_right_from_the_first_short_step(csm):
    settings = {"Flow/Force": "", "Flow/Bulk velocity": "2/3; 0", "Time/Step": 1e-5, "Time/End time": 2e-4}
    run, tight = csm(CHANNEL, settings), csm(CHANNEL, {**settings, **TIGHT})
    assert run.history["bulk_force_x"] == pytest.approx(tight.history["bulk_force_x"], rel=1e-3)
    assert tight.history["bulk_force_x"] == pytest.approx(2e-3, rel=0.05)


def test_a_step_without_newtons_method_is_a_finding(csm):
    file = CASES / "statistics/newton_fails.prm"
    settings = {"Time/Step": 0.2, "Time/Theta": "2/3", "Time/End time": 4}
    starved = csm(file, {**settings, "Solver/Newton iterations": 1})
    assert "newton fallback" in kinds(starved) and starved.summary["fallback_steps"] == 20
    fed = csm(file, settings)
    assert "newton fallback" not in kinds(fed) and fed.summary["fallback_steps"] == 0
