"""Forces that know the velocity, and a bulk velocity that changes."""
import numpy as np
import pytest

from helpers import DATA, LAMINAR, MESHES, TIGHT, box, custom, kinds, long, orders, orders_by_differences

WALLS = {"ymin": "no-slip", "ymax": "no-slip"}
STEADY = {"Time/Controller": "steady", "Time/Step": 0.1}
UNIFORM = box("0, 0; 1, 1", "3, 3", 0.1) | {"Output/Probes": "0.3, 0.4"}


def channel(dimension=2):
    """From rest. Its speed and its width are about 1."""
    ends = {"xmin": {"Type": "flow rate", "Flow rate": "sin(t)"}, "xmax": "pressure"}
    steps = {"Time/Step": 0.02, "Time/End time": 0.4}
    if dimension == 2:
        return box("0, 0; 4, 1", "48, 12", 0.01, **ends, **WALLS) | steps
    return box("0, 0, 0; 4, 1, 1", "16, 5, 5", 0.02, **ends, **WALLS, zmin="no-slip", zmax="no-slip") | steps


def exact(velocity, step):
    return TIGHT | {
        "Flow/Exact velocity": velocity, "Initial condition/Type": "exact", "Time/Step": step, "Time/End time": 1
    }


def test_an_ekman_layer_with_an_inertial_oscillation(csm):
    """Under a wind of 1, with a Coriolis parameter of 4 and a depth of (2 nu / 4)^(1/2) = 1."""
    wave = "sin(pi*z/4) * exp(-2*(pi/4)^2*t)"
    velocity = f"1 - exp(-z)*cos(z) + {wave}*cos(4*t); exp(-z)*sin(z) - {wave}*sin(4*t); 0"
    layer = box("0, 0, 0; 0.1, 0.1, 4", "2, 2, 80", 2, zmin="no-slip", zmax={"Type": "velocity", "Velocity": velocity})
    layer["Flow/Force"] = "4*v; 4*(1 - u); 0"
    runs = [csm(LAMINAR, layer | exact(velocity, step)) for step in (0.04, 0.02, 0.01)]
    np.testing.assert_allclose(orders(runs, "velocity_max"), 2, atol=0.1)
    history = runs[-1].history
    assert runs[-1].summary["errors"]["velocity_max"] < 3e-4 * np.sqrt(2 * history["kinetic_energy"][0])
    assert np.abs(history["drag_dissipation"]).max() < 1e-13  # the Coriolis force does no work
    assert runs[-1].summary["max_budget_residual"] < 1e-9


@pytest.mark.parametrize("scheme", ["linearly implicit", "fully implicit"])
def test_a_brinkman_layer(csm, scheme):
    """With a drag rate of 4 and a thickness of (nu / 4)^(1/2) = 0.1."""
    velocity = "1 - cosh(10*y)/cosh(10) + cos(pi*y/2) * exp(-(4 + 0.01*pi^2)*t); 0"
    layer = box("0, -1; 0.1, 1", "2, 160", 0.04, **WALLS) | {"Flow/Force": "4 - 4*u; -4*v", "Time/Scheme": scheme}
    runs = [csm(LAMINAR, layer | exact(velocity, step)) for step in (0.04, 0.02, 0.01)]
    np.testing.assert_allclose(orders(runs, "velocity_max"), 2, atol=0.1)
    assert runs[-1].summary["errors"]["velocity_max"] < 2e-4 * np.sqrt(0.2)
    history = runs[-1].history
    assert history["drag_dissipation"][-1] == pytest.approx(8 * history["kinetic_energy"][-1], rel=2e-3)
    assert runs[-1].summary["max_budget_residual"] < 1e-9


def test_a_quadratic_drag_from_rest_is_solved_by_newton_in_either_scheme(csm):
    falling = UNIFORM | TIGHT | {
        "Flow/Force": "1 - u*sqrt(u^2 + v^2); -v*sqrt(u^2 + v^2)",
        "Time/Scheme": "linearly implicit",
        "Time/End time": 2,
    }
    errors = []
    for step in 0.1, 0.05:
        probes = csm(LAMINAR, falling | {"Time/Step": step}).probes
        errors.append(np.abs(probes["p0_u"] - np.tanh(probes["time"])).max())
    assert errors[1] < 4e-4 and np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)


def test_a_stiff_quadratic_drag_from_rest_does_not_limit_the_step(csm):
    force = "1e6*(1 - u*sqrt(u^2 + v^2)); -1e6*v*sqrt(u^2 + v^2)"
    run = csm(LAMINAR, UNIFORM | {"Flow/Force": force, "Time/Step": 0.1, "Time/End time": 3})
    assert run.probes["p0_u"][-1] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("force, start, end", [
    ("-(u - 1)*sqrt((u - 1)^2 + (v - 0.5)^2); -(v - 0.5)*sqrt((u - 1)^2 + (v - 0.5)^2)", "1; 0.5", 1),
    ("1e5 - sinh(u); 0", "0; 0", np.arcsinh(1e5)),
])
def test_a_drag_need_not_have_a_value_or_a_slope_wherever_newton_looks(csm, force, start, end):
    flow = UNIFORM | STEADY | {"Initial condition/Type": "expression", "Initial condition/Velocity": start}
    assert csm(LAMINAR, flow | {"Flow/Force": force}).probes["p0_u"][-1] == pytest.approx(end)


