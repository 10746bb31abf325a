"""Runs csm_dln on the cores at hand with the given arguments, then draws the report."""
import os
import signal
import subprocess
import sys
from pathlib import Path

from .command import InputError
from .launch import cores, mpirun, program
from .report import name_runs, write_report
from .runs import Run, parse_parameters

MOST_RANKS = 16  # more pay only on meshes for which users will choose the number themselves


def main() -> int:
    command = [program(), *sys.argv[1:]]
    if not sys.argv[1:] or {"-h", "--help", "--version", "--print-defaults", "--check"} & set(command):
        return subprocess.run(command).returncode
    ranks = os.environ.get("RANKS", str(min(cores(), MOST_RANKS)))
    if not ranks.isdecimal() or int(ranks) < 1:
        raise InputError(f"RANKS is '{ranks}'; give a positive whole number")
    settings = subprocess.run([*command, "--print-defaults"], stdout=subprocess.PIPE)
    if settings.returncode != 0:
        return settings.returncode
    # mpirun answers SIGINT and SIGTERM by killing its ranks, but it passes SIGUSR1 on. So it gets a session of
    # its own, out of the terminal's reach, and every request to stop becomes SIGUSR1.
    process = subprocess.Popen([*mpirun(int(ranks)), *command], stdin=subprocess.DEVNULL, start_new_session=True)
    requests = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGHUP)
    for number in requests:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # leave nohup its effect
            signal.signal(number, lambda *_: process.send_signal(signal.SIGUSR1))
    status = process.wait()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if status in (0, 75):
        run = Run(Path(parse_parameters(os.fsdecode(settings.stdout))["Output/Directory"]))
        report = write_report([(name_runs([run])[0], run)], run.folder)
        if "--quiet" not in command:
            print(f"Report: {report}")
    return status if status >= 0 else 128 - status
