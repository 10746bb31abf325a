"""A flow that is posed in two ways gives the same results. docs/sameness.md has the ways."""
import itertools
import json
import os
import shlex
import subprocess

import numpy as np
import pytest

from csm_tools.launch import program
from csm_tools.runs import Run
from csm_tools.sameness.adapted import AdaptedTrial
from csm_tools.sameness.additions import ADDITIONS
from csm_tools.sameness.comparison import compare
from csm_tools.sameness.meshes import Shape, make_mesh
from csm_tools.sameness.msh import Style, mesh_file
from csm_tools.sameness.readings import Reader
from csm_tools.sameness.trial import Trial
from csm_tools.sameness.ways import WAYS
from helpers import ROOT
from warm import warm

# These run without additions. They have pairs that chance seldom makes: a damped thin wall that is mirrored (170) or on
# several ranks (382), a bulk velocity that is rotated (552), an unstable state under gravity (565), a damped wall
# written as a velocity (46), and the atmosphere's pressure at the default tolerance (1213).
PLAIN = [46, 170, 382, 552, 565, 1213]
# So do these, each of which has shown a fault.
PLAIN += [55, 57, 71, 108, 169, 220, 258, 360, 417, 430, 433, 520, 544, 649, 1202, 1231, 1424, 1435, 1597, 1735]
PLAIN += [1330, 1563]
# These cover the rest of the draw, and each addition under each way.
SEEDS = [
    67, 171, 554, 632, 997, 1824, 2026, 2668, 3135, 4202, 4654, 5050, 5143, 5750, 5816, 7602, 8448, 8950, 10449, 11472,
    12285, 12880, 12978, 14732, 15045, 15134, 15435, 15673, 16733, 17123, 17463, 18580, 25909,
]
# A rough solve under a bulk velocity (709), and a force whose formula is nearly too long (901).
SEEDS += [709, 901]


@pytest.fixture(scope="module", autouse=True)
def warm_program():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CSM_DLN", warm(program()))
        yield


def fixed_trial(seed):
    return Trial(seed, without=ADDITIONS if seed in PLAIN else ())


@pytest.mark.parametrize("seed", PLAIN + SEEDS)
def test_two_poses_give_the_same(seed, tmp_path):
    trial = fixed_trial(seed)
    differences = trial.run(tmp_path)
    assert not differences, trial.report(differences, tmp_path)


def test_newton_does_not_fail_on_the_rounding_of_a_stiff_outlet(tmp_path):
    """A resistance of 1.5e5 leaves the two poses about 1e-7 apart, but they must take the same steps."""
    names = {difference.name for difference in Trial(1595).run(tmp_path)}
    assert (tmp_path / "second/history.csv").exists() and not names & {"history/dt", "the first run", "the second run"}


def test_the_seeds_cover_every_way_and_every_choice():
    covered = set().union(*(fixed_trial(seed).features() for seed in PLAIN + SEEDS))
    first_seed = {feature: seed for seed in range(500, 0, -1) for feature in Trial(seed).features()}
    assert {name for choice, name in first_seed if choice == "way"} == set(WAYS)
    missing = {feature: seed for feature, seed in first_seed.items() if feature not in covered}
    assert not missing, f"add these seeds: {missing}"


def test_the_seeds_pose_every_addition_in_every_way():
    covered = {pair for trial in map(Trial, SEEDS) for pair in itertools.product(trial.flow.additions, trial.ways)}
    impossible = {("drag", "hidden_velocity"), ("varying_bulk", "pressure_level"), ("buoyancy", "scalar_off")}
    assert set(itertools.product(ADDITIONS, WAYS)) - covered == impossible


@pytest.mark.parametrize("addition", [name for name in ADDITIONS if name != "scalar"])
def test_an_addition_changes_the_flow(addition, tmp_path):
    others = {*WAYS, *ADDITIONS} - {addition, "scalar"}
    trials = (Trial(seed, without=others) for seed in range(1000))
    trial = next(trial for trial in trials if addition in trial.names and trial.flow.dim == 2 and not trial.flow.steady)
    trial.first = Trial(trial.seed, without={*others, addition}).first
    assert "frames/pressure" in {difference.name for difference in trial.run(tmp_path)}


@pytest.mark.parametrize(
    "seed, steady, names",
    [
        (41, True, {"more_ranks"}),
        (62, True, {"other_units"}),
        (125, True, {"stopped"}),
        (5, False, {"more_ranks", "other_units"}),
        (69, False, {"other_units", "stopped"}),
        (131, True, {"scalar", "buoyancy", "scalar_unit", "scalar_level"}),
        (60, False, {"scalar", "scalar_unit", "scalar_level"}),
    ],
)
def test_two_poses_adapt_to_the_same_values(seed, steady, names, tmp_path):
    trial = AdaptedTrial(seed, without={"scalar"} - names)
    assert trial.flow.steady == steady and names <= set(trial.names)
    differences = trial.run(tmp_path)
    assert not differences, trial.report(differences, tmp_path)
    assert len(Run(tmp_path / "second").summary["adaptation"]) > 2


def change(trial, key, factor):
    number = trial.flow.settings[key]
    trial.second.changes[key] = type(number)(number.kind, [factor * number.values[0]])


def test_another_flow_adapts_to_other_values(tmp_path):
    trial = AdaptedTrial(62, without={"scalar"})
    change(trial, "Model/Viscosity", 1.1)
    assert {difference.name.split("/")[0] for difference in trial.run(tmp_path)} == {"adaptation"}


