"""Long steps and steady flows in 3D do not stall the solver, and a solve that fails all the same says why."""
import re

import numpy as np
import pytest

from csm_tools.studies.channel import hard_channel
from csm_tools.studies.laminar import centreline
from helpers import long, write

# A jet at Re 300 into a duct, on 13k unknowns.
JET = """
set Case = custom
set Dimension = 3
subsection Mesh
  set Box = 0, -1, -1; 8, 1, 1
  set Cells = 12, 6, 6
end
subsection Model
  set Closure = none
  set Viscosity = 1/300
end
subsection Boundary xmin
  set Type = velocity
  set Velocity = max(0, 1 - 2*(y^2 + z^2))^2; 0; 0
end
subsection Boundary xmax
  set Type = outflow
end
subsection Output
  set Field interval = 0
  set Probes = 2, 0, 0; 6, 0.3, 0
end
""" + "".join(f"subsection Boundary {side}\n set Type = no-slip\nend\n" for side in ("ymin", "ymax", "zmin", "zmax"))
STEADY = {"Time/Controller": "steady", "Time/Step": 0.1}


@pytest.fixture
def jet(tmp_path):
    return write(tmp_path, JET)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_jet_at_long_steps_needs_few_iterations(csm, jet, ranks):
    """The ladder tries cheaper iterations first, so the bound is on those of the rung that it arrives at. They depend
    on the grad-div weight, which is held at the one that the bound was set for."""
    settings = {"Time/Scheme": "fully implicit", "Time/Step": 20, "Time/End time": 120}
    rungs = csm(jet, settings, ranks=ranks).summary["corrections"]
    assert "patches" in rungs and "direct" not in rungs
    run = csm(jet, {**settings, "Solver/Preconditioner": "patches", "Model/Grad-div": 0.0184}, ranks=ranks)
    assert run.history["linear_iterations"][1:].sum() < 100


@pytest.mark.parametrize("ranks", [long(1), 2])
def test_the_steady_jet_is_that_of_a_direct_solver(csm, jet, ranks):
    coarse = {**STEADY, "Mesh/Cells": "8, 4, 4"}
    run, direct = csm(jet, coarse, ranks=ranks), csm(jet, {**coarse, "Solver/Preconditioner": "direct"})
    assert list(run.summary["corrections"]) == ["patches"] and run.summary["repeated_steps"] == 0
    for column in ("p0_u", "p1_u", "p0_p"):
        assert run.probes[column][-1] == pytest.approx(direct.probes[column][-1], rel=1e-6)
    assert run.summary["stability"]["verdict"] == direct.summary["stability"]["verdict"] == "stable"


def test_short_steps_stay_with_the_cheapest_factors(csm, jet):
    run = csm(jet, {"Time/Step": 0.05, "Time/End time": 0.5})
    assert list(run.summary["corrections"]) == ["block ilu(0) by component"]


@pytest.mark.long
def test_thin_cells_at_a_cfl_number_of_30(csm, tmp_path):
    job = hard_channel(tmp_path, 3, 1000, 30)
    assert csm(job.file, job.settings).history["linear_iterations"][3:].max() < 30


@pytest.mark.long
def test_the_nozzle_has_the_speeds_of_a_direct_solver(csm):
    run = csm("nozzle", {"Output/Field interval": 0})
    assert centreline(run) == pytest.approx([0.793971, 0.687681, 0.583909], rel=1e-5) and run.summary["steady"]
    assert run.summary["repeated_steps"] == 0 and run.summary["linear_iterations"] < 440


def test_the_search_stays_below_a_size_that_failed_and_shows_its_progress(csm):
    settings = {**STEADY, "Mesh/Refinements": 0, "Time/Step": 100, "Solver/Newton iterations": 5}
    run = csm("cavity", settings)
    events = re.findall(r"Step \d+ of size (\S+) is cut, since Newton|step \d+  dt (\S+) .* change", run.stdout)
    sizes = np.array([float(failed or passed) for failed, passed in events])
    failures = [index for index, (failed, _) in enumerate(events) if failed]
    assert len(failures) == run.summary["repeated_steps"] > 0 and len(events) - len(failures) == run.summary["steps"]
    assert all(sizes[index + 1:index + 5].max() < 0.9 * sizes[index] for index in failures)
    assert run.summary["steady"] and "Its stability is tested now" in run.stdout and "remaining" not in run.stdout


def stalling(folder):
    """Multigrid alone, on a mesh that is too large for a direct solver to follow it."""
    job = hard_channel(folder, 3, 1000, 30)
    return job.file, {**job.settings, "Mesh/Cells": "10, 16, 10", "Time/End time": 2.5}


def test_a_stalled_solver_names_its_cure_and_keeps_the_checkpoint(csm, tmp_path):
    file, settings = stalling(tmp_path)
    failed = csm(file, {**settings, "Solver/Preconditioner": "block amg"}, output="run", status=1)
    assert "the linear solver stalled" in failed.stderr and "Cure: Solver/Preconditioner = auto" in failed.stderr
    cured = csm(file, settings, "--resume", output="run")
    assert "Resuming" in cured.stdout and cured.finished
