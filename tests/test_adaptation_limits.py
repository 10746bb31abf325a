"""Mesh/Accuracy where it meets other features, and where it cannot succeed."""
import pytest

from helpers import DATA, kinds, write

UNSTEADY = DATA / "adapted.prm"
BOX = {
    "Mesh/Box": "0, 0; 1, 1",
    "Mesh/Cells": "4, 4",
    "Mesh/Accuracy": 0.01,
    "Mesh/Most unknowns": 6000,
    "Model/Closure": "none",
    "Model/Viscosity": 0.1,
    "Time/Controller": "steady",
    "Time/Step": 0.1,
    "Output/Field interval": 0,
}
WALLS = {"Boundary walls/Type": "no-slip", "Boundary walls/Where": 1}


@pytest.fixture
def box(csm, tmp_path):
    file = write(tmp_path, "set Case = custom")
    return lambda settings, *options, **launch: csm(file, {**BOX, **settings}, *options, **launch)


def last_values(run):
    return run.summary["adaptation"][-1]["values"]


def test_a_mean_far_from_the_flows_largest_errors_is_refined_for(box):
    lids = {
        "Mesh/Box": "0, 0; 4, 1",
        "Mesh/Cells": "12, 3",
        "Mesh/Watch": "weak_x",
        "Boundary strong/Type": "velocity",
        "Boundary strong/Velocity": "1; 0",
        "Boundary strong/Where": "y > 1 - 1e-9 && x < 1",
        "Boundary weak/Type": "velocity",
        "Boundary weak/Velocity": "0.2*sin(pi*x)^2; 0",
        "Boundary weak/Where": "y > 1 - 1e-9 && x > 3",
        **WALLS,
        "Output/Forces on": "weak",
    }
    steady = box({**lids, "Mesh/Accuracy": 1e-3})
    in_time = box({**lids, "Time/Controller": "constant", "Time/End time": 24, "Mesh/Most unknowns": 15000})
    assert last_values(in_time) == pytest.approx(last_values(steady), rel=0.01) and not kinds(in_time)


@pytest.mark.parametrize("angle, ranks", [(0.05, 1), (0.1, 2)])
def test_a_probe_on_a_curved_wall_stays_there(csm, angle, ranks):
    mesh = {"Mesh/Outer points": 16, "Mesh/Inner points": 8, "Mesh/Curved boundaries": "true"}
    settings = {key: value for key, value in BOX.items() if key not in ("Mesh/Box", "Mesh/Cells")}
    run = csm("quickstart", {**settings, **mesh, "Output/Probes": f"cos({angle}), sin({angle})"}, ranks=ranks)
    assert len(run.summary["adaptation"]) > 2 and abs(last_values(run)["p0_u"]) < 1e-3


def test_a_budget_for_not_one_cut_ends_the_run(box):
    run = box({**WALLS, "Mesh/Cells": "1, 1", "Mesh/Most unknowns": 45, "Flow/Force": "y*y; 0"})
    assert "Most unknowns" in run.summary["findings"][-1]["message"] and len(run.summary["adaptation"]) < 3


def test_an_unsteady_run_remembers_that_not_one_cut_fitted(box):
    in_time = {"Time/Controller": "constant", "Time/End time": 24}
    run = box({**WALLS, **in_time, "Mesh/Cells": "1, 1", "Mesh/Most unknowns": 45, "Flow/Force": "y*y; 0"})
    (message,) = (finding["message"] for finding in run.summary["findings"] if finding["kind"] == "accuracy")
    assert "Cure: Mesh/Most unknowns" in message and "lack of an estimate" in message


def test_a_flow_that_dies_away_is_not_chased(box):
    run = box({**WALLS, "Initial condition/Type": "expression", "Initial condition/Velocity": "y; 0"})
    assert len(run.summary["adaptation"]) == 2 and not kinds(run)


def test_where_picks_its_faces_once(box):
    def flow(where):
        jet = {"Boundary jet/Type": "pressure", "Boundary jet/Pressure": 1}
        jet["Boundary jet/Where"] = f"x < 1e-9 && {where}"
        walls = {"Boundary xmax/Type": "outflow", **WALLS, "Boundary walls/Where": "x < 1 - 1e-9"}
        return last_values(box({**jet, **walls, "Mesh/Accuracy": 0.05}))

    assert flow("abs(y - 0.375) < 0.05") == flow("abs(y - 0.375) < 0.125")


def test_a_resume_with_another_subject_has_no_verdict_yet(csm):
    goal = {"Mesh/Accuracy": 0.05, "Time/End time": 6, "Output/Probes": "1, 0.5"}
    assert "accuracy" not in kinds(csm(UNSTEADY, goal, output="run"))
    moved = {**goal, "Output/Probes": "1, 0.9"}
    assert "not been tested" in csm(UNSTEADY, moved, "--resume", output="run").stderr
    later = csm(UNSTEADY, {**moved, "Time/End time": 7}, "--resume", output="run")
    assert later.summary["adaptation"][-1]["estimate"]["p0_u"] is None


def test_a_probe_that_is_not_watched_may_move(csm):
    goal = {"Mesh/Accuracy": 0.05, "Time/End time": 6, "Mesh/Watch": "ymin_x"}
    csm(UNSTEADY, {**goal, "Output/Probes": "1, 0.5"}, output="run")
    assert "accuracy" not in kinds(csm(UNSTEADY, {**goal, "Output/Probes": "1, 0.9"}, "--resume", output="run"))


def test_an_unsteady_run_names_what_held_it_back(csm):
    for most, cure in ((200, "Cure: Mesh/Most unknowns"), (5000, "Cure: Time/End time")):
        findings = csm(UNSTEADY, {"Mesh/Most unknowns": most}).summary["findings"]
        assert [cure in finding["message"] for finding in findings if finding["kind"] == "accuracy"] == [True]


def test_a_steady_run_that_fell_short_tries_again_on_a_resume(box):
    settings = {**WALLS, "Flow/Force": "y*y; 0", "Mesh/Most unknowns": 400, "Mesh/Accuracy": 1e-4}
    short = box(settings, output="run").summary
    assert [finding["kind"] for finding in short["findings"]] == ["accuracy"]
    assert box(settings, "--resume", output="run").summary["steps"] > short["steps"]