def rich_trial(*ways):
    """The first flow in time that suits these ways, and has a passive scalar, forces, lines and means. It is posed
    twice alike."""
    for trial in (Trial(seed, without={*WAYS, *ADDITIONS} - {"scalar"}) for seed in range(1000)):
        flow = trial.flow
        has_output = all(flow.chose(name, "yes") for name in ("scalar", "Forces on", "Lines", "Average from"))
        if has_output and flow.dim == 2 and not flow.steady and all(WAYS[way].suits(flow) for way in ways):
            return trial


def slight_differences(key, ways, folder):
    trial = rich_trial(*ways)
    for way in ways:
        WAYS[way].change(trial.second, trial.dice)
    change(trial, key, 1.001)
    return {difference.name for difference in trial.run(folder)}


def test_a_slightly_other_flow_differs(tmp_path):
    names = slight_differences("Model/Viscosity", ["rotated", "other_units", "gravity"], tmp_path)
    sources = {name.split("/")[0] for name in names}
    assert sources >= {"history", "forces", "loads", "probes", "lines", "frames", "means", "summary"}


def test_a_slightly_other_scalar_differs(tmp_path):
    names = slight_differences("Scalar/Diffusivity", ["scalar_unit", "scalar_level"], tmp_path)
    assert {name.split("/")[0] for name in names} >= {"history", "scalar_fluxes", "probes", "lines", "frames", "means"}
    assert "frames/velocity" not in names


@pytest.fixture(scope="module")
def one_run(tmp_path_factory):
    trial, file = rich_trial(), tmp_path_factory.mktemp("sameness") / "first.prm"
    trial.first.write(make_mesh(trial.flow.shape), file)
    assert trial.first.run(file) == ""
    return trial.first, file.with_suffix(""), Reader(file.with_suffix(""), trial.first).read()


def test_every_reading_counts(one_run):
    pose, _, readings = one_run
    assert len(readings) > 100
    for name, value in readings.items():
        if isinstance(value, (np.ndarray, float)):
            changed = np.array(value)
            changed.flat[-1] += 1e-6 * max(1, np.abs(value).max())
        else:
            changed = "another word"
        assert [difference.name for difference in compare({**readings, name: changed}, readings, pose)] == [name]
    fewer = {name: value for name, value in readings.items() if name != "history/cfl"}
    found = compare(readings, {**fewer, "findings/of a new kind": "found"}, pose)
    assert [difference.name for difference in found] == ["findings/of a new kind", "history/cfl"]


def test_what_has_no_rule_fails(one_run):
    pose, folder, _ = one_run
    header, *rows = (folder / "history.csv").read_text().splitlines()
    (folder / "history.csv").write_text(f"{header},novelty\n" + "".join(f"{row},0\n" for row in rows))
    (folder / "summary.json").write_text(json.dumps({**Run(folder).summary, "novel": {"entry": 0}}))
    (folder / "novel.txt").touch()
    readings = Reader(folder, pose).read()
    found = compare(readings, readings, pose)
    assert [difference.name for difference in found] == ["files/novel.txt", "history/novelty", "summary/novel/entry"]
    assert all("no rule for it" in difference.detail for difference in found)


def test_the_command_keeps_a_failure_that_runs_by_hand(tmp_path):
    faulty = tmp_path / "faulty"
    faulty.write_text(
        f'#!/bin/sh\ncase $1 in *second.prm) set -- "$@" --set=Time/Theta=0.5;; esac\nexec "{program()}" "$@"\n'
    )
    faulty.chmod(0o755)
    seed = rich_trial().seed
    command = [ROOT / "scripts/sameness", str(seed), "--without=more_ranks", "--cores=1", f"--output={tmp_path}"]
    done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, "CSM_DLN": str(faulty)})
    assert done.returncode == 1, done.stderr
    assert f"Seed {seed} (" in done.stdout and "summary/theta" in done.stdout and "1 of 1 seeds differ" in done.stdout
    kept = tmp_path / f"seed-{seed}"
    _, *arguments = shlex.split((kept / "first.prm").read_text().splitlines()[0].removeprefix("#"))
    subprocess.run([program(), *arguments], cwd=kept, check=True, capture_output=True)
    assert Run(kept / "output/first").summary["steps"] == Run(kept / "first").summary["steps"]


def elements(content):
    """Of a text file of format 2.2: the type, group and points of each, whatever their numbers."""
    nodes, rows = (content.split(f"${name}\n")[1].split("$")[0].splitlines()[1:] for name in ("Nodes", "Elements"))
    points = {tag: tuple(round(float(x), 12) for x in place) for tag, *place in map(str.split, nodes)}
    return {
        (kind, rest[0], *(points[node] for node in rest[int(tags):])) for _, kind, tags, *rest in map(str.split, rows)
    }


@pytest.mark.parametrize(
    "dim, bricks, style",
    [
        (2, False, Style("4.1", partitions=3, signs="a")),
        (2, True, Style("2.2", binary=True)),
        (3, False, Style("4.1", binary=True, partitions=2, signs="b")),
        (3, True, Style("4.1", signs="a")),
    ],
)
def test_gmsh_reads_the_same_mesh_from_each_format(tmp_path, dim, bricks, style):
    mesh = make_mesh(Shape((1.5, 1, 1)[:dim], (4, 2, 2)[:dim], (False,) * dim, "curved", bricks, True, "seed"))
    (tmp_path / "ours.msh").write_bytes(mesh_file(mesh, ["ymin", "plate"], style))
    command = ["gmsh", "ours.msh", "-save", "-format", "msh22", "-o", "theirs.msh"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    plain = mesh_file(mesh, ["ymin", "plate"], Style(signs=style.signs))
    assert elements((tmp_path / "theirs.msh").read_text()) == elements(plain.decode())
