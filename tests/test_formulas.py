"""Formulas, quoted names, long files and manufactured solutions."""
import os
import re
import signal
import subprocess

import numpy as np
import pytest

from csm_tools.launch import program
from helpers import CASES, MESHES, TIGHT, assert_same_history, custom, gmsh, orders, write

SMALL = CASES / "small_refusals"
HELP = subprocess.run([program(), "--print-defaults"], capture_output=True, text=True).stdout
CLOSURES = re.search(r"# (.*)\n *set Closure", HELP)[1].split(" | ")


def test_a_chained_comparison(csm):
    run = csm(SMALL / "chained.prm")
    assert run.probes["p0_u"][-1] == 0 and run.flow_rates["inlet"] == pytest.approx(0.2)


def test_mod(csm):
    rates = csm(SMALL / "pulse.prm", {"Time/End time": 1.6, "Time/Step": 0.16}).flow_rates
    assert rates["inlet"] == pytest.approx(rates["time"] % 1 * 2 / 3)


def test_rand_does_not_depend_on_the_ranks(csm):
    one = csm(SMALL / "noise.prm", TIGHT)
    assert_same_history(csm(SMALL / "noise.prm", TIGHT, ranks=3), one, 1e-8)
    other = csm(SMALL / "noise.prm", {**TIGHT, "Initial condition/Velocity": "4*y*(1-y) + 0.01*rand(7); 0"})
    assert 1e-9 < abs(other.history["kinetic_energy"][0] - one.history["kinetic_energy"][0]) < 1e-3


def test_names_with_hashes_and_commas(csm, tmp_path):
    assert csm(SMALL / "hash.prm").flow_rates["outlet"] == pytest.approx(-2 / 3)
    names = {'"walls"': '"top, bottom"', '"outlet"': '"out #1"', '"inlet"': '"out #2"'}
    mesh = gmsh(tmp_path, re.sub("|".join(names), lambda name: names[name[0]], (MESHES / "channel.geo").read_text()))
    sides = {'"out #2"': "4*y*(1-y); 0", '"out #1" # a comment': "outflow", '"top, bottom"': "no-slip"}
    for listed, count in (('"top, bottom"', 1), ('"top, bottom", "out #1"', 2)):
        file = custom(tmp_path, mesh, sides, f"subsection Output\nset Forces on = {listed} # so\nend\n")
        run = csm(file, {"Time/End time": 0.003})
        assert list(run.forces)[1::2] == ["top, bottom_x", "out #1_x"][:count]
        assert list(csm(run.folder / "parameters.prm").forces) == list(run.forces)


def test_many_constants(tmp_path):
    chain = "".join(f"set c{n} = c{n - 1} + 1\n" for n in range(1, 50001))
    file = write(tmp_path, f"subsection Constants\nset c0 = 0\n{chain}end\nsubsection Time\nset Theta = c50000\nend\n")
    done = subprocess.run([program(), file, "--check"], capture_output=True, text=True, timeout=300)
    assert "c50000 is out of range" in done.stderr


def test_a_signal_ends_the_reading(tmp_path):
    os.mkfifo(tmp_path / "endless.prm")
    process = subprocess.Popen([program(), tmp_path / "endless.prm"], stderr=subprocess.DEVNULL)
    with (tmp_path / "endless.prm").open("w"):
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 75


@pytest.mark.parametrize("closure", CLOSURES)
@pytest.mark.parametrize("dimension", [2, 3])
def test_manufactured_solution_has_the_full_orders(csm, tmp_path, dimension, closure):
    if dimension == 2:
        w, q = "(2 + t)*sin(x)*cos(2*y) + 4*y; -(2 + t)*cos(x)*sin(2*y)/2 + x", "cos(2*x)*y^2*(1 + t)"
        file = custom(tmp_path, MESHES / "channel.msh", dict.fromkeys(["inlet", "outlet", "walls"], w))
    else:
        w, q = "(1 + t)*sin(y + z/2) + 2*y; cos(z - t) + x^3/3 - z; (1 + t)*sin(x)*cos(y)", "sin(x + y)*z^2*(1 + t)"
        file = custom(tmp_path, MESHES / "cube.msh", {"sides": w})
    settings = {
        "Dimension": dimension,
        "Flow/Force": "manufactured",
        "Flow/Exact velocity": w,
        "Flow/Exact pressure": q,
    }
    settings |= {"Model/Closure": closure, "Model/Viscosity": 0.5, "Model/Filter width": 0.3, "Solver/Tolerance": 1e-9}
    settings |= {"Initial condition/Type": "exact", "Time/Scheme": "fully implicit", "Output/Field interval": 0}
    runs = [csm(file, {**settings, "Mesh/Refinements": n, "Time/Step": 0.002, "Time/End time": 0.008}) for n in (1, 2)]
    found = np.concatenate([orders(runs, name) for name in ("velocity_max", "gradient_max", "pressure_max")])
    assert (found > np.array([3, 2, 2]) - 0.25).all(), found


def test_a_manufactured_force_is_the_strong_one(csm):
    """So the walls bear their true force, and an outflow keeps its own condition."""
    settings = {**TIGHT, "Flow/Force": "manufactured", "Flow/Exact pressure": "2 - x", "Output/Forces on": "walls"}
    run = csm("poiseuille", settings)
    assert run.summary["errors"]["velocity_max"] < 1e-9 and run.forces["walls_x"] == pytest.approx(1.6)
    assert "needs Exact velocity" in csm.refusal("cavity", {"Flow/Force": "manufactured"})