def test_an_impulsive_start_neither_rings_nor_loses_an_order(csm):
    flow = channel() | {"Boundary ymin/Type": "slip", "Boundary ymax/Type": "slip", "Boundary xmin/Flow rate": 1}
    flow |= {"Mesh/Cells": "16, 4", "Output/Probes": "2.2, 0.9; 1.25, 0.2", "Time/Theta": 1}
    sponge = csm(LAMINAR, flow | {"Flow/Force": "-1e4*(y > 0.75)*(u - 1); -1e4*(y > 0.75)*v"})
    np.testing.assert_allclose(sponge.probes["p0_u"], 1, rtol=1e-6)
    block = "-1e6*(1 < x < 1.5 && y < 0.5)"
    assert np.abs(csm(LAMINAR, flow | {"Flow/Force": f"{block}*u; {block}*v"}).probes["p1_u"]).max() < 0.01
    mild = flow | TIGHT | {"Flow/Force": "y - 2*y*u; -2*y*v", "Model/Grad-div": 0.1}
    speeds = [csm(LAMINAR, mild | {"Time/Step": step}).probes["p0_u"][-1] for step in (0.02, 0.01, 0.005)]
    assert orders_by_differences(speeds) == pytest.approx(2, abs=0.15)


def test_a_stiff_drag_across_the_flow_hides_no_error_along_it(csm):
    flow = box("0, -1; 1, 1", "4, 8", 0.1, **WALLS) | {"Time/Step": 0.05, "Time/End time": 1}
    flow |= {"Flow/Force": "1; -1e6*v", "Output/Probes": "0.3, 0.4"}
    run, tight = (csm(LAMINAR, flow | more) for more in ({}, TIGHT))
    np.testing.assert_allclose(run.probes["p0_u"], tight.probes["p0_u"], rtol=1e-6)


DRAGS = {
    "everywhere": ("1", 0),
    "plug": ("(1.5 < x < 2.5)", 0),
    "solid disk": ("((x - 1)^2 + (y - 0.45)^2 < 0.05)", 0),
    "sponge": ("max(x - 3, 0)^2", "6*y*(1 - y)*sin(t)"),
}


@pytest.mark.parametrize("dimension", [2, long(3)])
def test_stiff_drags_neither_double_the_iterations_nor_cost_accuracy(csm, dimension):
    flow = channel(dimension) | {"Output/Probes": "0.5, 0.3" + ", 0.4" * (dimension - 2)}
    plain = csm(LAMINAR, flow).summary["linear_iterations"]
    for name, (shape, target) in DRAGS.items():
        force = "; ".join(f"-1e6*{shape}*{part}" for part in (f"(u - {target})", "v", "w")[:dimension])
        run, tight = (csm(LAMINAR, flow | {"Flow/Force": force} | more) for more in ({}, TIGHT))
        assert run.summary["linear_iterations"] < 2 * plain, name
        assert run.summary["steps"] == 20 and run.summary["max_budget_residual"] < 1e-5 and not kinds(run), name
        for column, tolerance in ("p0_u", 1e-5), ("p0_p", 1e-3):
            size = np.abs(tight.probes[column]).max()
            np.testing.assert_allclose(run.probes[column], tight.probes[column], atol=tolerance * size, err_msg=name)


def test_darcys_pressure_drop_across_a_plug(csm):
    flow = channel() | {"Boundary ymin/Type": "slip", "Boundary ymax/Type": "slip", "Boundary xmin/Flow rate": 2}
    run = csm(LAMINAR, flow | STEADY | {"Flow/Force": "-1e6*(1.5 < x < 2.5)*u; -1e6*(1.5 < x < 2.5)*v"}, ranks=2)
    assert run.mean_pressures["xmin"][-1] == pytest.approx(2e6, rel=1e-6)
    assert run.history["drag_dissipation"][-1] == pytest.approx(4e6, rel=1e-6)
    assert run.summary["steady"] and not kinds(run)


@pytest.mark.parametrize("drag, rate, frequency", [
    ("-2*u; -2*v", -2, 0),
    ("-1e6*u; -1e6*v", -1e6, 0),
    ("-u + 5*v; -v - 5*u", -1, 5 / (2 * np.pi)),
    ("0.5*u; 0.5*v", 0.5, 0),
    ("0.5*u; -1e6*v", 0.5, 0),
])
def test_the_stability_test_knows_the_force(csm, drag, rate, frequency):
    stability = csm(LAMINAR, UNIFORM | STEADY | {"Flow/Force": drag}).summary["stability"]
    assert stability["verdict"] == ("stable" if rate < 0 else "unstable")
    assert (stability["growth_rate"], stability["frequency"]) == pytest.approx((rate, frequency), rel=1e-3, abs=1e-6)


