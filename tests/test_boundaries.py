"""Thin walls, pressures, flow rates, loads and slip."""
import numpy as np
import pytest

from csm_tools.frames import frame_files, read_arrays
from helpers import CASES, MESHES, TIGHT, assert_same_history, custom, gmsh, kinds, orders

RANKS = pytest.mark.parametrize("ranks", [1, 3])
LAMINAR = {**TIGHT, "Model/Closure": "none", "Model/Viscosity": 0.1, "Initial condition/Type": "stokes"}
LAMINAR |= {"Initial condition/Stokes viscosity": 0.1, "Time/Step": 0.05, "Time/End time": 0.1}
SOLID = {**LAMINAR, "Dimension": 3}
OCC = 'SetFactory("OpenCASCADE");\n'
ENDS = {"Boundary in/Where": "x < 1e-9", "Boundary out/Where": "x > 1 - 1e-9"}


def last_frame(run):
    return read_arrays(run.folder / "fields/mesh.h5")["points"], read_arrays(frame_files(run.folder)[-1])


def rate_through(csm, file, x, settings=None):
    """By a fine midpoint rule on probes, so that it owes nothing to the program's own integrals."""
    places = "; ".join(f"{x}, {y}" for y in (np.arange(200) + 0.5) / 200)
    probes = csm(file, {"Output/Probes": places, "Time/End time": 0.2, **(settings or {})}).probes
    return np.mean([probes[f"p{i}_u"][-1] for i in range(200)])


@RANKS
def test_a_thin_plate_holds_the_flow_and_bears_a_force(csm, ranks):
    settings = {**TIGHT, "Initial condition/Type": "stokes", "Output/Probes": "1, 0.5; 0.999, 0.5; 1.001, 0.5"}
    shared, own = (
        csm(CASES / f"baffle_ignored/{name}.prm", {**settings, "Output/Forces on": forces}, ranks=ranks)
        for name, forces in (("in_walls", "walls"), ("own_group", "walls, plate"))
    )
    assert_same_history(shared, own)
    jump = own.probes["p1_p"][-1] - own.probes["p2_p"][-1]
    assert abs(own.probes["p0_u"][-1]) < 1e-12 and jump > 2 and 0.4 * jump < own.forces["plate_x"][-1] < jump
    assert shared.forces["walls_x"] == pytest.approx(own.forces["walls_x"] + own.forces["plate_x"])


def test_a_splitter_plate_makes_two_channels(csm, tmp_path):
    geometry = OCC + "Box(1) = {0,0,0,1,0.5,1}; Box(2) = {0,0.5,0,1,0.5,1}; Coherence; MeshSize{:} = 0.3;\n"
    geometry += 'Physical Surface("plate") = Surface In BoundingBox{-1,0.4,-1,2,0.6,2}; Physical Volume(9) = {1, 2};\n'
    sides = {"in": "pressure\nset Pressure = 3.2", "out": "pressure", "plate": "no-slip", "flat": "slip"}
    file = custom(tmp_path, gmsh(tmp_path, geometry, dimension=3), {**sides, "untagged": "no-slip"})
    settings = {**SOLID, **ENDS, "Boundary flat/Where": "abs(z - 0.5) > 0.5 - 1e-9", "Output/Forces on": "plate"}
    run = csm(file, {**settings, "Output/Probes": "0.5, 0.25, 0.5; 0.5, 0.75, 0.5"}, ranks=2)
    assert [run.probes["p0_u"][-1], run.probes["p1_u"][-1], run.forces["plate_x"][-1]] == pytest.approx([1, 1, 1.6])
    assert "seal off" in csm.refusal(file, {**settings, "Boundary in/Type": "slip", "Boundary out/Type": "slip"})
    assert "within the fluid" in csm.refusal(file, {**settings, "Boundary plate/Type": "outflow"})


@pytest.mark.parametrize("name", ["open", "closed"])
def test_a_plug_delivers_its_flow_rate(csm, name):
    file = CASES / f"plug_inflow/{name}.prm"
    assert [rate_through(csm, file, x) for x in (0, 1, 2)] == pytest.approx([1, 1, 1], abs=3e-3)
    rates = csm(file, TIGHT, ranks=2).flow_rates
    assert rates["inlet"] == pytest.approx(1, abs=1e-9) and rates["outlet"] == pytest.approx(-1, abs=1e-9)


