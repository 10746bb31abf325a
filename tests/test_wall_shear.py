"""The wall shear of the frames, its mean magnitude and its oscillatory index."""
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from csm_tools.frames import frame_files, mesh_file, read_arrays
from helpers import CASES, DATA, TIGHT, custom, gmsh, write
from test_turbulence import ANNULUS
from test_wall_model import STRIP

MAGNITUDE, INDEX = "wall_shear_magnitude", "oscillatory_shear_index"
WALLS = CASES / "wall_shear"
CHANNEL = WALLS / "eddy.prm"  # periodic, between walls at y = -1 and 1
FRAMES = {"Output/Field interval": 1e9, "Output/Average from": 0}
PIPE = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 3*size, 0, 0, 1};
Periodic Surface{2} = {3} Translate{3*size, 0, 0};
Mesh.MeshSizeMax = size;
Mesh.ElementOrder = 2;
Physical Surface("inlet") = {3};
Physical Surface("outlet") = {2};
Physical Surface("wall") = {1};
Physical Volume("fluid") = {1};
"""


def means(run):
    return read_arrays(run.folder / "fields/means.h5")


def frame(run, index=-1):
    return read_arrays(frame_files(run.folder)[index])


def points(run):
    return read_arrays(mesh_file(run.folder, means(run)))["points"]


def steps(step, end):
    return {"Time/Controller": "constant", "Time/Step": step, "Time/End time": end}


def start(velocity):
    return {"Initial condition/Type": "expression", "Initial condition/Velocity": velocity}


class Womersley:
    """The flow along x under the force 1 + A cos t, in a channel or a pipe of radius 1.

    With s = r^2, it is (1 - s) / (2 (d - 1) nu) + Re(A / i (1 - f(s) / f(1)) exp(i t)), where nu Laplace f = i f.
    So f is cosh(r sqrt(i / nu)) in the channel and J_0(r sqrt(-i / nu)) in the pipe. Both are summed as series in s.
    """

    VISCOSITY, AMPLITUDE = 1 / 9, 6  # a Womersley number of 3, and a shear that turns in each period
    # Over whole periods a rule of first order would pass for one of second. And the error at each kink of |tau|, though
    # of second order, depends on where it falls within its step: it takes many kinks to even that out.
    END = 100
    STEPS = 0.2, 0.1, 0.05

    def __init__(self, dimension):
        self.dimension = dimension
        n = np.arange(1, 14)
        f = Polynomial(np.cumprod([1, *(1j / self.VISCOSITY / (2 * n * (2 * n + dimension - 3)))]))
        self.steady = Polynomial([1, -1]) / (2 * (dimension - 1) * self.VISCOSITY)
        self.wave = self.AMPLITUDE / 1j * (1 - f / f(1))

    def settings(self, step):
        s, rest = "(y^2 + z^2)" if self.dimension == 3 else "(y^2)", "; 0" * (self.dimension - 1)
        velocity = " + ".join(f"({c.real:.17g})*{s}^{n}" for n, c in enumerate((self.steady + self.wave).coef))
        model = {"Model/Closure": "none", "Model/Viscosity": self.VISCOSITY, "Solver/Tolerance": 1e-10}
        force = {"Flow/Force": f"1 + {self.AMPLITUDE}*cos(t){rest}", "Dimension": self.dimension}
        return {**FRAMES, **model, **force, **start(velocity + rest), **steps(step, self.END)}

    def shear(self, time):
        return -2 * self.VISCOSITY * (self.steady.deriv()(1) + self.wave.deriv()(1) * np.exp(1j * time)).real

    def statistics(self):
        shear = self.shear((np.arange(10**5) + 0.5) / 10**5 * self.END)
        return np.array([np.abs(shear).mean(), (1 - abs(shear.mean()) / np.abs(shear).mean()) / 2])


def on_wall(run):
    """The magnitude and the index at each point at a distance of 1 from the x axis. They must be zero elsewhere."""
    values = np.array([means(run)[MAGNITUDE], means(run)[INDEX]])
    wall = np.linalg.norm(points(run)[:, 1:], axis=1) > 1 - 1e-9
    assert not values[:, ~wall].any()
    return values[:, wall]


def order_in_time(coarse, middle, fine):
    return np.log2(np.linalg.norm(coarse - middle, axis=-1) / np.linalg.norm(middle - fine, axis=-1))


def test_an_oscillating_channel_has_the_exact_shear_to_second_order(csm):
    flow = Womersley(2)
    runs = [csm(CHANNEL, {**flow.settings(step), "Mesh/Cells": "2, 32"}) for step in flow.STEPS]
    values = [on_wall(run) for run in runs]
    assert order_in_time(*values) == pytest.approx(2, abs=0.15)
    assert np.abs(values[-1].T / flow.statistics() - 1).max() < 3e-4
    wall = np.abs(points(runs[-1])[:, 1]) == 1
    for index, time in [(0, 0), (-1, flow.END)]:
        assert frame(runs[-1], index)["wall_shear"] == pytest.approx(np.outer(wall, [flow.shear(time), 0, 0]), abs=5e-3)


@pytest.mark.long
def test_an_oscillating_pipe_has_womersleys_shear_to_second_order(csm, tmp_path):
    flow = Womersley(3)

    def run(size, step):
        mesh = gmsh(tmp_path, f"size = {size};\n{PIPE}", dimension=3)
        return on_wall(csm(custom(tmp_path, mesh, {"inlet": "=outlet", "wall": "no-slip"}), flow.settings(step)))

    def error(values):
        return np.sqrt(np.mean((values.T / flow.statistics() - 1) ** 2, axis=0))

    values = [run(0.3, step) for step in flow.STEPS]
    finer = error(run(0.15, flow.STEPS[1]))
    assert order_in_time(*values) == pytest.approx(2, abs=0.15)
    assert (finer < error(values[1]) / 3).all() and finer.max() < 2e-3


def test_a_shear_that_never_turns_has_no_index_and_its_eddy_part_is_of_second_order(csm):
    model = {"Model/Closure": "smagorinsky", "Model/Filter width": 2, "Model/Viscosity": 0.1, "Mesh/Cells": "2, 4"}
    flow = {**TIGHT, **model, **start("1 - y^2; 0"), "Flow/Force": "1 + sin(t); 0", "Time/Scheme": "fully implicit"}
    runs = [csm(CHANNEL, {**flow, **steps(step, 2)}) for step in (0.1, 0.05, 0.025)]
    assert order_in_time(*(on_wall(run)[0] for run in runs)) == pytest.approx(2, abs=0.15)
    found = means(runs[0])
    assert found["mean_eddy_viscosity"].max() > 0.1
    assert found[MAGNITUDE] == pytest.approx(found["mean_wall_shear"][:, 0], rel=1e-13)
    assert 0 <= found[INDEX].min() and found[INDEX].max() < 1e-13


def test_a_shear_that_goes_round_has_an_index_of_one_half(csm):
    """One wall of a slab moves in a circle. The flow is so viscous that it is Couette's at each moment."""
    box = {"Dimension": 3, "Mesh/Box": "0, -1, 0; 2, 1, 2", "Mesh/Cells": "3, 2, 3", "Model/Viscosity": 1e4}
    box |= {"Boundary zmin/Type": "periodic", "Boundary zmin/Partner": "zmax", "Output/Probes": ""}
    wall = {"Boundary ymax/Velocity": "cos(t); 0; sin(t)", "Model/Closure": "none", "Model/Wall damping": "none"}
    run = csm(
        WALLS / "moving_wall.prm",
        {**FRAMES, **box, **wall, **start("(1 + y)/2; 0; 0"), **steps("2*pi/24", "2*pi")},
    )
    y = points(run)[:, 1]
    wall = np.abs(y) == 1
    assert frame(run)["wall_shear"] / 5e3 == pytest.approx(np.outer(-y * wall, [1, 0, 0]), abs=1e-3)
    assert means(run)[MAGNITUDE] / 5e3 == pytest.approx(np.cos(np.pi / 24) * wall, abs=1e-3)
    assert means(run)[INDEX] == pytest.approx(wall / 2, abs=1e-4)


