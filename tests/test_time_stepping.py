"""Order, the energy budget, the controllers, and failure."""
import random

import numpy as np
import pytest

from helpers import MESHES, REFERENCE, TIGHT, TINY, custom, orders

SCHEMES = ["linearly implicit", "fully implicit"]
SWIRL = "sin(pi*x/2)^2 * sin(2*pi*y); -sin(pi*x) * sin(pi*y)^2 / 2"


def closed_box(folder):
    return custom(
        folder,
        MESHES / "channel.msh",
        dict.fromkeys(["inlet", "outlet", "walls"], "no-slip"),
        f"subsection Initial condition\nset Type = expression\nset Velocity = {SWIRL}\nend\n"
        "subsection Output\nset Field interval = 0\nend\n",
    )


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("pattern", [(1,), (0.4, 1.6)], ids=["constant", "varying"])
@pytest.mark.parametrize("theta", ["2/3", "2/sqrt(5)", "1"])
def test_second_order_on_the_flow(csm, theta, pattern, scheme):
    runs = [
        csm(
            "polynomial_flow",
            {
                "Time/Theta": theta,
                "Time/Scheme": scheme,
                "Time/Controller": "sequence",
                "Time/End time": 1,
                "Time/Step sequence": ", ".join(str(step * share) for share in pattern),
            },
        )
        for step in (0.01, 0.005)
    ]
    for name in ("velocity_max", "gradient_l2", "pressure_l2"):
        assert orders(runs, name) == pytest.approx(2, abs=0.1), name


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"Time/Scheme": "fully implicit"},
        {"Model/Closure": "smagorinsky"},
        {"Model/Filter width": "local", "Mesh/Curved boundaries": "true", "Mesh/Refinements": 1},
    ],
)
@pytest.mark.parametrize("tolerance, bound", [(1e-12, 1e-9), (1e-7, 1e-5)])
def test_budget_closes(csm, settings, tolerance, bound):
    run = csm("quickstart", {**TINY, "Time/End time": 1.5, "Solver/Tolerance": tolerance, **settings})
    h = run.history
    assert (
        np.abs(h["budget_residual"]).max() == pytest.approx(run.summary["max_budget_residual"])
        and run.summary["max_budget_residual"] < bound
    )
    # The same sum from the printed columns, with theta = 0.95.
    change = np.diff(h["model_energy"]) / (0.975 * h["dt"][1:] + 0.025 * h["dt"][:-1])
    losses = sum(h[f"{name}_dissipation"] for name in ("numerical", "viscous", "eddy", "graddiv"))
    np.testing.assert_allclose(change + losses[1:], h["power_input"][1:], rtol=10 * bound)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("theta", [0, 0.3, 2 / 3, 0.95, 1])
def test_model_energy_never_rises_without_a_force(csm, tmp_path, theta, scheme):
    chance = random.Random(7)
    steps = [10 ** chance.uniform(-4, -0.3) for _ in range(60)]
    run = csm(
        closed_box(tmp_path),
        {
            **TIGHT,
            "Time/Theta": theta,
            "Time/Scheme": scheme,
            "Time/Controller": "sequence",
            "Time/Step sequence": ", ".join(map(str, steps)),
            "Time/End time": sum(steps),
        },
    )
    energy = run.history["model_energy"]
    assert len(energy) == 60 and energy[-1] < energy[0]
    assert np.diff(energy).max() <= 1e-12 * energy[0]


def test_closures_drop_their_terms(csm):
    classical, none = (csm(REFERENCE, {"Model/Closure": name}).history for name in ("smagorinsky", "none"))
    assert classical["eddy_dissipation"].min() > 0 and not classical["csm_dissipation"].any()
    assert not none["model_dissipation"].any()


def test_lands_exactly_on_the_end_time(csm):
    history = csm(REFERENCE, {"Time/End time": 0.10001}).history
    assert history["time"][-1] == 0.10001 and history["dt"].min() >= 0.005


@pytest.mark.long
def test_smooth_dissipation_is_cheaper_and_keeps_its_tolerance(csm):
    smooth, minimum = (
        csm("quickstart", {"Time/Controller": f"{name} dissipation", "Output/Field interval": 0})
        for name in ("smooth", "minimum")
    )
    assert smooth.summary["linear_solves"] <= 0.6 * minimum.summary["linear_solves"]
    assert (
        smooth.summary["tolerance_violations"] == (smooth.history["chi"] > 0.05).sum() < 0.01 * smooth.summary["steps"]
    )
    assert (minimum.history["dt"][minimum.history["chi"] >= 0.05] <= 0.001001).all()
    assert minimum.history["repeats"].sum() == minimum.summary["repeated_steps"] > 0