@RANKS
@pytest.mark.parametrize("level", [0, 101325])
def test_pressure_driven_poiseuille_flow_is_exact(csm, tmp_path, ranks, level):
    sides = {"inlet": f"pressure\nset Pressure = {level} + 1.6", "outlet": f"pressure\nset Pressure = {level}"}
    exact = {"Flow/Exact velocity": "4*y*(1-y); 0", "Flow/Exact pressure": f"{level} + 0.8*(2 - x)"}
    file = custom(tmp_path, MESHES / "channel.msh", {**sides, "walls": "no-slip"})
    run = csm(file, {**LAMINAR, **exact, "Solver/Tolerance": 1e-9, "Output/Forces on": "walls, inlet"}, ranks=ranks)
    assert max(run.summary["errors"].values()) < 1e-7
    # The power is the difference of two works that each grow with the level, and so does its rounding.
    assert run.summary["max_budget_residual"] < 1e-7 + 1e-12 * level
    assert run.forces["walls_x"] == pytest.approx(1.6) and run.forces["inlet_x"] == pytest.approx(-level - 1.6)
    assert run.history["boundary_power"] == pytest.approx(16 / 15) and kinds(run) == []


def test_an_outflow_with_a_pressure_is_a_pressure_boundary(csm):
    run = csm(CASES / "pressure_driven/pressure.prm", {"Time/Controller": "steady", "Output/Probes": "1, 0.5"})
    assert "taken as Type = pressure" in run.stderr and run.probes["p0_u"][-1] == pytest.approx(1, abs=1e-5)


def test_womersley_flow_converges_at_full_order(csm, tmp_path):
    """u = Re(exp(i t) (1 - cosh(a (y - 1/2)) / cosh(a / 2)) / i), with a^2 = i / nu."""
    s, c = 5**0.5, 1 / np.cosh(5**0.5 * (1 + 1j) / 2)
    real, imaginary = f"cosh({s}*(y-0.5))*cos({s}*(y-0.5))", f"sinh({s}*(y-0.5))*sin({s}*(y-0.5))"
    u = f"sin(t)*(1 - ({c.real})*{real} + ({c.imag})*{imaginary}) - cos(t)*(({c.real})*{imaginary} + ({c.imag})*{real})"
    sides = {"inlet": "pressure\nset Pressure = 2*cos(t)", "outlet": "pressure", "walls": "no-slip"}
    settings = {**LAMINAR, "Flow/Exact velocity": f"{u}; 0", "Initial condition/Type": "exact", "Time/End time": 0.4}
    file = custom(tmp_path, MESHES / "channel.msh", sides)
    runs = [csm(file, {**settings, "Mesh/Refinements": n, "Time/Step": 0.01 / 3**n}) for n in (0, 1)]
    assert orders(runs, "velocity_max") > 2.8 and orders(runs, "gradient_max") > 1.9
    assert runs[1].summary["max_budget_residual"] < 1e-8
    runs = [csm(file, {**settings, "Mesh/Refinements": 2, "Time/Step": k, "Time/End time": 2}) for k in (0.1, 0.05)]
    assert orders(runs, "velocity_max") == pytest.approx(2, abs=0.15)


def duct_profile(y, z):
    """In the unit square, for a unit flow rate."""
    odd = np.arange(1, 200, 2)[:, None]
    shape = 4 / (np.pi * odd) ** 3 * (1 - np.cosh(np.pi * odd * (z - 0.5)) / np.cosh(np.pi * odd / 2))
    rate = 8 / (np.pi * odd) ** 4 * (1 - np.tanh(np.pi * odd / 2) / (np.pi * odd / 2))
    return (shape * np.sin(np.pi * odd * y)).sum(axis=0) / rate.sum()


@pytest.mark.parametrize(
    "solid, profile",
    [
        ("Cylinder(1) = {0, 0, 0, 1, 0, 0, 0.5};", lambda y, z: 8 / np.pi * (1 - 4 * (y * y + z * z))),
        ("Box(1) = {0, 0, 0, 1, 1, 1};", duct_profile),
    ],
    ids=["pipe", "duct"],
)
def test_a_flow_rate_comes_with_the_developed_profile(csm, tmp_path, solid, profile):
    mesh = gmsh(tmp_path, f"{OCC}{solid} MeshSize{{:}} = 0.11; Physical Volume(1) = 1;", "-order", 2, dimension=3)
    file = custom(tmp_path, mesh, {"in": "flow rate\nset Flow rate = 1", "out": "outflow", "untagged": "no-slip"})
    run = csm(file, {**SOLID, **ENDS, "Solver/Tolerance": 1e-9}, ranks=2)
    points, frame = last_frame(run)
    exact = profile(points[:, 1], points[:, 2])
    assert np.abs(frame["velocity"][:, 0] - exact).max() < 0.005 * exact.max()
    assert run.flow_rates["out"] == pytest.approx(-1)


