"""Warm starts: a program's libraries are bound once, and each run is a fork made just before its main().

Binding takes csm_dln several times as long as a small run. A copy has its caller's arguments, environment, directory,
cores and output, but not its input, limits or signals. Tests of those start the program itself.
"""
import os
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from csm_tools.launch import program

stand_ins = {}


def warm(name):
    """What to run in place of a program, or the program itself if it is not served."""
    return stand_ins.get(name, name)


def quick(command):
    """The command with warm starts. Its ranks take turns on one core, where none spins while another is held up."""
    if not stand_ins or "mpirun" not in command:
        return [warm(word) for word in command]
    cores = sorted(os.sched_getaffinity(0))
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    return ["taskset", "--cpu-list", str(cores[worker % len(cores)]), *map(warm, command)]


@contextmanager
def serving(*names):
    build = Path(program()).parent
    with ExitStack() as stack:
        stack.callback(stand_ins.clear)
        # The address of a socket must be short, which pytest's own folders are not.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        library = folder / "server.so"  # LD_PRELOAD cannot hold a path with a space
        library.symlink_to(build / "libwarm_server.so")
        # A build with sanitizers has no server.
        for name in names if library.exists() else []:
            link = folder / Path(name).name
            link.symlink_to(build / "warm_client")
            with socket.socket(socket.AF_UNIX) as listener:
                listener.bind(f"{link}.socket")
                listener.listen()
                environment = {**os.environ, "LD_PRELOAD": str(library), "LD_BIND_NOW": "1"}
                server = stack.enter_context(subprocess.Popen([name], stdin=listener, env=environment))
            stack.callback(server.terminate)
            stand_ins[name] = str(link)
        yield