def test_a_steady_search_waits_for_a_drag_or_a_bulk_velocity_that_still_changes(csm):
    for flow in {"Flow/Force": "1 - (2 + sin(t))*u; -v"}, {"Flow/Bulk velocity": "2 + sin(t), 0"}:
        assert "still change" in csm(LAMINAR, UNIFORM | STEADY | flow, status=1).stderr


def test_on_curved_cells_gravity_moves_nothing_and_a_sponge_is_no_gravity(csm, tmp_path):
    sides = {"inlet": "0.2; 0", "outlet": "outflow", "walls": "slip", "cylinder": "no-slip"}
    case = custom(tmp_path, MESHES / "cylinder.msh", sides)
    flow = {"Model/Viscosity": 1e-3, "Time/Step": 0.05, "Time/End time": 0.1, "Output/Field interval": 0}
    flow |= {"Output/Probes": "0.2, 0.26", "Boundary outlet/Type": "pressure"}
    rate = "1e5*max(x - 1.8, 0)"
    plain = csm(case, flow | {"Flow/Force": f"-{rate}*(u - 0.2); -{rate}*v"})
    force = f"0.2*{rate} - {rate}*u; -1e4 - {rate}*v"
    heavy = csm(case, flow | {"Flow/Force": force, "Boundary outlet/Pressure": "-1e4*y"})
    np.testing.assert_allclose(heavy.probes["p0_u"], plain.probes["p0_u"], rtol=1e-5)


@pytest.mark.parametrize("drag", ["0", "1e6", "1e6*(x < 1/3)"])
def test_a_bulk_velocity_that_changes(csm, drag):
    flow = UNIFORM | {"Flow/Bulk velocity": "1 + sin(t), 0", "Flow/Force": f"-{drag}*u; -{drag}*v", "Time/End time": 1}
    run = csm(LAMINAR, flow | {"Time/Step": 0.05, "Time/Theta": 1})
    time = run.history["time"]
    np.testing.assert_allclose(run.probes["p0_u"], 1 + np.sin(time), rtol=1e-5)
    rate = {"0": 0, "1e6": 1e6}.get(drag, 1e6 / 3)
    middle = time - 0.025
    np.testing.assert_allclose(run.history["bulk_force_x"], np.cos(middle) + rate * (1 + np.sin(middle)), rtol=4e-4)


def test_a_changing_bulk_velocity_in_a_channel_is_of_second_order(csm):
    flow = box("0, -1; 1, 1", "2, 8", 0.1, **WALLS) | TIGHT | {"Flow/Bulk velocity": "1 - cos(3*t); 0"}
    flow |= {"Output/Probes": "0.5, 0.7", "Time/End time": 1}
    speeds = [csm(LAMINAR, flow | {"Time/Step": step}).probes["p0_u"][-1] for step in (0.04, 0.02, 0.01)]
    assert orders_by_differences(speeds) == pytest.approx(2, abs=0.15)


def test_adaptation_reaches_its_accuracy_in_a_brinkman_layer(csm):
    layer = box("0, -1; 1, 1", "2, 4", 0.01, **WALLS) | STEADY | {"Flow/Force": "4 - 4*u; -4*v"}
    run = csm(LAMINAR, layer | {"Mesh/Accuracy": 2e-3, "Output/Forces on": "ymin", "Mesh/Watch": "ymin_x"})
    assert len(run.summary["adaptation"]) > 1 and not kinds(run)
    assert run.forces["ymin_x"][-1] == pytest.approx(0.2, rel=2e-3)  # nu over the layer's thickness


def test_a_constant_keeps_the_name_of_the_velocity(csm):
    run = csm(DATA / "constant_u.prm")
    assert run.probes["p0_u"][-1] == pytest.approx(3 * 0.2) and run.probes["p0_v"][-1] == pytest.approx(-2 * 0.2)
    assert not run.history["drag_dissipation"].any()


@pytest.mark.parametrize("settings, message", [
    ({"Flow/Force": "-w; 0"}, "w only in 3D"),
    ({"Initial condition/Velocity": "u; 0"}, "Only Flow/Force knows the velocity"),
    ({"Flow/Force": "-u/sqrt(u^2 + v^2); 0"}, "Flow/Force, in a fluid at rest: the value is not finite"),
    ({"Flow/Bulk velocity": "y, 0"}, "it may use t, but not x, y or z"),
    ({"Flow/Bulk velocity": "1/(t - 10), 0"}, "not finite when t = 10"),
])
def test_refusals(csm, settings, message):
    assert message in csm.refusal(LAMINAR, UNIFORM | settings)
