"""Type = wall model: its law, its books, and its limit of no-slip."""
import numpy as np
import pytest

from csm_tools import turbulence_charts
from csm_tools.frames import read_arrays
from csm_tools.studies.turbulence import halves
from helpers import CASES, TIGHT, assert_same_history, custom, gmsh, kinds, write
from test_turbulence import ANNULUS

SMALL = {"Mesh/Cells": "4, 6, 4", "Time/End time": 0.8, "Output/Average from": 0.2, "Output/Field interval": 0}
STRIP = """set Case = custom
subsection Mesh
set Box = 0, 0; 1, 1
set Cells = 2, 8
end
subsection Model
set Closure = auto
end
subsection Boundary xmin
set Type = periodic
set Partner = xmax
end
subsection Boundary ymin
set Type = wall model
end
subsection Boundary ymax
set Type = wall model
end
subsection Time
set Controller = steady
set Step = 1
end
subsection Output
set Forces on = ymin, ymax
set Average from = 0
set Profile along = y
end
"""


@pytest.fixture
def strip(tmp_path):
    return write(tmp_path, STRIP)


def spalding(u_plus):
    k = 0.41 * u_plus
    return u_plus + np.exp(-0.41 * 5.2) * (np.expm1(k) - k - k**2 / 2 - k**3 / 6)


@pytest.mark.parametrize("scheme", ["linearly implicit", "fully implicit"])
@pytest.mark.parametrize("form", ["skew-symmetric", "emac"])
def test_the_budget_closes_and_the_energy_never_grows_at_any_step(csm, scheme, form):
    free = {"Flow/Bulk velocity": "", "Time/Controller": "sequence", "Time/Step sequence": "0.01, 0.3, 0.05"}
    run = csm("channel_2000", {**SMALL, **free, "Time/Scheme": scheme, "Model/Convection": form})
    history = run.history
    assert run.summary["max_budget_residual"] < 1e-4 and np.diff(history["model_energy"]).max() < 0
    assert history["wall_dissipation"].min() > history["viscous_dissipation"].max()
    assert history["eddy_dissipation"].min() > 0


def test_a_steady_flow_obeys_the_law_at_the_top_of_the_first_cell(csm, strip):
    """The walls bear the whole force, so the friction velocity is 0.05. The closure is Smagorinsky's, as a mixing
    length, since nothing else carries the stress of a steady flow."""
    model = {"Model/Closure": "smagorinsky", "Model/Cs": 0.5, "Model/Viscosity": 1e-5}
    start = {"Initial condition/Type": "expression", "Initial condition/Velocity": "1; 0"}
    run = csm(strip, {**model, **start, "Flow/Force": "2*0.05^2; 0", "Time/Controller": "constant",
                      "Time/Step": 10, "Time/End time": 3000, "Output/Average from": 2900, "Output/Field interval": 0})
    assert run.forces["ymin_x"][-1] == pytest.approx(0.05**2, rel=1e-4)
    assert spalding(run.profiles["u"][2] / 0.05) == pytest.approx(0.05 / 8 / 1e-5, rel=0.02)
    walls = run.summary["walls"]
    assert (walls["friction_velocity"], walls["y_plus_mean"]) == pytest.approx((0.05, 0.05 / 16 / 1e-5), rel=1e-3)
    shear = read_arrays(run.folder / "fields/means.h5")["mean_wall_shear"][:, 0]
    assert shear[shear != 0] == pytest.approx(0.05**2, rel=1e-3) and "unresolved wall" not in kinds(run)
    assert run.loads["ymin_friction_x"][-1] == pytest.approx(0.05**2, rel=1e-4)


def test_a_laminar_flow_tends_to_that_between_no_slip_walls(csm, strip):
    driven = {"Model/Viscosity": 0.005, "Flow/Force": "8*0.005; 0"}
    runs = [csm(strip, {**driven, "Mesh/Cells": f"2, {layers}"}) for layers in (4, 16, 64)]
    misses = [abs(run.profiles["u"].max() - 1) for run in runs]
    # What remains is the wall's slope of 4 times a slip length of a thousandth of a cell.
    assert misses[0] > misses[1] > misses[2] == pytest.approx(4 / 64 / 1000, rel=0.01)
    for run in runs:
        assert run.summary["steady"] and run.forces["ymax_x"][-1] == pytest.approx(0.02, rel=1e-5)


def test_an_observer_who_moves_along_the_walls_sees_the_same_forces(csm, strip):
    def seen_from(speed):
        walls = {"Boundary ymin/Velocity": f"{-speed}; 0", "Boundary ymax/Velocity": f"{-speed} + 1 + sin(t); 0"}
        start = {"Initial condition/Type": "expression", "Initial condition/Velocity": f"{-speed} + y; 0"}
        time = {"Time/Controller": "constant", "Time/Step": 0.1, "Time/End time": 2}
        return csm(strip, {**walls, **start, **time, "Model/Viscosity": 1e-5, "Mesh/Cells": "8, 8"})

    still, moving = seen_from(0), seen_from(0.5)
    assert moving.forces["ymax_x"] == pytest.approx(still.forces["ymax_x"], rel=0.01)
    assert moving.history["wall_dissipation"] == pytest.approx(still.history["wall_dissipation"], rel=0.01)
    for run, speed in ((still, 0), (moving, 0.5)):
        work = speed * run.forces["ymin_x"] - (1 + np.sin(run.forces["time"]) - speed) * run.forces["ymax_x"]
        assert run.history["boundary_power"] == pytest.approx(work, rel=1e-5)
        assert run.summary["max_budget_residual"] < 1e-4


