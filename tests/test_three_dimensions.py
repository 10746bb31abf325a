"""Tetrahedra, and many ranks."""
import numpy as np
import pytest

from csm_tools.kill_test import differences
from helpers import MESHES, NO_EXACT, TIGHT, assert_same_history, custom, gmsh, orders

EXTRUDED = {
    "Mesh/Outer points": 16,
    "Mesh/Inner points": 8,
    "Mesh/Layers": 3,
    "Time/End time": 0.1,
    "Time/Step": 0.02,
    "Output/Probes": "0, 0.5, 0.1",
    "Output/Average from": 0,
    **TIGHT,
}


def test_ethier_steinman_converges_in_space(csm):
    runs = [
        csm(
            "ethier_steinman",
            {"Mesh/Refinements": level, "Time/End time": 0.008, "Time/Step": 0.004, "Time/Scheme": "fully implicit"},
        )
        for level in (1, 2)
    ]
    for name, order in {"velocity_max": 3, "gradient_max": 2, "pressure_max": 2}.items():
        assert orders(runs, name) > order - 0.3, name


def test_ethier_steinman_converges_in_time(csm):
    """Differences between runs on one mesh leave out the error in space."""
    ends = [
        csm(
            "ethier_steinman",
            {**TIGHT, "Mesh/Refinements": 0, "Time/End time": 0.4, "Time/Step": step, "Output/Probes": "0.1, 0.2, 0.3"},
        ).probes["p0_u"][-1]
        for step in (0.02, 0.01, 0.005)
    ]
    assert np.log2((ends[0] - ends[1]) / (ends[1] - ends[2])) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"Time/Scheme": "fully implicit"},
        {"Solver/Preconditioner": "block amg"},
        {"Time/Controller": "smooth dissipation"},
        {"Time/Controller": "local error", "Time/Tolerance": 1e-3},
    ],
)
def test_budget_closes_on_curved_periodic_cells(csm, settings):
    summary = csm("offset_cylinder_3d", {**EXTRUDED, **settings}, ranks=2).summary
    assert summary["max_budget_residual"] < 1e-9 and summary["volume"] == pytest.approx(0.4 * 0.99 * np.pi, rel=1e-4)


def test_one_to_four_ranks_agree(csm):
    one, *others = (csm("offset_cylinder_3d", EXTRUDED, ranks=ranks) for ranks in (1, 2, 3, 4))
    assert [differences(run, one) for run in others] == [[], [], []]


def test_resumes_on_other_ranks(csm):
    csm("offset_cylinder_3d", {**EXTRUDED, "Output/Wall time limit": 1e-3}, output="parts", ranks=3, status=75)
    assert (
        differences(
            csm("offset_cylinder_3d", EXTRUDED, "--resume", output="parts", ranks=2),
            csm("offset_cylinder_3d", EXTRUDED),
        )
        == []
    )


@pytest.mark.parametrize("order", [1, 2])
def test_channel_with_slip_sides_and_an_outflow_is_exact(csm, tmp_path, order):
    profile = "1 - y^2; 0; 0"
    file = custom(
        tmp_path,
        gmsh(tmp_path, MESHES / "cube.geo", "-order", order, dimension=3),
        {"left": profile, "right": "outflow", "front": "no-slip", "back": "no-slip", "top": "slip", "bottom": "slip"},
    )
    run = csm(
        file,
        {
            **TIGHT,
            "Dimension": 3,
            "Model/Closure": "none",
            "Model/Viscosity": 1,
            "Initial condition/Type": "stokes",
            "Time/End time": 0.003,
            "Flow/Exact velocity": profile,
            "Flow/Exact pressure": "2 - 2*x",
        },
        ranks=2,
    )
    assert max(run.summary["errors"].values()) < 1e-7 and run.history["boundary_power"] == pytest.approx(32 / 3)


def test_a_mesh_with_spurious_pressure_modes_is_repaired(csm, tmp_path):
    run = csm(
        custom(tmp_path, MESHES / "cube.msh", {"sides": "no-slip"}),
        {
            **TIGHT,
            "Dimension": 3,
            "Time/End time": 0.002,
            "Flow/Force": "1; 2; 3",
            "Flow/Exact velocity": "0; 0; 0",
            "Flow/Exact pressure": "x + 2*y + 3*z",
        },
    )
    assert "cells were split" in run.stderr and run.summary["errors"]["pressure_max"] < 1e-8


@pytest.mark.parametrize("preconditioner", ["auto", "block amg", "direct"])
def test_ranks_without_cells(csm, tmp_path, preconditioner):
    settings = {
        **TIGHT,
        **NO_EXACT,
        "Mesh/File": gmsh(tmp_path, MESHES / "channel.geo", "-setnumber", "h", 1, "-clscale", 10),
        "Flow/Force": "0; x*t",
        "Solver/Preconditioner": preconditioner,
        "Time/End time": 0.15,
    }
    many = csm("poiseuille", settings, ranks=5)
    assert many.summary["cells"] < 20  # the partitioner gives a rank at least four
    assert_same_history(many, csm("poiseuille", settings))


def test_taylor_green_starts_as_the_spectral_reference(csm):
    run = csm(
        "taylor_green_3d", {"Mesh/Refinements": 1, "Model/Closure": "none", "Time/End time": 0.5, "Time/Step": 0.1}
    )
    assert run.history["kinetic_energy"][-1] / run.summary["volume"] == pytest.approx(0.124764, rel=0.005)
    assert run.summary["max_budget_residual"] < 1e-5
