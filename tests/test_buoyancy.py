"""A force that knows the scalar."""
import numpy as np
import pytest

from csm_tools import published
from csm_tools.studies.stability import AT_REST, neutral
from helpers import LAMINAR, TIGHT, box, kinds, long, orders

STEADY = {"Time/Controller": "steady", "Time/Step": 0.1}
SMALL_CAVITY = {"Mesh/Cells": "8, 8", "Constants/Rayleigh": 1e4, "Output/Field interval": 0}


def layers(viscosity, step, steps):
    """Stable ones with N = 1, on cells that do not follow them."""
    ends = {"ymin": {"Type": "no-slip", "Scalar": 0}, "ymax": {"Type": "no-slip", "Scalar": 1}}
    return box("0, 0; 1, 1", "4, 4", viscosity, xmin="no-slip", xmax="no-slip", **ends) | {
        "Mesh/Map": "x + 0.05*sin(2*pi*x)*sin(3*y); y + 0.05*sin(2*pi*y)*cos(4*x)",
        "Scalar/Diffusivity": viscosity,
        "Scalar/Initial": "y",
        "Flow/Force": "0; scalar",
        "Time/Step": step,
        "Time/End time": steps * step,
    }


@pytest.mark.parametrize("scheme", ["linearly implicit", "fully implicit"])
def test_the_order_in_time_with_varying_steps(csm, scheme):
    ways = [{"Constants/waves": 0, "Constants/step": step, "Time/Scheme": scheme} for step in (0.005, 0.0025)]
    runs = [csm("manufactured_heat", way | TIGHT) for way in ways]
    for name in "velocity_max", "scalar_max":
        assert orders(runs, name) == pytest.approx(2, abs=0.1), name
    assert runs[-1].summary["max_budget_residual"] < 1e-9


def test_the_order_in_space(csm):
    short = {"Constants/step": 0.001, "Time/End time": 0.035}
    runs = [csm("manufactured_heat", short | {"Mesh/Refinements": level}) for level in (1, 2)]
    for name in "velocity_max", "scalar_max":
        assert orders(runs, name) == pytest.approx(3, abs=0.15), name


@pytest.mark.parametrize("rayleigh", [long(1e3), long(1e4), long(1e5), 1e6])
def test_the_heated_cavity(csm, rayleigh):
    run = csm("heated_cavity", {"Constants/Rayleigh": rayleigh})
    fluxes = {name: values[-1] for name, values in run.scalar_fluxes.items()}
    assert fluxes["xmin"] == pytest.approx(published.NUSSELT[rayleigh], rel=2e-3)
    assert fluxes["xmax"] == pytest.approx(-fluxes["xmin"], rel=1e-6)
    assert fluxes["ymin"] == fluxes["ymax"] == 0
    assert run.history["buoyancy_power"][-1] == pytest.approx(run.history["power_input"][-1], rel=1e-9)
    assert run.summary["steady"] and not kinds(run)


@pytest.mark.parametrize("settings", [{}, {"Flow/Force": "0; Rayleigh * Prandtl * scalar", "Constants/Prandtl": 100}])
def test_the_onset_of_convection(csm, settings):
    numbers = (1690, 1730)
    layer = AT_REST | settings | {"Mesh/Cells": "16, 8", "Output/Field interval": 0}
    runs = [csm("rayleigh_benard", layer | {"Constants/Rayleigh": number}) for number in numbers]
    assert [run.summary["stability"]["verdict"] for run in runs] == ["stable", "unstable"]
    assert neutral(numbers, runs) == pytest.approx(published.ONSET, rel=5e-3)


def test_the_growth_rate_in_a_porous_layer_does_not_depend_on_how_stiff_the_drag_is(csm):
    """Under Darcy's law the roll of a unit square grows at Ra / 2 - 2 pi^2."""
    ends = {"ymin": {"Type": "slip", "Scalar": 1}, "ymax": {"Type": "slip", "Scalar": 0}}
    layer = box("0, 0; 1, 1", "8, 8", 1e-3, xmin="slip", xmax="slip", **ends) | STEADY | {
        "Scalar/Diffusivity": 1, "Scalar/Initial": "1 - y", "Flow/Force": "-1e6*u; -1e6*v + 42e6*(scalar - 1 + y)"
    }
    runs = [csm(LAMINAR, layer | {"Mesh/Refinements": level}) for level in (0, 1)]
    coarse, fine = (abs(run.summary["stability"]["growth_rate"] / (21 - 2 * np.pi**2) - 1) for run in runs)
    assert fine < min(0.01, coarse / 3)


