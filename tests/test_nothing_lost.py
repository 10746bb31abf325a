"""Chains of stops, kills and changes lose no row, and nothing stale passes for current."""
import csv
import os
import random
import shutil
import signal

import numpy as np
import pytest

from csm_tools.kill_test import kill_session
from csm_tools.runs import Run, read_table
from helpers import MESHES, REFERENCE, TINY, custom, gmsh, long
from test_mesh_files import CHANNEL, NAMED
from test_restart import wait_for_steps
from test_tools import tool

PROBES = ["", "0, 0", "0, 0.5", "0, 0; -0.5, 0"]
FORCES = ["", "inner", "inner, outer"]
STEP = 0.002


@pytest.mark.parametrize("seed", [0, 1, long(2), long(3)])
def test_every_row_is_there_exactly_once(csm, tmp_path, seed):
    chance, folder = random.Random(seed), tmp_path / "run"
    in_force = []  # the outputs of each step up to the newest checkpoint
    for _ in range(9):
        outputs = {"Output/Probes": chance.choice(PROBES), "Output/Forces on": chance.choice(FORCES)}
        settings = {**TINY, **outputs, "Time/Controller": "constant", "Time/Step": STEP, "Output/Field interval": 0}
        action = chance.choice(["finish", "no step", "stop", "kill", "damage"]) if in_force else "finish"
        checkpoints = sorted(folder.glob("checkpoint-*.h5"))
        if action == "damage" and len(checkpoints) == 2:
            checkpoints[1].write_bytes(b"x")
            del in_force[int(checkpoints[0].stem[-9:]):]
        if action in ("stop", "kill"):
            written = len(Run(folder).history["step"])
            process = csm.job("quickstart", {**settings, "Time/End time": 1e6}, 1, "run").start(overwrite=False)
            wait_for_steps(folder, process, written + 3)
            kill_session(process) if action == "kill" else (process.send_signal(signal.SIGTERM), process.wait())
        else:
            end = STEP * (len(in_force) + (0 if action == "no step" else 3))
            csm("quickstart", {**settings, "Time/End time": end}, "--resume", output="run", ranks=chance.choice([1, 2]))
        in_force += [outputs] * (int(max(folder.glob("checkpoint-*.h5")).stem[-9:]) - len(in_force))

        assert list(Run(folder).history["step"][:len(in_force)]) == list(range(1, len(in_force) + 1))
        for name, key in {"probes": "Output/Probes", "forces": "Output/Forces on", "loads": "Output/Forces on"}.items():
            rows = [(t, len(table)) for table in map(read_table, folder.glob(f"{name}*.csv")) for t in table["time"]]
            steps = sorted(int(np.ceil(time / STEP - 1e-6)) for time, _ in rows)
            assert [n for n in steps if n <= len(in_force)] == [n + 1 for n, had in enumerate(in_force) if had[key]]


def test_probes_set_aside_at_the_end_survive_a_later_end(csm):
    for end, probes in ((0.1, "0, 0"), (0.1, "0, 0.5"), (0.2, "0, 0.5")):
        run = csm(REFERENCE, {"Time/End time": end, "Output/Probes": probes}, "--resume", output="run")
    assert len(read_table(run.folder / "probes-until-10.csv")["time"]) == len(run.probes["time"]) == 10


def test_resume_refuses_swapped_names(csm, tmp_path):
    mesh = shutil.copy(MESHES / "channel.msh", tmp_path / "m.msh")
    file = custom(tmp_path, mesh, NAMED)
    csm(file, {"Time/End time": 0.002}, output="run")
    text = mesh.read_text().replace("inlet", "@").replace("outlet", "inlet").replace("@", "outlet")
    mesh.write_text(text)
    refusal = csm(file, {"Time/End time": 0.004}, "--resume", output="run", ranks=2, status=2).stderr
    assert "other faces in 'inlet', 'outlet'" in refusal


def test_a_sweep_judges_by_content_extends_its_runs_and_keeps_its_table(csm, tmp_path):
    mesh = shutil.copy(MESHES / "channel.msh", tmp_path / "m.msh")
    file = custom(tmp_path, mesh, NAMED, "subsection Time\nset Step = 0.01\nset End time = 0.02\nend\n")

    def sweep(*settings, status=0):
        options = [f"--set={setting}" for setting in settings]
        return tool("sweep", file, "--vary", "Time/Theta=0.5,1", "--output", tmp_path / "s", *options, status=status)

    def steps():
        return [row["steps"] for row in csv.DictReader((tmp_path / "s/results.csv").open())]

    sweep()
    os.utime(mesh)
    assert sweep().stderr.count("already finished") == 2
    assert "left as" in sweep("Model/Viscosity=1", status=1).stderr and steps() == ["2", "2"]
    gmsh(tmp_path, CHANNEL, "-clscale", 0.5, name="m.msh")
    os.utime(mesh, (0, 0))
    assert sweep().stderr.count("Mesh/File has changed") == 2
    sweep("Time/End time=0.05")
    assert steps() == ["5", "5"] and all("Resuming" in log.read_text() for log in tmp_path.glob("s/*.log"))

    start = ["Initial condition/Type=checkpoint", f"Initial condition/Checkpoint={tmp_path}/spin", "Time/End time=0.1"]
    shutil.rmtree(tmp_path / "s")
    for end, expected in ((0.02, "8"), (0.04, "6")):
        csm(file, {"Time/End time": end}, "--resume", output="spin")
        sweep(*start)
        assert steps() == [expected] * 2


@pytest.mark.long
def test_a_failed_run_replaces_a_finished_report(tmp_path):
    arguments = [REFERENCE.parent.parent.parent / "params/poiseuille.prm", "--output", tmp_path, "--overwrite"]
    arguments += ["--set", "Model/Closure=smagorinsky"]
    tool("simulate", *arguments, "--set", "Output/Field interval=0")
    tool("simulate", *arguments, "--set", "Flow/Force=if(abs(t - 0.17) < 0.03, 1/0, 0); 0", status=1)
    top = (tmp_path / "report.html").read_text().partition("</h1>")[2]
    assert top.index("This run failed") < top.index("not finite") < top.index("Backscatter")


@pytest.mark.parametrize("name", ["a:b", "x" * 200 + "/" + "y" * 100], ids=["colon", "long"])
@pytest.mark.parametrize("library", ["ompio", "^ompio"])
def test_any_output_path_on_two_ranks(csm, monkeypatch, name, library):
    monkeypatch.setenv("OMPI_MCA_io", library)
    csm("poiseuille", {"Time/End time": 0.1}, output=name, ranks=2)
    assert "Resuming" in csm("poiseuille", {}, "--resume", output=name, ranks=2).stdout
