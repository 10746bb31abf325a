"""Outlets with a resistance and a compliance."""
import shutil

import numpy as np
import pytest

from helpers import DATA, LAMINAR, TIGHT, box, kinds, long
from test_drag import STEADY, channel

R, C, DISTAL = 0.5, 0.4, 3
OUTLET = {"Type": "pressure", "Resistance": R, "Compliance": C, "Distal resistance": DISTAL}
INERTANCE = 4  # the length of the duct over its width
SIDE = {"Boundary side/Type": "pressure", "Boundary side/Where": "y > 0.999 && 2 < x < 3"}


def duct(inlet, **outlet):
    """With slip walls, so that the flow is uniform and obeys the equations of a circuit."""
    return box("0, 0; 2, 0.5", "4, 2", 1, xmin=inlet, xmax=OUTLET | outlet, ymin="slip", ymax="slip")


def outlets(**scales):
    return {
        f"Boundary {name}/{key}": value
        for name, scale in scales.items()
        for key, value in (("Resistance", scale / 10), ("Distal resistance", scale), ("Compliance", 0.5 / scale))
    }


@pytest.mark.parametrize("steps", [{}, {"Time/Controller": "sequence"}])
def test_the_impedance_is_met_at_second_order(csm, steps):
    """Under the pressure cos 2t, from the periodic state."""
    distal = DISTAL / (1 + 2j * C * DISTAL)
    rate = 1 / (2j * INERTANCE + R + distal)
    flow = duct({"Type": "pressure", "Pressure": "7 + cos(2*t)"}, **{"Compliance pressure": (distal * rate).real})
    flow |= TIGHT | steps | {"Boundary xmax/Pressure": 7, "Output/Forces on": "xmax", "Time/End time": 4}
    flow |= {"Initial condition/Type": "expression", "Initial condition/Velocity": f"{rate.real / 0.5}; 0"}
    errors = []
    for step in 0.04, 0.02:
        size = {"Time/Step sequence": f"{0.6 * step}, {1.4 * step}"} if steps else {"Time/Step": step}
        run = csm(LAMINAR, flow | size)
        wave = rate * np.exp(2j * run.history["time"])
        pressure = (R + distal) * wave
        at_beta = 7 + ((R + distal) * rate * np.exp(2j * run.forces["time"])).real
        errors.append([
            np.abs(-run.flow_rates["xmax"] - wave.real).max() / abs(rate),
            np.abs(run.mean_pressures["xmax"] - 7 - pressure.real)[2:].max() / abs(pressure[0]),
            np.abs(run.forces["xmax_x"] / 0.5 - at_beta).max() / abs(pressure[0]),
        ])
    assert max(errors[1]) < 2e-3
    np.testing.assert_allclose(np.log2(np.divide(*errors)), 2, atol=0.15)
    assert run.summary["max_budget_residual"] < 1e-9


def test_a_steady_flow_fills_the_compliance_and_its_stability_is_that_of_the_circuit(csm):
    run = csm(LAMINAR, duct({"Type": "pressure", "Pressure": 0.7}) | STEADY, ranks=2)
    assert run.flow_rates["xmax"][-1] == pytest.approx(-0.2, rel=1e-5)
    assert run.history["outlet_dissipation"][-1] == pytest.approx(0.7 * 0.2, rel=1e-5)
    root = np.linalg.eigvals([[-R / INERTANCE, -1 / INERTANCE], [1 / C, -1 / (C * DISTAL)]])[0]
    stability = run.summary["stability"]
    assert stability["growth_rate"] == pytest.approx(root.real, rel=1e-3)
    assert stability["frequency"] == pytest.approx(abs(root.imag) / (2 * np.pi), rel=1e-3)


def test_the_start_of_the_compliance(csm):
    flow = duct({"Type": "flow rate", "Flow rate": 0.2}) | {"Time/Step": 0.01, "Time/End time": 0.5}
    full, decay = 0.2 * DISTAL, np.exp(-0.5 / (C * DISTAL))
    first = csm(LAMINAR, flow)
    again = {"Initial condition/Type": "checkpoint", "Initial condition/Checkpoint": first.folder, "Time/End time": 1}
    given = {"Boundary xmax/Compliance pressure": 5}
    for settings, expected in [
        ({}, full * (1 - decay)),
        ({"Initial condition/Type": "stokes"}, full),
        (given, full + (5 - full) * decay),
        (again | given, full * (1 - decay**2)),
        (again | {"Mesh/Cells": "5, 3"}, full * (1 - decay**2)),
    ]:
        assert csm(LAMINAR, flow | settings).mean_pressures["xmax"][-1] == pytest.approx(0.2 * R + expected, rel=1e-4)


