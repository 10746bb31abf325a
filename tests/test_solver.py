"""The preconditioners keep their strength. Each bound is about 20% above what is measured."""
import pytest

ILU = {"Solver/Preconditioner": "block ilu", "Output/Field interval": 0}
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
    assert all("ilu" in method for method in summary["corrections"])
