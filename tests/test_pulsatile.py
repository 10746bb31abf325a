"""Profile = pulsatile, against Womersley's solution."""
import numpy as np
import pytest
from numpy.polynomial import Polynomial

from csm_tools.runs import read_table
from helpers import LAMINAR, TIGHT, box, gmsh, orders_by_differences
from test_wall_shear import PIPE

VISCOSITY = 0.01  # with a radius and a frequency of 1, the Womersley number is 10


def womersley(dimension):
    """The complex speed under the force i exp(i t), as a series in s = r^2, and its flow rate."""
    n = np.arange(1, 24)
    f = Polynomial(np.cumprod([1, *(1j / VISCOSITY / (2 * n * (2 * n + dimension - 3)))]))
    speed = 1 - f / f(1)
    powers = np.arange(len(speed.coef))
    return speed, speed.coef @ (2 / (2 * powers + 1) if dimension == 2 else np.pi / (powers + 1))


def in_time(amplitude):
    return f"({amplitude.real:.15g}*cos(t) - {amplitude.imag:.15g}*sin(t))"


def settings(dimension, inlet):
    """From the exact state. The lines lie across the inlet, and downstream."""
    speed, rate = womersley(dimension)
    s = "(y^2)" if dimension == 2 else "(y^2 + z^2)"
    start = " + ".join(f"{c.real:.15g}*{s}^{n}" for n, c in enumerate(speed.coef))
    rest = ", 0" * (dimension - 2)
    return TIGHT | {
        "Model/Viscosity": VISCOSITY, "Time/End time": 4, "Initial condition/Type": "expression",
        "Initial condition/Velocity": start + "; 0" * (dimension - 1),
        f"Boundary {inlet}/Type": "flow rate", f"Boundary {inlet}/Flow rate": in_time(rate),
        f"Boundary {inlet}/Profile": "pulsatile", "Output/Line points": 20,
        "Output/Lines": "; ".join(f"{x}, {y}{rest}" for x in (0, 0.2) for y in (0, 0.95)),
    }


def speeds(run):
    return read_table(run.folder / "lines.csv")["u"][-40:]


def error(run, dimension):
    lines = read_table(run.folder / "lines.csv")
    exact = (womersley(dimension)[0](lines["y"] ** 2) * np.exp(1j * lines["time"])).real
    return np.abs(lines["u"] - exact)[-40:].max()


def channel(layers):
    sides = {"xmin": "flow rate", "xmax": "pressure", "ymin": "no-slip", "ymax": "no-slip"}
    return box("0, -1; 0.4, 1", f"3, {layers}", VISCOSITY, **sides) | settings(2, "xmin") | {"Mesh/Grading": "0, 1.5"}


def test_a_channel_has_womersleys_flow_from_the_inlet_onwards(csm):
    runs = [csm(LAMINAR, channel(48) | {"Time/Step": step}) for step in (0.2, 0.1, 0.05)]
    errors = np.array([error(run, 2) for run in runs])
    assert errors[-1] < 3e-4
    np.testing.assert_allclose(np.log2(errors[:-1] / errors[1:]), 2, atol=0.2)
    assert error(csm(LAMINAR, channel(48) | {"Time/Step": 0.05, "Boundary xmin/Profile": "developed"}), 2) > 0.2


def test_it_forgets_its_start_under_changing_steps_on_two_ranks(csm):
    flow = channel(24) | {"Initial condition/Type": "rest", "Time/End time": 50, "Solver/Tolerance": 1e-7}
    run = csm(LAMINAR, flow | {"Time/Controller": "sequence", "Time/Step sequence": "0.05, 0.15"}, ranks=2)
    assert error(run, 2) < 3e-3
    rate = (womersley(2)[1] * np.exp(1j * run.flow_rates["time"])).real
    np.testing.assert_allclose(run.flow_rates["xmin"], rate, atol=1e-12)


def test_a_steady_rate_gives_the_developed_profile(csm):
    run = csm(LAMINAR, channel(6) | {"Boundary xmin/Flow rate": "4/3", "Time/Controller": "steady"})
    np.testing.assert_allclose(speeds(run), np.tile(1 - np.linspace(0, 0.95, 20) ** 2, 2), atol=1e-8)


@pytest.mark.long
def test_a_pipe_has_womersleys_flow_from_the_inlet_onwards(csm, tmp_path):
    mesh = gmsh(tmp_path, "size = 0.1;\n" + PIPE, dimension=3)
    pipe = settings(3, "inlet") | {"Dimension": 3, "Mesh/File": mesh, "Solver/Tolerance": 1e-9}
    pipe |= {"Boundary outlet/Type": "pressure", "Boundary wall/Type": "no-slip"}
    runs = [csm(LAMINAR, pipe | {"Time/Step": step}) for step in (0.2, 0.1, 0.05)]
    assert error(runs[-1], 3) < 0.01
    assert orders_by_differences([speeds(run) for run in runs]) == pytest.approx(2, abs=0.2)