def test_a_checkpoint_without_a_compliance_has_no_say_in_its_pressure(csm):
    flow = duct({"Type": "flow rate", "Flow rate": 0.2}) | {"Time/Step": 0.01, "Time/End time": 0.1}
    first = csm(LAMINAR, flow | {"Boundary xmax/Compliance": 0})
    flow |= {"Initial condition/Type": "checkpoint", "Initial condition/Checkpoint": first.folder, "Time/End time": 0.2}
    run = csm(LAMINAR, flow | {"Boundary xmax/Compliance pressure": 0.2 * DISTAL})
    np.testing.assert_allclose(run.mean_pressures["xmax"], 0.2 * (R + DISTAL), rtol=1e-6)


@pytest.mark.parametrize("viscosity", [{}, {"Initial condition/Stokes viscosity": 1}])
def test_the_stokes_start_divides_the_flow_as_the_outlets_do(csm, viscosity):
    flow = channel() | SIDE | outlets(xmax=0.2, side=0.1) | viscosity | {"Mesh/Cells": "16, 4", "Model/Grad-div": 1e-4}
    flow |= {"Model/Viscosity": 1e-5, "Boundary xmin/Flow rate": 1e-5, "Initial condition/Type": "stokes"}
    np.testing.assert_allclose(csm(LAMINAR, flow).flow_rates["xmax"], -1e-5 / 3, rtol=0.01)


def test_the_local_error_includes_that_of_the_compliance(csm):
    flow = duct({"Type": "flow rate", "Flow rate": 0.2}) | {"Time/Controller": "local error", "Time/End time": 3}
    flow |= {"Time/Step": 0.01, "Time/Maximum step": 1}
    for tolerance in 1e-3, 1e-5:
        pressures = csm(LAMINAR, flow | {"Time/Tolerance": tolerance, "Output/Forces on": "xmax"}).forces
        exact = 0.2 * R + 0.2 * DISTAL * (1 - np.exp(-pressures["time"] / (C * DISTAL)))
        assert 0.1 * tolerance < np.abs(pressures["xmax_x"] / 0.5 - exact).max() / (0.2 * DISTAL) < 5 * tolerance


def test_the_solvers_error_does_not_come_back_as_a_level_of_the_pressure(csm):
    """Nothing enters, so the outlet has the pressure 0 whatever its resistance."""
    flow = channel() | {"Boundary xmin/Flow rate": 0, "Flow/Force": "sin(3*y + t); cos(x)", "Mesh/Cells": "24, 6"}
    plain, resisted = (csm(LAMINAR, flow | more) for more in ({}, {"Boundary xmax/Resistance": 1e6}))
    np.testing.assert_allclose(resisted.mean_pressures["xmin"], plain.mean_pressures["xmin"], atol=1e-4)


def test_a_compliance_that_drains_into_a_closed_duct_moves_nothing(csm):
    run = csm(LAMINAR, duct("no-slip", **{"Compliance pressure": 1e6}) | {"Time/Step": 0.02, "Time/End time": 1})
    assert run.history["kinetic_energy"].max() < 1e-18 and not kinds(run)
    assert run.mean_pressures["xmax"][-1] == pytest.approx(1e6 * np.exp(-1 / (C * DISTAL)), rel=3e-4)


@pytest.mark.parametrize("dimension, inflow", [(2, "sin(t)"), (2, "1"), long(3, "sin(t)")])
def test_stiff_outlets_neither_double_the_iterations_nor_cost_accuracy(csm, dimension, inflow):
    flow = channel(dimension) | SIDE | {"Boundary xmin/Flow rate": inflow}
    flow["Output/Probes"] = "2.5, 0.7" + ", 0.4" * (dimension - 2)
    plain = csm(LAMINAR, flow).summary["linear_iterations"]
    driven = {"Boundary xmin/Type": "pressure", "Boundary xmin/Pressure": "1e6*sin(t)"}
    for name, stiff in {
        "one of two": {"Boundary xmax/Resistance": 1e6},
        "two": {"Boundary xmax/Resistance": 2e6, "Boundary side/Resistance": 1e6},
        "with compliances": outlets(xmax=2e6, side=1e6),
        "between pressures": driven | {"Boundary xmax/Resistance": 2e6, "Boundary side/Resistance": 1e6},
    }.items():
        run, tight = (csm(LAMINAR, flow | stiff | more) for more in ({}, TIGHT))
        assert run.summary["linear_iterations"] < 2 * plain, name
        assert run.summary["steps"] == 20 and run.summary["max_budget_residual"] < 1e-5 and not kinds(run), name
        np.testing.assert_allclose(run.probes["p0_u"], tight.probes["p0_u"], atol=1e-5, err_msg=name)
        share = run.flow_rates["xmax"][-1] / run.flow_rates["side"][-1]
        assert share == pytest.approx(0 if name == "one of two" else 0.5, abs=1e-4), name