def test_flow_rates_vary_in_time_and_must_balance_in_a_closed_domain(csm, tmp_path):
    sides = {"inlet": "flow rate\nset Flow rate = sin(3*t)", "outlet": "flow rate\nset Flow rate = -sin(3*t)"}
    file = custom(tmp_path, MESHES / "channel.msh", {**sides, "walls": "slip"})
    run = csm(file, {**LAMINAR, "Time/End time": 2, "Output/Probes": "1, 0.1"}, ranks=2)
    assert run.probes["p0_u"] == pytest.approx(np.sin(3 * run.probes["time"]), abs=1e-8)
    assert run.summary["max_budget_residual"] < 1e-8
    assert "net inflow" in csm.refusal(file, {"Boundary outlet/Flow rate": "-t"})
    assert "not x, y or z" in csm.refusal(file, {"Boundary outlet/Flow rate": "y"})


@RANKS
def test_forces_where_boundaries_meet(csm, ranks):
    run = csm(CASES / "wall_force/flow.prm", TIGHT, ranks=ranks)
    for values, expected in [
        (run.forces["top_x"], 0.8),
        (run.forces["top_y"], 1.6),
        (run.forces["outlet_x"], 0),
        (run.loads["top_friction_x"], 0.8),
        (run.loads["top_pressure_y"], 1.6),
        (run.loads["top_torque_z"], 16 / 15 - 0.8),
    ]:
        assert values == pytest.approx(expected, abs=1e-8)


def test_couette_torque(csm):
    settings = {"Boundary outer/Type": "no-slip", "Mesh/Refinements": 1, "Time/Controller": "steady"}
    loads = csm(CASES / "curved_slip/flow.prm", {**settings, "Output/Forces on": "inner, outer"}, ranks=2).loads
    exact = 4 * np.pi * 0.5 * 0.25 / (1 - 0.25)
    assert [loads["inner_torque_z"][-1], loads["outer_torque_z"][-1]] == pytest.approx([-exact, exact], rel=1e-3)


@pytest.mark.parametrize("order", [1, 2])
def test_water_stays_at_rest_in_a_slip_tank(csm, tmp_path, order):
    geometry = OCC + "Cylinder(1) = {0, 0, 0, 2, 0, 0, 0.5}; MeshSize{:} = 0.3; Physical Volume(9) = 1;"
    geometry += 'Physical Surface("wall") = 1; Physical Surface("ends") = {2, 3};'
    mesh = {"Mesh/File": gmsh(tmp_path, geometry, "-order", 2, dimension=3)} if order == 2 else {}
    run = csm(CASES / "slip_tank_3d/tank.prm", {**mesh, "Output/Forces on": "wall"}, ranks=order)
    assert np.abs(last_frame(run)[1]["velocity"]).max() < 1e-5 and kinds(run) == []
    assert run.forces["wall_z"][-1] == pytest.approx(-9.81 * run.summary["volume"], rel=1e-3)


def test_no_fluid_passes_a_slip_sphere(csm, tmp_path):
    geometry = OCC + "Box(1) = {0, 0, 0, 1, 1, 1}; Sphere(2) = {0.5, 0.5, 0.5, 0.25}; MeshSize{:} = 0.15;"
    geometry += "BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; }; Physical Volume(9) = 3;"
    sides = {"in": "1; 0; 0", "out": "outflow", "untagged": "slip"}
    run = csm(custom(tmp_path, gmsh(tmp_path, geometry, "-order", 2, dimension=3), sides), {**SOLID, **ENDS})
    assert run.flow_rates["out"] == pytest.approx(-1, abs=1e-9) and run.summary["max_budget_residual"] < 1e-9


@pytest.mark.parametrize("mesh", ["half", "quarter"])
def test_rotational_periodicity_is_refused(csm, mesh):
    folder = CASES / "rotational_periodic"
    assert "Rotational periodicity" in csm.refusal(folder / "flow.prm", {"Mesh/File": folder / f"{mesh}.msh"})


def test_a_value_that_has_no_effect_has_a_warning(csm):
    run = csm("poiseuille", {"Boundary walls/Velocity": "1; 0", "Initial condition/Velocity": "1; 0"}, "--check")
    assert run.stderr.count("it has no effect") == 2
