"""The preconditioners keep their strength. Each bound is about 20% above what is measured."""
import pytest

from helpers import long

ILU = {"Solver/Preconditioner": "block ilu", "Output/Field interval": 0}
DIRECT = {"Solver/Preconditioner": "direct"}
CYLINDERS = {"Mesh/Outer points": 160, "Mesh/Inner points": 60}
VORTEX = {"Mesh/Cells": "6, 6, 6", "Mesh/Refinements": 1, "Model/Closure": "smagorinsky", "Model/Grad-div": "auto"}


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    "file, settings, bound",
    [
        ("quickstart", {"Time/Controller": "constant", "Time/Step": 0.005, "Time/End time": 1.5}, 7.3),
        ("taylor_green_3d", {**VORTEX, "Time/Step": 0.1, "Time/End time": 3}, 14),
    ],
)
def test_iterations_a_step(csm, file, settings, bound, ranks):
    summary = csm(file, {**ILU, **settings}, ranks=ranks).summary
    assert summary["linear_iterations"] / summary["steps"] < bound
    assert all(method.startswith(("block ilu", "block lu")) for method in summary["corrections"])


@pytest.mark.parametrize("ranks", [long(1), 2])
def test_long_steps_with_a_stiff_grad_div_term_use_complete_factors(csm, ranks):
    steps = {"Time/Controller": "constant", "Time/Step": 0.05, "Time/End time": 1}
    summary = csm("offset_cylinder", {**ILU, **CYLINDERS, **steps}, ranks=ranks).summary
    assert summary["linear_iterations"] / summary["steps"] < 23
    assert max(summary["corrections"], key=summary["corrections"].get) == "block lu"


@pytest.mark.long
def test_rough_solves_reject_only_the_steps_that_exact_ones_reject(csm):
    # A direct solve is nearly exact after one iteration. After each cut in the step, an iterative one starts far off.
    settings = {**CYLINDERS, "Time/End time": 1.2}
    rough, exact = (csm("offset_cylinder", {**ILU, **settings, **more}) for more in ({}, DIRECT))
    assert rough.summary["repeated_steps"] > 10
    assert list(rough.history["dt"]) == list(exact.history["dt"])
