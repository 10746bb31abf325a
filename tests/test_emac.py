"""The convective form that keeps energy, momentum and angular momentum."""
import numpy as np
import pytest

from csm_tools.frames import frame_files, read_arrays
from helpers import MESHES, TIGHT, custom, gmsh, orders

EMAC = {"Model/Convection": "emac"}
# A Gresho vortex of radius 0.15 at (0.5, 0.5).
SPIN = "if(r < 0.075, 1/0.075, if(r < 0.15, (2 - r/0.075)/(r + 1e-30), 0))".replace("r", "sqrt((x-0.5)^2+(y-0.5)^2)")


def momenta(folder, frame):
    """By a rule that is exact for the cubic integrands."""
    mesh, velocity = read_arrays(folder / "fields/mesh.h5"), read_arrays(frame)["velocity"]
    corners = mesh["points"][mesh["cells"][:, :3]]
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2
    total = np.zeros(3)
    for weight, place in [(-27 / 48, np.full(3, 1 / 3)), *((25 / 48, 0.2 + 0.4 * row) for row in np.eye(3))]:
        shapes = np.concatenate([place * (2 * place - 1), 4 * place * np.roll(place, -1)])
        w, x = shapes @ velocity[mesh["cells"]], place @ corners - [0.5, 0.5, 0]
        total += weight * areas @ np.stack([w[:, 0], w[:, 1], np.cross(x, w)[:, 2]], axis=1)
    return total


def test_gresho_vortex_keeps_its_invariants(csm, tmp_path):
    file = custom(tmp_path, MESHES / "cavity.msh", {"lid": "no-slip", "walls": "no-slip"})
    settings = {
        **TIGHT,
        "Mesh/Refinements": 1,
        "Model/Closure": "none",
        "Model/Viscosity": 0,
        "Model/Grad-div": 0,
        "Initial condition/Type": "expression",
        "Initial condition/Velocity": f"(0.5-y)*{SPIN}; (x-0.5)*{SPIN}",
        "Time/Scheme": "fully implicit",
        "Time/Theta": 1,
        "Time/Step": 0.005,
        "Time/End time": 0.1,
        "Output/Forces on": "lid, walls",
        "Output/Torque about": "0.5, 0.5",
    }
    drifts = []
    for run in (csm(file, {**settings, **EMAC}), csm(file, settings)):
        first, last = (momenta(run.folder, frame) for frame in frame_files(run.folder))
        # The pressure reaches the walls even while the vortex does not, and their torque is physics.
        last[2] += run.history["dt"] @ (run.loads["lid_torque_z"] + run.loads["walls_torque_z"])
        drifts.append(np.abs(last - first) / abs(first[2]))
        assert np.ptp(run.history["kinetic_energy"]) < 1e-10 * run.history["kinetic_energy"][0]
    assert drifts[0].max() < 1e-10 and drifts[1][2] > 1e-3


@pytest.mark.parametrize("scheme", ["linearly implicit", "fully implicit"])
def test_the_pressure_is_the_physical_one(csm, scheme):
    settings = {**EMAC, "Time/Scheme": scheme, "Time/End time": 0.05, "Time/Step": 0.0025}
    runs = [csm("taylor_green_2d", {**settings, "Mesh/Refinements": level}) for level in (1, 2)]
    assert orders(runs, "velocity_max") > 2.7 and orders(runs, "pressure_l2") > 1.7


@pytest.mark.parametrize("scheme", ["linearly implicit", "fully implicit"])
def test_on_every_boundary_type_in_3d(csm, tmp_path, scheme):
    profile = "1 - y^2; 0; 0"
    sides = {
        "left": profile,
        "right": "outflow",
        "front": "no-slip",
        "back": "no-slip",
        "top": "slip",
        "bottom": "slip",
    }
    settings = {**EMAC, **TIGHT, "Dimension": 3, "Model/Closure": "none", "Model/Viscosity": 0.5, "Time/Scheme": scheme}
    settings |= {"Initial condition/Type": "stokes", "Time/End time": 0.5, "Time/Step": 0.05, "Mesh/Refinements": 1}
    settings |= {"Output/Probes": "0, 0, 0", "Output/Forces on": "front"}
    run = csm(custom(tmp_path, gmsh(tmp_path, MESHES / "cube.geo", dimension=3), sides), settings, ranks=2)
    assert run.summary["max_budget_residual"] < 1e-9
    assert run.probes["p0_p"][-1] == pytest.approx(1, abs=0.03) and run.probes["p0_u"][-1] == pytest.approx(1, abs=0.01)


@pytest.mark.long
def test_the_offset_cylinders_need_no_grad_div(csm):
    settings = {"Time/Controller": "constant", "Time/Step": 0.002, "Time/End time": 3, "Time/Scheme": "fully implicit"}
    run = csm("quickstart", {**EMAC, **settings, "Model/Grad-div": 0, "Output/Field interval": 0})
    assert run.history["kinetic_energy"][-1] == pytest.approx(15.7, rel=0.05)
    assert run.summary["max_budget_residual"] < 1e-5 and np.abs(run.history["spurious_torque_z"]).max() < 1e-12