@pytest.mark.parametrize("kind", ["eddy", "moving_wall", "modelled"])
def test_the_frame_of_a_steady_flow_agrees_with_its_means(csm, tmp_path, kind):
    sliding = {"Model/Viscosity": 0.005, "Boundary ymax/Velocity": "1; 0"}
    file, settings = (write(tmp_path, STRIP), sliding) if kind == "modelled" else (WALLS / f"{kind}.prm", {})
    run = csm(file, {**FRAMES, **settings})
    shear, found = frame(run)["wall_shear"], means(run)
    assert shear == pytest.approx(found["mean_wall_shear"], rel=1e-12, abs=1e-15)
    assert found[MAGNITUDE] == pytest.approx(np.linalg.norm(shear, axis=1), rel=1e-12) and found[INDEX].max() < 1e-13
    bottom = points(run)[:, 1] == points(run)[:, 1].min()
    assert shear[bottom, 0].mean() * np.ptp(points(run)[:, 0]) == pytest.approx(run.forces["ymin_x"][-1], rel=0.01)


def test_each_side_of_a_thin_wall_has_its_own_shear(csm):
    run = csm(WALLS / "thin_wall.prm", {**FRAMES, "Model/Closure": "none", "Model/Wall damping": "none"})
    x, y, _ = points(run).T
    shear = frame(run, 0)["wall_shear"][:, 0]
    assert not shear[y != 0].any()
    # The fluid moves only above the plate. Its tips belong to both sides.
    wet = x[shear > 1e-7]
    between_tips = np.sort(shear[(y == 0) & (x > wet.min()) & (x < wet.max())])
    assert between_tips == pytest.approx(np.repeat([0, 4e-3], len(between_tips) // 2), abs=1e-7) and len(wet) > 10


@pytest.mark.parametrize("wall", ["wall model", "no-slip"])
def test_the_first_frame_has_the_friction_and_the_damping_of_its_flow(csm, tmp_path, wall):
    """A step that changes nothing must not change the shear."""
    model = {"Model/Closure": "smagorinsky", "Model/Cs": 1, "Model/Wall damping": "van driest", "Model/Viscosity": 1e-4}
    velocity = start("1; 0" if wall == "wall model" else "y*(1 - y); 0")
    walls = {"Boundary ymin/Type": wall, "Boundary ymax/Type": wall}
    run = csm(write(tmp_path, STRIP), {**FRAMES, **model, **velocity, **walls, **steps(1e-6, 1e-6)})
    first, second = (frame(run, index)["wall_shear"] for index in (0, 1))
    assert first == pytest.approx(second, abs=1e-4 * second.max()) and second.max() > 1e-4


@pytest.mark.parametrize("flow", ["rest", "stream", "rotation"])
def test_the_solvers_noise_has_no_index(csm, tmp_path, flow):
    settings = {**FRAMES, **steps(0.1, 2), "Model/Viscosity": 0.1}
    if flow == "rest":
        run = csm(CHANNEL, {**settings, "Flow/Force": "0; 9.81*cos(5*t)"})
    elif flow == "stream":
        walls = {f"Boundary {side}/{key}": value for side in ("ymin", "ymax")
                 for key, value in [("Type", "velocity"), ("Velocity", "1; 0")]}
        run = csm(CHANNEL, {**settings, **walls, **start("1; 0"), "Flow/Force": "0; 0"})
    else:
        file = custom(tmp_path, gmsh(tmp_path, ANNULUS, "-order", 2), {"inner": "-y; x", "outer": "-y; x"})
        balanced = {"Flow/Force": "-x; -y", "Model/Closure": "none"}
        run = csm(file, {**settings, **balanced, **start("-y; x")})
    assert means(run)[MAGNITUDE].max() < 1e-6 and not means(run)[INDEX].any()


def test_neither_the_ranks_nor_a_stop_change_them(csm):
    flow = {**Womersley(2).settings(0.5), **TIGHT, "Time/End time": 20, "Output/Average from": 1.2}
    flow |= {"Model/Closure": "smagorinsky", "Model/Wall damping": "van driest", "Model/Filter width": 1}
    flow["Mesh/Cells"] = "3, 6"
    whole = csm(CHANNEL, flow)
    csm(CHANNEL, {**flow, "Time/End time": 7}, ranks=2, output="parts")
    parts = csm(CHANNEL, flow, "--resume", ranks=3, output="parts")
    assert on_wall(parts) == pytest.approx(on_wall(whole), rel=1e-8) and on_wall(whole)[1].min() > 0.01
    assert frame(parts)["wall_shear"] == pytest.approx(frame(whole)["wall_shear"], abs=1e-8)


def test_a_run_without_walls_stores_nothing_of_them(csm):
    run = csm(CHANNEL, {**FRAMES, **steps(0.1, 0.2), "Boundary ymin/Type": "slip", "Boundary ymax/Type": "slip"})
    assert not {"wall_shear", MAGNITUDE, INDEX} & {*frame(run), *means(run)}
    assert frames_with_shear(run) == [False, False]


def frames_with_shear(run):
    """By the index, which must name exactly the fields that each frame holds."""
    found = []
    grids = ElementTree.parse(run.folder / "fields.xdmf").findall(".//Grid/Grid")
    for grid, path in zip(grids, frame_files(run.folder), strict=True):
        names = {attribute.get("Name") for attribute in grid.iter("Attribute")}
        assert names == set(read_arrays(path)) - {"format_version", "time", "stage"}
        found.append("wall_shear" in names)
    return found


@pytest.mark.parametrize("sample, end", [("version_1", 0.1), ("version_1_later", 1)])
def test_means_that_began_without_the_magnitude_do_not_make_one_up(csm, tmp_path, sample, end):
    shutil.copytree(DATA / sample, tmp_path / "run")
    for later in (end, 1.5 * end):
        run = csm(DATA / f"{sample}.prm", {"Time/End time": later}, "--resume", output="run")
        assert "began without the wall shear's magnitude" in run.stderr and not {MAGNITUDE, INDEX} & set(means(run))
        assert MAGNITUDE not in (run.folder / "means.xdmf").read_text()
        held = frames_with_shear(run)
        assert held[:2] == [False, False] and held[2:] and all(held[2:])
    anew = {"Time/End time": 2 * end, "Output/Average from": 1.5 * end}
    run = csm(DATA / f"{sample}.prm", anew, "--resume", output="run")
    assert "began without" not in run.stderr
    assert means(run)[MAGNITUDE] == pytest.approx(np.linalg.norm(means(run)["mean_wall_shear"], axis=1), rel=1e-6)


def test_they_begin_anew_on_another_mesh(csm, tmp_path):
    shutil.copytree(DATA / "version_1_adapted", tmp_path / "run")
    run = csm(DATA / "adapted.prm", {}, "--resume", output="run")
    found, held = means(run), frames_with_shear(run)
    assert found["stage"] > 1 and held[:2] == [False, False] and held[-1]
    size = np.linalg.norm(found["mean_wall_shear"], axis=1)
    assert size == pytest.approx(found[MAGNITUDE] * (1 - 2 * found[INDEX]), abs=1e-12) and size.max() > 0