def test_curved_profiles_stay_at_rest_as_the_mesh_is_refined(csm):
    curved = layers(1e-2, 100, 6) | {"Scalar/Initial": "(y + y^2)/2", "Scalar/Source": -1e-2}
    runs = [csm(LAMINAR, curved | {"Mesh/Refinements": level}) for level in (0, 1)]
    coarse, fine = (np.sqrt(2 * run.history["kinetic_energy"].max()) for run in runs)
    assert fine < 2e-5 and np.log2(coarse / fine) > 3


@pytest.mark.parametrize("viscosity", [1e-3, 0])
def test_linear_layers_stay_at_rest_on_any_mesh(csm, viscosity):
    run = csm(LAMINAR, layers(viscosity, 100, 10))
    assert run.history["kinetic_energy"].max() < 1e-22 and not kinds(run)


def test_layers_of_water_are_stable_on_a_coarse_mesh(csm):
    run = csm(LAMINAR, layers(1e-6, 1, 1) | STEADY | {"Scalar/Diffusivity": 1.4e-7})
    assert run.summary["stability"]["verdict"] == "stable"


@pytest.mark.parametrize("step", [3, 100, 1e4])
def test_long_steps_do_not_feed_a_wave(csm, step):
    wave = {"Mesh/Refinements": 1, "Scalar/Initial": "y + 0.02*sin(pi*y)*cos(pi*x)", "Time/Scheme": "linearly implicit"}
    history = csm(LAMINAR, layers(1e-4, step, 20) | wave).history
    assert history["kinetic_energy"].max() < 0.02**2 / 8  # the wave's potential energy
    assert history["scalar_minimum"].min() > -1e-3 and history["scalar_maximum"].max() < 1 + 1e-3


def test_a_vertical_slot_is_as_accurate_on_cells_that_are_long(csm):
    """Its profile is cubic, and at a Grashof number of 1000 its slowest disturbance is one of pure diffusion."""
    walls = {"xmin": {"Type": "no-slip", "Scalar": -0.5}, "xmax": {"Type": "no-slip", "Scalar": 0.5}}
    run = csm(LAMINAR, box("0, 0; 1, 100", "8, 8", 1e-3, **walls) | STEADY | {
        "Scalar/Diffusivity": 1e-3, "Scalar/Initial": "x - 0.5", "Flow/Force": "0; 1e-3*scalar"
    })
    assert run.history["kinetic_energy"][-1] == pytest.approx(100 / 60480, rel=5e-3)
    assert run.summary["stability"]["growth_rate"] == pytest.approx(-1e-3 * np.pi**2, rel=0.01)


def test_a_force_that_is_only_rounding_gives_no_finding(csm):
    assert not kinds(csm(LAMINAR, layers(1e-3, 1, 25) | {"Flow/Force": "0; scalar - y"}))


def test_an_internal_wave_has_its_frequency(csm):
    """N / sqrt(2), since its two wavenumbers are alike."""
    sides = {name: "slip" for name in ("xmin", "xmax", "ymin", "ymax")}
    period = 2 * np.pi * np.sqrt(2)
    run = csm(LAMINAR, box("0, 0; 1, 1", "8, 8", 0, **sides) | {
        "Scalar/Diffusivity": 0,
        "Scalar/Initial": "y + 1e-4*sin(pi*y)*cos(pi*x)",
        "Flow/Force": "0; scalar - y",
        "Time/Theta": 1,
        "Time/Step": period / 100,
        "Time/End time": period / 2,
    })
    swing = 1e-8 / 8 * np.sin(2 * np.pi * run.history["time"] / period) ** 2
    np.testing.assert_allclose(run.history["kinetic_energy"], swing, atol=5e-3 * swing.max())


