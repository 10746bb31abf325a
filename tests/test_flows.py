"""Boundary conditions, measurements and the standard benchmarks in 2D."""
import numpy as np
import pytest

from csm_tools import published
from csm_tools.frames import read_arrays
from csm_tools.studies.laminar import cylinder_figures, step_lengths
from helpers import MESHES, NO_EXACT, ROOT, TIGHT, TINY, custom, gmsh, long, orders

RANKS = pytest.mark.parametrize("ranks", [1, 2])
SHORT = {"Time/End time": 0.1, "Time/Step": 0.02, **TIGHT}


@pytest.mark.parametrize("file", sorted((ROOT / "params").glob("*.prm")), ids=lambda path: path.stem)
def test_example_is_valid(csm, file):
    run = csm(file, {}, "--check")
    assert "The input is valid" in run.stdout and not run.folder.exists()


@RANKS
def test_poiseuille_flow_is_exact(csm, ranks):
    run = csm("poiseuille", {**TIGHT, "Output/Probes": "0.7, 0.3; 2, 0.5", "Output/Forces on": "outlet"}, ranks=ranks)
    assert max(run.summary["errors"].values()) < 1e-9
    for column, value in {"p0_u": 0.84, "p0_v": 0, "p0_p": 1.04, "p1_u": 1, "p1_p": 0}.items():
        assert run.probes[column] == pytest.approx(value, abs=1e-9)
    for column, value in {"boundary_power": 16 / 15, "viscous_dissipation": 16 / 15, "enstrophy": 16 / 3}.items():
        assert run.history[column] == pytest.approx(value)


@RANKS
def test_periodic_vortex_converges(csm, ranks):
    runs = [
        csm(
            "taylor_green_2d",
            {"Mesh/Refinements": level, "Time/End time": 0.05, "Time/Step": 0.005, "Time/Scheme": "fully implicit"},
            ranks=ranks,
        )
        for level in (1, 2)
    ]
    for name, order in {"velocity_max": 3, "gradient_max": 2, "pressure_max": 2}.items():
        assert orders(runs, name) > order - 0.3, name


@RANKS
def test_walls_bear_the_body_force_of_a_periodic_channel(csm, tmp_path, ranks):
    file = custom(
        tmp_path,
        MESHES / "channel.msh",
        {"inlet": "=outlet", "walls": "no-slip"},
        "subsection Flow\nset Force = 3; 0\nend\n",
    )
    run = csm(
        file,
        {
            **SHORT,
            "Model/Closure": "none",
            "Model/Viscosity": 1,
            "Initial condition/Type": "stokes",
            "Output/Forces on": "walls",
        },
        ranks=ranks,
    )
    assert run.forces["walls_x"] == pytest.approx(6) and run.forces["walls_y"] == pytest.approx(0, abs=1e-9)
    assert run.forces["time"][:2] == pytest.approx([0.01, 0.02 + 0.02 / 3])


@RANKS
def test_a_uniform_stream_slides_along_tilted_slip_walls(csm, tmp_path, ranks):
    mesh = gmsh(tmp_path, MESHES / "channel.geo", extra="Rotate {{0, 0, 1}, {0, 0, 0}, 0.5} { Surface{1}; }\n")
    stream = "(1 + t)*cos(0.5); (1 + t)*sin(0.5)"
    run = csm(
        custom(tmp_path, mesh, {"inlet": stream, "walls": "slip", "outlet": "outflow"}),
        {**SHORT, "Flow/Exact velocity": stream, "Flow/Exact pressure": "2 - x*cos(0.5) - y*sin(0.5)"},
        ranks=ranks,
    )
    assert max(run.summary["errors"].values()) < 1e-8 and run.summary["max_budget_residual"] < 1e-9