@pytest.mark.parametrize("theta", ["2/3", "1"])
def test_true_error_follows_the_local_error_tolerance(csm, theta):
    tolerances = [1e-3, 1e-4, 1e-5, 1e-6]
    runs = [
        csm(
            "polynomial_flow",
            {
                "Time/Theta": theta,
                "Time/Controller": "local error",
                "Time/Tolerance": tolerance,
                "Time/End time": 1,
                "Time/Step": 1e-4,
                "Time/Minimum step": 1e-5,
                "Time/Maximum step": 0.5,
            },
        )
        for tolerance in tolerances
    ]
    assert orders(runs, "velocity_max") / np.log2(10) == pytest.approx(1, abs=0.25)


DECAY = {
    "Initial condition/Velocity": "; ".join("1e-6 * " + part for part in SWIRL.split(";")),
    "Model/Viscosity": 0.1,
    "Model/Filter width": 0.5,
    **TIGHT,
}


@pytest.mark.parametrize(
    "verdict, settings",
    [
        # A weak swirl decays: CSMD < 0 is quadratic in its amplitude, and the eddy dissipation cubic.
        ("resolved", {"Time/Step": 0.002, "Time/End time": 0.4}),
        # The same with long steps, whose numerical dissipation exceeds the little that the model returns.
        ("masked by numerical dissipation", {"Time/Step": 0.05, "Time/End time": 0.5, "Model/Filter width": 0.02}),
        # The classical closure cannot return energy.
        ("none", {"Time/Step": 0.002, "Time/End time": 0.1, "Model/Closure": "smagorinsky"}),
        # The midpoint rule never damps the stiff modes of a sudden start, so they alternate about a steady flow.
        (
            "ringing",
            {
                "Time/Theta": 1,
                "Time/Step": 1,
                "Time/End time": 40,
                "Model/Viscosity": 10,
                "Flow/Force": "1e-6*y; 0",
                "Initial condition/Type": "rest",
            },
        ),
    ],
)
def test_verdict(csm, tmp_path, verdict, settings):
    run = csm(closed_box(tmp_path), {**DECAY, **settings})
    assert run.summary["backscatter"]["verdict"] == verdict and verdict in run.stdout
    assert run.summary["backscatter"]["md_negative_steps"] == (run.history["model_dissipation"] < 0).sum()


STARVED_NEWTON = {**TINY, **TIGHT, "Time/Scheme": "fully implicit", "Solver/Newton iterations": 3, "Time/End time": 3}


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_unconverged_step_stops_a_constant_run_with_its_output_intact(csm, ranks):
    run = csm(
        "quickstart",
        {**STARVED_NEWTON, "Time/Controller": "sequence", "Time/Step sequence": "0.001, 0.001, 2"},
        ranks=ranks,
        status=1,
    )
    assert run.stderr.count("Newton's method left") == 1
    assert run.summary["status"] == "failed" and run.summary["steps"] == len(run.history["step"]) == 2
    assert list(run.folder.glob("checkpoint-*.h5"))


def test_an_unconverged_step_is_cut_in_an_adaptive_run(csm):
    run = csm("quickstart", {**STARVED_NEWTON, "Time/Step": 1, "Time/Maximum step": 1, "Time/End time": 1})
    assert run.history["repeats"][0] > 0 and run.summary["max_budget_residual"] < 1e-9


def test_a_failing_preconditioner_gives_way_to_a_stronger_one(csm):
    run = csm(
        REFERENCE,
        {"Model/Grad-div": 1e4, "Time/Step": 0.1, "Solver/Preconditioner": "block amg", "Solver/Tolerance": 1e-7},
    )
    assert "direct" in run.summary["corrections"] and run.summary["max_budget_residual"] < 1e-5


def test_a_force_that_turns_infinite_stops_the_run(csm):
    run = csm("poiseuille", {"Flow/Force": "if(abs(t - 0.17) < 0.03, 1/0, 0); 0"}, status=1)
    assert "Flow/Force" in run.stderr and "not finite" in run.stderr and len(run.history["step"]) == 3
