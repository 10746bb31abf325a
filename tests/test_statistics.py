"""Means, drifts and frequencies that a period, a large load or the solver's noise must not fool."""
import numpy as np
import pytest

from csm_tools.frames import read_arrays
from csm_tools.runs import read_table
from helpers import CASES, kinds

FOLDER = CASES / "statistics"


def test_a_periodic_force_does_not_drift(csm):
    run = csm(FOLDER / "drift.prm")
    assert kinds(run) == [] and run.summary["forces"]["ymin"]["frequency"] == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("gravity, level", [(0, 0), (1e4, 0), (0, 1e4)])
def test_a_large_load_hides_no_drift(csm, gravity, level):
    """The force along the lower wall grows by a fifth."""
    settings = {"Flow/Force": f"1 + 0.02*t; {gravity}", "Model/Viscosity": 3, "Output/Forces on": "ymax, ymin"}
    settings |= {"Boundary ymin/Velocity": "0; 0", "Boundary ymax/Type": "pressure", "Boundary ymax/Pressure": level}
    settings |= {"Mesh/Cells": "2, 4", "Time/Step": 0.25, "Output/Average from": 2}
    assert "the force on 'ymin' drifts" in csm(FOLDER / "drift.prm", settings).stderr


def test_the_mean_eddy_viscosity_does_not_alias(csm):
    run = csm(FOLDER / "aliased.prm")
    mean_shear_rate = 2 / np.pi * np.sqrt(2 * np.pi / 0.01)
    exact = (0.1 * run.summary["filter_width"]) ** 2 * mean_shear_rate
    assert run.profiles["eddy_viscosity"][0] == pytest.approx(exact, rel=0.02)


def test_a_frequency_needs_two_periods(csm):
    scales = {"Output/Reference speed": 1, "Output/Reference length": 1, "Mesh/Cells": "6, 8"}
    one, more = (
        csm(FOLDER / "one_period.prm", {**scales, "Output/Average from": start}).summary["forces"]["ymin"]
        for start in (3, 1.7)
    )
    assert one["frequency"] is None and one["strouhal"] is None
    assert more["frequency"] == more["strouhal"] == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("tolerance", [1e-7, 1e-6])
def test_the_noise_in_a_uniform_flow_is_no_backscatter(csm, tolerance):
    run = csm(FOLDER / "plug.prm", {"Solver/Tolerance": tolerance})
    assert run.summary["backscatter"]["verdict"] == "none" and run.summary["backscatter"]["margin"] == 0
    assert kinds(run) == []


def test_means_that_a_resumed_run_does_not_go_on_with_are_set_aside(csm):
    first = csm(FOLDER / "drift.prm", {"Time/End time": 1.5}, output="run")
    profile, means = first.profiles["u"], read_arrays(first.folder / "fields/means.h5")["mean_velocity"]
    folder = csm(FOLDER / "drift.prm", {"Time/End time": 2, "Output/Average from": 5}, "--resume", output="run").folder
    assert not any((folder / name).exists() for name in ("profiles.csv", "means.xdmf", "fields/means.h5"))
    assert np.array_equal(read_table(folder / "profiles-until-60.csv")["u"], profile)
    assert np.array_equal(read_arrays(folder / "fields/means-until-60.h5")["mean_velocity"], means)
    assert "fields/means-until-60.h5:" in (folder / "means-until-60.xdmf").read_text()
    csm(FOLDER / "drift.prm", {"Time/End time": 0.1}, "--overwrite", output="run")
    assert not list(folder.rglob("*-until-*"))
