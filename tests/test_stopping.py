"""Requests to stop are never lost, and a run that dies says why."""
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from csm_tools.launch import run_jobs, stop
from csm_tools.runs import Run
from helpers import ROOT, custom

BOX = "subsection Mesh\nset Box = 0, 0; 1, 1\nset Cells = 4, 4\nend\n"
SIDES = {"xmin": "no-slip", "xmax": "no-slip", "ymin": "no-slip", "ymax": "1; 0"}
# The limit ends a run that a failing test leaves behind.
ENDLESS = {"Time/End time": 1e6, "Output/Field interval": 0, "Output/Wall time limit": 60}


def endless(csm, ranks=1):
    return csm.job(custom(csm.folder, "", SIDES, BOX), ENDLESS, ranks)


def children(pid):
    return [int(child) for file in Path(f"/proc/{pid}/task").glob("*/children") for child in file.read_text().split()]


def steps(job):
    return len(Run(job.folder).history.get("step", []))


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.005)


@contextmanager
def started(command, hang_up=signal.SIG_DFL):
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, hang_up),
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def assert_stopped(job, process, cause):
    errors = process.communicate()[1]
    assert process.returncode == 75 and "-----" not in errors, errors
    assert cause in Run(job.folder).summary["cause"] and list(job.folder.glob("checkpoint-*.h5"))


def test_a_signal_while_the_ranks_start_stops_them(csm):
    job = endless(csm)
    with started(job.command("--ranks", "2")) as process:
        wait_until(lambda: children(process.pid), process)
        process.send_signal(signal.SIGINT)
        errors = process.communicate()[1]
    assert process.returncode == 75 and "-----" not in errors, errors
    assert "while reading the input" in errors or "signal 2" in Run(job.folder).summary["cause"]


def test_the_tools_ask_again_if_a_request_is_lost():
    script = "import signal; [signal.sigwait([signal.SIGUSR1]) for _ in range(2)]; exit(75)"
    with subprocess.Popen(
        [sys.executable, "-c", script],
        preexec_fn=lambda: (signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1]), signal.alarm(60)),
    ) as process:
        stop([process])
    assert process.returncode == 75


def test_a_hang_up_leaves_a_checkpoint(csm):
    job = endless(csm)
    with started(job.command()) as process:
        wait_until(lambda: steps(job), process)
        process.send_signal(signal.SIGHUP)
        assert_stopped(job, process, "signal 1 ")


def test_nohup_keeps_its_effect(csm):
    job = endless(csm)
    with started(job.command(), hang_up=signal.SIG_IGN) as process:
        wait_until(lambda: steps(job), process)
        process.send_signal(signal.SIGHUP)
        before = steps(job)
        wait_until(lambda: steps(job) > before + 3, process)
        process.terminate()
        assert_stopped(job, process, "signal 15")


@pytest.mark.parametrize("hang_up, status", [(signal.SIG_DFL, 75), (signal.SIG_IGN, 0)])
def test_a_hang_up_interrupts_the_tools(hang_up, status):
    script = f"""
import signal, sys, types
sys.path.insert(0, {str(ROOT / "scripts")!r})
from csm_tools.command import start
sys.modules["csm_tools.tool"] = types.SimpleNamespace(main=lambda: signal.raise_signal(signal.SIGHUP))
start("tool")
"""
    with started([sys.executable, "-B", "-c", script], hang_up) as process:
        assert process.wait() == status


def test_a_killed_rank_is_named(csm):
    job = endless(csm)
    with started(job.command("--ranks", "2")) as process:
        wait_until(lambda: steps(job), process)
        os.kill(children(children(process.pid)[0])[-1], signal.SIGKILL)
        errors = process.communicate()[1]
    assert process.returncode == 137 and "csm_dln: error: a rank was ended by signal 9" in errors


def test_the_launchers_refusal_is_shown(csm, monkeypatch):
    # An allocation of one task on this machine.
    allocation = {"JOB_ID": 1, "JOBID": 1, "NTASKS": 1, "TASKS_PER_NODE": 1, "NODELIST": "localhost"}
    for name, value in allocation.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    done = csm.call(endless(csm), "--ranks", "2")
    assert done.returncode == 1 and "not enough slots" in done.stderr
    (failed,) = run_jobs([endless(csm, ranks=2)])
    assert "not enough slots" in failed.failure