@pytest.mark.parametrize("solver", [
    {"Solver/Kernels": "trilinos"},
    {"Solver/Preconditioner": "direct"},
    {"Solver/Preconditioner": "patches"},
    {"Solver/Preconditioner": "block amg"},
    {"Boundary xmax/Type": "outflow"},
])
def test_every_solver_takes_stiff_outlets_and_a_drag(csm, solver):
    flow = channel() | SIDE | outlets(xmax=2e6, side=1e6) | {"Mesh/Cells": "16, 4", "Time/End time": 0.1}
    flow |= {"Flow/Force": "-1e6*(1 < x < 1.5 && y < 0.5)*u; -1e6*(1 < x < 1.5 && y < 0.5)*v"}
    run, usual = csm(LAMINAR, flow | solver, ranks=2), csm(LAMINAR, flow)
    np.testing.assert_allclose(run.history["kinetic_energy"], usual.history["kinetic_energy"], rtol=1e-5)
    np.testing.assert_allclose(run.mean_pressures["side"], usual.mean_pressures["side"], rtol=1e-5)


def test_adaptation_follows_the_division_of_the_flow(csm):
    flow = channel() | SIDE | STEADY | outlets(xmax=2, side=4) | {"Boundary xmin/Flow rate": 1, "Model/Viscosity": 0.2}
    flow |= {"Mesh/Cells": "8, 2", "Output/Probes": "3.5, 0.5", "Mesh/Watch": "p0_u"}
    run, fine = (csm(LAMINAR, flow | {"Mesh/Accuracy": accuracy}) for accuracy in (3e-3, 3e-4))
    assert len(run.summary["adaptation"]) > 1 and not kinds(run)
    assert run.probes["p0_u"][-1] == pytest.approx(fine.probes["p0_u"][-1], rel=3e-3)


def test_a_level_that_one_outlet_sets_changes_no_estimate(csm):
    flow = channel() | STEADY | {"Boundary xmin/Type": "velocity", "Boundary xmin/Velocity": "sin(pi*y)^2; 0"}
    flow |= {"Model/Viscosity": 0.05, "Mesh/Cells": "8, 2", "Output/Probes": "0.6, 0.4", "Mesh/Accuracy": 2e-3}
    flow |= {"Output/Forces on": "xmax", "Mesh/Watch": "p0_u"}
    stiff = {"Boundary xmax/Resistance": 1e6}
    mild = {"Boundary xmax/Resistance": 1}
    plain, resisted = (csm(LAMINAR, flow | more).summary["adaptation"] for more in (mild, stiff))
    estimates = [[stage["estimate"]["p0_u"] for stage in stages] for stages in (plain, resisted)]
    np.testing.assert_allclose(*estimates, rtol=0.01)
    run = csm(LAMINAR, flow | stiff | {"Mesh/Watch": "xmax_x"})
    assert not kinds(run) and run.forces["xmax_x"][-1] == pytest.approx(0.5e6, rel=1e-5)


def test_the_stored_sample_resumes_as_an_unbroken_run(csm, tmp_path):
    shutil.copytree(DATA / "version_1_outlets", tmp_path / "stored")
    later = {"Time/End time": 0.4}
    resumed = csm(DATA / "outlets.prm", later, "--resume", output="stored", ranks=2)
    whole = csm(DATA / "outlets.prm", later)
    assert "Resuming" in resumed.stdout
    for name in "xmin", "xmax", "side":
        np.testing.assert_allclose(resumed.mean_pressures[name], whole.mean_pressures[name], rtol=1e-7)
        np.testing.assert_allclose(resumed.flow_rates[name], whole.flow_rates[name], rtol=1e-7)


@pytest.mark.parametrize("settings, message", [
    ({"Boundary xmax/Resistance": -1}, "must be at least 0"),
    ({"Boundary xmax/Distal resistance": 0}, "Compliance: it needs a positive Distal resistance"),
    ({"Boundary ymin/Resistance": 1}, "Boundary ymin/Resistance: it needs Type = pressure or outflow"),
])
def test_refusals(csm, settings, message):
    assert message in csm.refusal(LAMINAR, duct("pressure") | settings)
