"""How far a run is from backscatter, and the Mu at which it sets in."""
import pytest

QUIET = {"Output/Field interval": 0}
FLOWS = {
    "exact_solution": {"Mesh/Points per side": 20, "Time/Step": 0.04, "Time/End time": 2.6},
    "taylor_green_2d": {"Model/Closure": "corrected smagorinsky", "Model/Viscosity": 0.05},
}


@pytest.mark.parametrize("flow", FLOWS)
def test_one_run_predicts_the_onset_to_a_quarter(csm, flow):
    def at(mu):
        return csm(flow, {**FLOWS[flow], **QUIET, "Model/Mu": mu}).summary["backscatter"]

    first = at(1)
    assert first["margin"] < 1 and first["critical_mu"] == pytest.approx(first["margin"] ** 0.5)
    above, below = at(1.25 * first["critical_mu"]), at(0.75 * first["critical_mu"])
    assert above["margin"] < 1 < below["margin"]
    assert above["md_negative_steps"] == 0 < below["md_negative_steps"]


def test_a_fluid_at_rest_has_no_margin(csm):
    run = csm(
        "cavity",
        {
            "Boundary lid/Velocity": "0; 0",
            "Flow/Force": "0; -10",
            "Time/End time": 3,
            **QUIET,
            "Model/Closure": "corrected smagorinsky",
        },
    )
    assert run.summary["backscatter"]["margin"] == 0


def test_a_rough_start_has_no_margin(csm):
    """The first steps smooth the jump at the lid, which returns energy whatever the flow."""
    settings = {"Model/Closure": "corrected smagorinsky", "Time/Step": 1e-3, "Time/End time": 4e-3, **QUIET}
    assert csm("cavity", settings).summary["backscatter"]["margin"] == 0