@pytest.mark.parametrize("scheme", ["linearly implicit", "fully implicit"])
def test_outflow_is_stable_under_backflow(csm, scheme):
    run = csm(
        "poiseuille",
        {
            **NO_EXACT,
            **TIGHT,
            "Constants/nu": 1e-3,
            "Boundary inlet/Velocity": "4*y*(1-y)*cos(2*t); 0",
            "Time/End time": 6,
            "Time/Scheme": scheme,
            "Output/Probes": "2, 0.5",
            "Output/Field interval": 0,
        },
    )
    assert run.probes["p0_u"].min() < -0.3 and run.history["kinetic_energy"].max() < 1
    assert run.summary["max_budget_residual"] < 1e-9


def test_no_slip_holds_where_it_meets_a_velocity(csm):
    probes = csm("cavity", {"Mesh/Refinements": 0, "Time/End time": 0.1, "Output/Probes": "0, 1; 0.5, 1"}).probes
    assert (probes["p0_u"][-1], probes["p1_u"][-1]) == pytest.approx((0, 1), abs=1e-12)


def test_curved_boundaries_give_the_true_area(csm):
    errors = [
        abs(csm("quickstart", {**TINY, "Mesh/Curved boundaries": curved}).summary["volume"] - 0.99 * np.pi)
        for curved in ("false", "true")
    ]
    assert errors[0] > 1e-2 and errors[1] < 1e-4


def test_means_are_time_averages(csm):
    run = csm("polynomial_flow", {"Time/End time": 1, "Time/Step": 0.005, "Output/Average from": 0.2512})
    x, y, _ = read_arrays(run.folder / "fields/mesh.h5")["points"].T
    means, times = read_arrays(run.folder / "fields/means.h5"), np.linspace(0.2512, 1, 100001)
    assert means["mean_velocity"][:, 0] == pytest.approx(np.mean(np.sin(times) ** 2) * y**2, abs=1e-4)
    assert means["velocity_variance"][:, 0] == pytest.approx(np.var(np.sin(times) ** 2) * y**4, abs=1e-4)
    assert means["mean_pressure"] == pytest.approx(np.mean(np.sin(times)) * (x - 1), abs=2e-3)


@pytest.mark.parametrize("ranks", [1, long(2)])
def test_cylinder_2d1(csm, ranks):
    figures = cylinder_figures(1, csm("cylinder_2d1", ranks=ranks))
    for (name, value), bound in zip(figures.items(), (1e-4, 5e-3, 1e-3)):
        assert value == pytest.approx(published.CYLINDER_1[name], rel=bound), name


@pytest.mark.parametrize(
    "benchmark, reference, bounds",
    [(2, published.CYLINDER_2, (0.02, 0.06, 0.02)), long(3, published.CYLINDER_3, (0.02, 0.06, 0.02))],
)
def test_unsteady_cylinder_on_a_coarse_mesh(csm, tmp_path, benchmark, reference, bounds):
    mesh = gmsh(tmp_path, MESHES / "cylinder.geo", "-order", 2, "-setnumber", "coarsening", 2)
    coarse = {"Mesh/File": mesh, "Model/Grad-div": 0.01, "Time/Step": 0.005, "Time/End time": 8}
    run = csm(f"cylinder_2d{benchmark}", {**coarse, "Output/Field interval": 0})
    for (name, value), bound in zip(cylinder_figures(benchmark, run).items(), bounds):
        assert value == pytest.approx(reference[name], rel=bound), name
    assert run.summary["max_budget_residual"] < 1e-5 and run.summary["findings"] == []


@pytest.mark.long
def test_cavity(csm):
    run = csm("cavity")
    probes = run.probes
    assert run.summary["findings"] == []
    assert [probes[f"p{i}_u"][-1] for i in range(4)] == pytest.approx(list(published.CAVITY.values()), abs=0.005)


@pytest.mark.long
def test_backward_facing_step(csm):
    run = csm("backward_step", {"Mesh/Refinements": 1})
    assert step_lengths(run) == pytest.approx(published.STEP, rel=0.01)
    assert run.summary["steady"] and run.summary["findings"] == []
