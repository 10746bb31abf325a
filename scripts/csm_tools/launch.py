"""Starts csm_dln: one run, or many over the cores at hand."""
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .command import InputError, RunError
from .runs import Run, parse_parameters

TOOLS = Path(__file__).resolve().parent.parent
PARAMS = TOOLS.parent / "params"
Settings = Mapping[str, object]


def program() -> str:
    """$CSM_DLN, or else the program that was built or installed with these tools."""
    beside = [TOOLS.parent / "build/csm_dln", TOOLS / "../../../bin/csm_dln"]
    for candidate in [os.environ["CSM_DLN"]] if "CSM_DLN" in os.environ else [*map(str, beside), "csm_dln"]:
        if found := shutil.which(candidate):
            return os.path.abspath(found)
    raise InputError("cannot find csm_dln; run scripts/build, or set CSM_DLN to the program")


def cores() -> int:
    return len(os.sched_getaffinity(0))


def mpirun(ranks: int) -> list[str]:
    """What goes before a command to run it on that many ranks of this machine."""
    if ranks == 1:
        return []
    anywhere = "--allow-run-as-root --oversubscribe --bind-to none"
    no_network = "--mca pml ob1 --mca btl self,vader --mca plm_rsh_agent sh"
    return f"mpirun --quiet {anywhere} {no_network} -np {ranks}".split()


@dataclass
class Job:
    file: Path
    folder: Path
    settings: Settings = field(default_factory=dict)
    ranks: int = 1
    failure: str = ""

    def arguments(self) -> list[str]:
        overrides = [f"--set={key}={value}" for key, value in self.settings.items()]
        return [program(), os.path.abspath(self.file), *overrides, f"--output={self.folder}"]

    def command(self, *options: str) -> list[str]:
        return [*mpirun(self.ranks), *self.arguments(), *options]

    @property
    def log(self) -> Path:
        return self.folder.with_name(self.folder.name + ".log")

    def is_done(self) -> bool:
        """Whether the folder holds this very run, finished. Sets `failure` if it holds another."""
        earlier = Run(self.folder)
        if not earlier.summary:
            return False
        printed = subprocess.run(
            [*self.arguments(), "--print-defaults"], capture_output=True, text=True, errors="replace"
        )
        wanted = parse_parameters(printed.stdout)
        changed = [
            key
            for key, value in wanted.items()
            if earlier.parameters.get(key, value) != value and key != "Output/Directory"
        ]
        if changed:
            self.failure = f"{self.folder} holds a run with another {', '.join(changed)}; add --overwrite"
        mesh = Path(wanted.get("Mesh/File", ""))
        remeshed = mesh.is_file() and mesh.stat().st_mtime > (self.folder / "summary.json").stat().st_mtime
        return earlier.finished and printed.returncode == 0 and not changed and not remeshed

    def start(self, overwrite: bool) -> "subprocess.Popen[bytes]":
        self.folder.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("wb") as log:
            # In a session of its own, so that Ctrl-C reaches it only as the orderly request of run_jobs().
            return subprocess.Popen(
                self.command("--overwrite" if overwrite else "--resume"),
                stdout=log,
                stderr=subprocess.STDOUT,
                stdin=subprocess.DEVNULL,
                start_new_session=True,
            )

    def finish(self, status: int) -> None:
        if status != 0:
            _, _, cause = self.log.read_text(errors="replace").partition("csm_dln: error: ")
            self.failure = f"exit status {status}: {' '.join(cause.split()) or f'see {self.log}'}"


def run_jobs(jobs: Sequence[Job], slots: int = 0, overwrite: bool = False) -> list[Job]:
    """Skips finished jobs, resumes stopped ones and carries on past failures. Returns the failed jobs."""
    waiting = list(jobs)
    running: list[tuple[Job, subprocess.Popen[bytes]]] = []
    ended = 0

    def announce(job: Job, outcome: str) -> None:
        nonlocal ended
        ended += 1
        print(f"[{ended}/{len(jobs)}] {job.folder}: {job.failure or outcome}", file=sys.stderr, flush=True)

    try:
        while waiting or running:
            busy = sum(job.ranks for job, _ in running)
            if waiting and (not running or busy + waiting[0].ranks <= (slots or cores())):
                job = waiting.pop(0)
                if not overwrite and (job.is_done() or job.failure):
                    announce(job, "already finished")
                else:
                    running.append((job, job.start(overwrite)))
                continue
            time.sleep(0.02)
            for job, process in [pair for pair in running if pair[1].poll() is not None]:
                running.remove((job, process))
                job.finish(process.returncode)
                announce(job, "finished")
    finally:
        for _, process in running:
            process.send_signal(signal.SIGUSR1)
        for _, process in running:
            process.wait()
    return [job for job in jobs if job.failure]


def require(jobs: Sequence[Job], slots: int = 0, overwrite: bool = False) -> list[Run]:
    """The same for jobs that must all finish."""
    for job in run_jobs(jobs, slots, overwrite):
        raise RunError(f"{job.folder}: {job.failure}")
    return [Run(job.folder) for job in jobs]
