"""Runs csm_dln with the given arguments on as many idle cores as the mesh has work for, then draws the report."""
import os
import signal
import subprocess
import sys
from pathlib import Path

from .command import InputError
from .launch import program
from .report import name_runs, write_report
from .runs import Run, parse_parameters

USAGE = f"""usage: csm_dln-simulate FILE.prm [OPTION]...

{__doc__}
--ranks N, RANKS=N in the environment, or else Solver/Ranks sets their number. The options are those of the program:
"""
BAD_INPUT = 2


def main() -> int:
    command = [program(), *sys.argv[1:]]
    if {"-h", "--help"} & set(command):
        printed = subprocess.run([program(), "--help"], capture_output=True, text=True).stdout
        print(USAGE + printed.partition("Options:")[2], end="")
        return 0
    if not sys.argv[1:] or {"--version", "--print-defaults", "--check"} & set(command):
        return subprocess.run(command).returncode
    ranks = os.environ.get("RANKS", "auto")
    if ranks != "auto" and (not ranks.isdecimal() or int(ranks) < 1):
        raise InputError(f"RANKS is '{ranks}'; give a positive whole number, or auto")
    settings = subprocess.run([*command, "--print-defaults"], stdout=subprocess.PIPE)
    if settings.returncode != 0:
        return settings.returncode
    if "RANKS" in os.environ and not any(word.partition("=")[0] == "--ranks" for word in command):
        command.append(f"--ranks={ranks}")
    os.environ["CSM_DLN_AUTO_RANKS"] = "1"
    # While the program loads, SIGUSR1 would kill it. Blocked, it waits until the program is ready for it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # leave nohup its effect
            signal.signal(number, lambda *_: process.send_signal(signal.SIGUSR1))
    status = process.wait()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    run = Run(Path(parse_parameters(os.fsdecode(settings.stdout))["Output/Directory"]))
    if status != BAD_INPUT and run.summary:
        report = write_report([(name_runs([run])[0], run)], run.folder)
        if "--quiet" not in command:
            print(f"Report: {report}")
    return status if status >= 0 else 128 - status
