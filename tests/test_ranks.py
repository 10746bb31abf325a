"""--ranks, and launchers other than Open MPI 4's."""
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from csm_tools.launch import mpirun
from csm_tools.runs import Run
from helpers import REFERENCE, assert_same_history
from test_restart import ENDLESS, wait_for_steps

SHORT = {"Time/End time": 0.02, "Time/Controller": "constant", "Time/Step": 0.01, "Output/Field interval": 0}


def test_it_runs_itself_on_several_ranks(csm):
    run = csm(REFERENCE, {}, "--ranks", "3")
    assert run.summary["ranks"] == 3
    assert_same_history(run, csm(REFERENCE))
    assert "Time/Theta" in csm.refusal(REFERENCE, {"Time/Theta": 7}, "--ranks", "2")
    assert "positive whole number" in csm.refusal(REFERENCE, {}, "--ranks", "0")
    assert "has started 2" in csm.refusal(REFERENCE, {}, "--ranks", "3", ranks=2)


@pytest.mark.parametrize("options, ranks", [((), 1), ((), 2), (("--ranks", "2"), 1)])
def test_runs_share_no_temporary_folder(csm, monkeypatch, options, ranks):
    # A run that ends would remove Open MPI's usual folder under one that starts. A file in its place fails every time.
    with tempfile.TemporaryDirectory() as short_path:
        blocker = Path(short_path, f"ompi.{socket.gethostname().partition('.')[0]}.{os.geteuid()}")
        blocker.touch()
        monkeypatch.setenv("TMPDIR", short_path)
        monkeypatch.setattr(tempfile, "tempdir", short_path)
        assert csm(REFERENCE, {}, *options, ranks=ranks).finished
        assert list(Path(short_path).iterdir()) == [blocker]


def test_auto_goes_by_the_size_and_the_allocation(csm, monkeypatch):
    assert csm("poiseuille", {}, "--ranks", "auto").summary["ranks"] == 1
    large = {**SHORT, "Mesh/Refinements": 1}
    one_core = {min(os.sched_getaffinity(0))}
    job = csm.job("quickstart", large)
    csm.call(job, "--ranks", "auto", preexec_fn=lambda: os.sched_setaffinity(0, one_core))
    assert Run(job.folder).summary["ranks"] == 1
    # A stand-in for mpirun, since there is no Slurm for the real one to ask.
    (csm.folder / "mpirun").write_text('#!/bin/sh\necho "$1 $2 [$OMPI_MCA_btl]"\n')
    (csm.folder / "mpirun").chmod(0o755)
    for name, value in {"SLURM_JOB_ID": "1", "SLURM_NTASKS": "4", "PATH": f"{csm.folder}:{os.environ['PATH']}"}.items():
        monkeypatch.setenv(name, value)
    assert csm("quickstart", large, "--ranks", "auto").stdout == "-np 4 []\n"


def test_the_file_may_name_its_ranks(csm):
    def ranks(value, *options, file=REFERENCE, **process):
        job = csm.job(file, {"Solver/Ranks": value})
        assert subprocess.run([*job.arguments(), *options], capture_output=True, **process).returncode == 0
        return Run(job.folder).summary["ranks"]

    assert [ranks(2), ranks(2, "--ranks", "1"), ranks("auto")] == [2, 1, 1]
    assert ranks(2, file=Path("/dev/stdin"), input=b"subsection Time\nset End time = 1e-4\nend\n") == 1
    # A launcher and the tools' jobs have their own numbers.
    assert [csm(REFERENCE, {"Solver/Ranks": 3}, ranks=count).summary["ranks"] for count in (1, 2)] == [1, 2]
    for value, cause in [(0, "auto"), ("all", "auto"), (1.5, "whole number")]:
        assert cause in csm.refusal(REFERENCE, {"Solver/Ranks": value}).partition("Solver/Ranks: ")[2]


def test_a_signal_stops_its_ranks_with_a_checkpoint(csm):
    job = csm.job("quickstart", ENDLESS)
    process = subprocess.Popen(job.command("--ranks", "2", "--quiet"))
    wait_for_steps(job.folder, process)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 75 and Run(job.folder).summary["status"] == "stopped"


@pytest.mark.skipif(not shutil.which("mpirun.mpich"), reason="needs MPICH's launcher")
def test_mpichs_launcher_takes_the_command(csm, monkeypatch):
    (csm.folder / "mpirun").symlink_to(shutil.which("mpirun.mpich"))
    (csm.folder / "hydra_pmi_proxy").symlink_to(shutil.which("hydra_pmi_proxy"))
    monkeypatch.setenv("PATH", f"{csm.folder}:{os.environ['PATH']}")
    assert subprocess.run([*mpirun(2), "echo", "ran"], capture_output=True, text=True).stdout == "ran\nran\n"
    # This build has Open MPI, so its processes would each run alone.
    assert "another MPI library" in csm(REFERENCE, {}, "--ranks", "2", status=2).stderr