@pytest.mark.parametrize("start", ["rest", "stokes"])
def test_curved_walls_that_slide_have_the_torque_of_couette_flow(csm, tmp_path, start):
    file = custom(tmp_path, gmsh(tmp_path, ANNULUS, "-order", 2), {"inner": "wall model", "outer": "wall model"})
    settings = {"Model/Closure": "auto", "Model/Viscosity": 0.05, "Boundary inner/Velocity": "-y; x"}
    settings |= {"Time/Controller": "steady", "Time/Step": 1, "Output/Forces on": "inner, outer"}
    loads = csm(file, {**settings, "Initial condition/Type": start}).loads
    exact = 4 * np.pi * 0.05 * 0.25 / 0.75
    assert (loads["outer_torque_z"][-1], loads["inner_torque_z"][-1]) == pytest.approx((exact, -exact), rel=0.005)


def test_a_wall_that_ends_at_an_inlet_has_the_force_of_a_no_slip_one(csm, tmp_path):
    sides = {"xmin": "1; 0", "xmax": "outflow", "ymin": "no-slip", "ymax": "no-slip"}
    settings = {"Mesh/Box": "0, 0; 4, 1", "Mesh/Cells": "32, 8", "Model/Closure": "auto", "Model/Viscosity": 0.02}
    settings |= {"Time/Controller": "steady", "Time/Step": 1, "Output/Forces on": "ymin, ymax, xmin"}
    held = csm(custom(tmp_path, "", sides), settings)
    modelled = csm(custom(tmp_path, "", sides | {"ymin": "wall model", "ymax": "wall model"}), settings)
    assert modelled.forces["ymin_x"][-1] == pytest.approx(held.forces["ymin_x"][-1], rel=0.1)
    assert modelled.history["wall_dissipation"][-1] < 0.05 * modelled.history["viscous_dissipation"][-1]


def test_the_part_of_a_velocity_that_crosses_the_wall_has_no_friction(csm, strip):
    along, askew = (csm(strip, {"Model/Viscosity": 0.01, "Boundary ymax/Velocity": f"1; {v}"}) for v in (0, 0.04))
    assert askew.summary["walls"] == pytest.approx(along.summary["walls"], rel=1e-6)
    assert askew.history["wall_dissipation"][-1] == pytest.approx(along.history["wall_dissipation"][-1], rel=1e-6)


def test_the_search_for_a_steady_state_settles_at_a_high_reynolds_number(csm, strip):
    run = csm(strip, {"Model/Viscosity": 1e-4, "Flow/Bulk velocity": "1; 0"})
    push = run.history["bulk_force_x"][-1] + run.history["spurious_force_x"][-1]
    assert run.summary["steps"] < 30 and run.forces["ymin_x"][-1] == pytest.approx(push / 2, rel=1e-5)


def test_the_forces_balance_the_bulk_force_on_any_ranks_and_across_a_resume(csm):
    settings = {**SMALL, **TIGHT, "Model/Wall damping": "van driest"}
    whole = csm("channel_2000", settings)
    csm("channel_2000", {**settings, "Time/End time": 0.4}, output="parts", ranks=2)
    parts = csm("channel_2000", settings, "--resume", output="parts", ranks=3)
    assert_same_history(parts, whole)
    assert parts.summary["walls"] == pytest.approx(whole.summary["walls"], rel=1e-6)
    lost = whole.forces["ymin_x"] + whole.forces["ymax_x"] - whole.history["spurious_force_x"]
    assert lost[1:] == pytest.approx(whole.history["bulk_force_x"][1:] * whole.summary["volume"], rel=1e-6)
    assert turbulence_charts.wall_units(whole) == (whole.summary["walls"]["friction_velocity"], 1 / 43590)


def test_what_a_wall_model_cannot_do_is_refused(csm, strip):
    for settings, cause in [
        ({"Model/Viscosity": 0}, "positive viscosity"),
        ({"Flow/Force": "manufactured", "Flow/Exact velocity": "y; 0"}, "not manufactured"),
        ({"Boundary ymin/Velocity": "1; 0.2*(t > 5)"}, "can only slide"),
        ({"Boundary ymin/Velocity": "1; 0.4*(x < 0.1)", "Mesh/Cells": "20, 4"}, "can only slide"),
    ]:
        assert cause in csm.refusal(strip, settings)


def test_a_wall_that_goes_on_changing_has_no_steady_state(csm, strip):
    run = csm(strip, {"Model/Viscosity": 1, "Boundary ymax/Velocity": "1 + (sin(t) > 0); 0"}, status=1)
    assert "still change" in run.stderr


def test_the_finding_of_an_unresolved_wall_names_the_model(csm):
    coarse = {"Mesh/Cells": "6, 10, 4", "Time/End time": 6}
    (finding,) = (f for f in csm(CASES / "coarse_wall/flow.prm", coarse).summary["findings"] if "wall" in f["kind"])
    assert "Type = wall model" in finding["message"]
    modelled = {f"Boundary {side}/Type": "wall model" for side in ("ymin", "ymax")}
    assert "unresolved wall" not in kinds(csm(CASES / "coarse_wall/flow.prm", {**coarse, **modelled}))


@pytest.mark.long
def test_a_coarse_channel_has_the_friction_of_the_dns(csm):
    run = csm("channel_2000", {"Mesh/Cells": "14, 10, 10", "Time/Step": 0.1, "Time/End time": 160}, ranks=2)
    friction = run.summary["walls"]["shear"] * 21.748**2
    assert friction == pytest.approx(1, abs=0.05)
    assert halves(run, np.array([1.0])).mean() * 21.748 == pytest.approx(24.29, rel=0.03)