@pytest.mark.parametrize("force", ["scalar - 273.15", "scalar"])
def test_kelvins_and_degrees_give_one_flow_on_curved_cells(csm, force):
    bent = SMALL_CAVITY | {"Mesh/Map": "x + 0.2*y*(1 - y); y + 0.1*sin(3*x)", "Mesh/Curved boundaries": "true"}
    kelvins = {"Boundary xmin/Scalar": 273.65, "Boundary xmax/Scalar": 272.65, "Scalar/Initial": "273.65 - x"}
    kelvins["Flow/Force"] = f"0; Rayleigh * Prandtl * ({force})"
    first, second = csm("heated_cavity", bent), csm("heated_cavity", bent | kelvins, ranks=2)
    assert second.scalar_fluxes["xmin"][-1] == pytest.approx(first.scalar_fluxes["xmin"][-1], rel=1e-6)
    for name in "kinetic_energy", "buoyancy_power":
        assert second.history[name][-1] == pytest.approx(first.history[name][-1], rel=1e-6)


@pytest.mark.parametrize("solver", [{"Solver/Preconditioner": "patches"}, {"Solver/Kernels": "trilinos"}])
def test_each_solver_gives_the_same_cavity(csm, solver):
    ways = ({"Solver/Preconditioner": "direct"}, solver)
    first, second = (csm("heated_cavity", SMALL_CAVITY | way, ranks=2) for way in ways)
    assert second.scalar_fluxes["xmin"][-1] == pytest.approx(first.scalar_fluxes["xmin"][-1], rel=1e-6)
    rates = [run.summary["stability"]["growth_rate"] for run in (first, second)]
    assert rates[0] == pytest.approx(rates[1], rel=1e-3)


def test_a_constant_named_scalar_keeps_its_meaning(csm):
    pushed = box("0, 0; 1, 1", "3, 3", 1) | {"Constants/scalar": 2, "Flow/Force": "scalar; 0", "Time/Step": 0.25}
    run = csm(LAMINAR, pushed | {"Time/End time": 1})
    assert run.history["kinetic_energy"][-1] == pytest.approx(2)
    assert "'scalar' is the constant here" in run.stderr


def test_a_step_fails_where_the_force_has_no_value_for_its_scalar(csm):
    cooling = box("0, 0; 1, 1", "3, 3", 1, ymin="no-slip", ymax="no-slip") | {
        "Scalar/Diffusivity": 1,
        "Scalar/Initial": 1,
        "Scalar/Source": -2,
        "Flow/Force": "0; log(scalar)",
        "Time/Step": 1.6,
        "Time/End time": 1.6,
    }
    run = csm(LAMINAR, cooling, status=1)
    assert "not finite for the scalar -0.6" in run.stderr and "Try a shorter" in run.stderr


def test_an_estimate_does_not_count_a_content_that_is_given(csm):
    sides = {"xmin": {"Type": "no-slip", "Scalar flux": 1}, "xmax": {"Type": "no-slip", "Scalar flux": -1}}
    fed = box("0, 0; 1, 1", "5, 5", 0.71, ymin="no-slip", ymax="no-slip", **sides) | STEADY | {
        "Scalar/Diffusivity": 1,
        "Flow/Force": "0; 1e4*scalar",
        "Output/Probes": "0.2, 0.6",
        "Mesh/Watch": "p0_scalar",
        "Mesh/Accuracy": 1e-3,
    }
    run = csm(LAMINAR, fed)
    stages = run.summary["adaptation"]
    assert not kinds(run) and len(stages) > 1
    assert max(abs(stage["estimate"]["p0_scalar"]) for stage in stages) < 0.01


def test_the_mesh_adapts_to_the_nusselt_number(csm):
    adapted = {"Mesh/Grading": "0, 0", "Mesh/Accuracy": 1e-3, "Mesh/Watch": "xmin_scalar_flux"}
    run = csm("heated_cavity", SMALL_CAVITY | adapted | {"Constants/Rayleigh": 1e5})
    exact = csm("heated_cavity", {"Constants/Rayleigh": 1e5}).scalar_fluxes["xmin"][-1]
    stages = run.summary["adaptation"]
    errors = np.array([exact - stage["values"]["xmin_scalar_flux"] for stage in stages])
    estimates = np.array([stage["estimate"]["xmin_scalar_flux"] for stage in stages])
    assert abs(errors[-1]) < 1e-3 * exact < abs(errors[0]) / 5
    assert np.all((0.5 < estimates / errors) & (estimates / errors < 2))
