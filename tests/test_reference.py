"""Against the independent FreeFem++ solver, and the paper's errors."""
import numpy as np
import pytest

from csm_tools import published
from csm_tools.runs import read_table
from csm_tools.sweep import ERRORS
from helpers import DATA, REFERENCE, long

SEQUENCE = {"Time/Theta": "2/3", "Time/Controller": "sequence"}
RESULTS = {
    "constant": {},
    "alternating": {**SEQUENCE, "Time/Step sequence": "0.004, 0.016"},
    "implicit": {
        **SEQUENCE,
        "Time/Step sequence": "0.01, 0.02",
        "Time/Scheme": "fully implicit",
        "Time/End time": 0.45,
    },
}


@pytest.mark.parametrize(
    "preconditioner, kernels",
    [
        ("auto", "native"),
        ("block ilu", "native"),
        ("block amg", "native"),
        ("direct", "native"),
        ("patches", "native"),
        ("block ilu", "trilinos"),
        ("direct", "trilinos"),
    ],
)
@pytest.mark.parametrize(
    "name, ranks",
    [*((name, 1) for name in RESULTS), ("alternating", 2), long("constant", 2), long("implicit", 2)],
)
def test_every_column_matches(csm, name, preconditioner, kernels, ranks):
    run = csm(
        REFERENCE, {**RESULTS[name], "Solver/Preconditioner": preconditioner, "Solver/Kernels": kernels}, ranks=ranks
    )
    for column, values in read_table(DATA / f"{name}.csv").items():
        np.testing.assert_allclose(
            run.history[column], values, rtol=0, atol=1e-6 * np.abs(values).max(), err_msg=column
        )
    assert run.summary["max_budget_residual"] < 1e-9
    assert all(preconditioner in used or preconditioner == "auto" for used in run.summary["corrections"])
    in_trilinos = kernels == "trilinos" or preconditioner == "block amg"
    assert ("trilinos_iterations" in run.summary["timings"]) == in_trilinos
    assert ("matrix_product" in run.summary["timings"]) != in_trilinos


@pytest.mark.parametrize("theta, step", [key for key in published.ERRORS if key[1] >= 0.04] + [long("2/3", 0.02)])
def test_errors_are_at_or_below_the_papers(csm, theta, step):
    run = csm(
        "exact_solution",
        {
            "Time/Theta": theta,
            "Time/Step": step,
            "Mesh/Points per side": published.SEGMENTS[step],
            "Output/Field interval": 0,
        },
    )
    for name, theirs in zip(ERRORS, published.ERRORS[theta, step]):
        assert 0 < run.summary["errors"][name] <= theirs, name
