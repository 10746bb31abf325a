"""Starts csm_dln: one run, or many over the cores at hand."""
import json
import math
import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from .command import InputError, RunError
from .runs import Run, parse_parameters

TOOLS = Path(__file__).resolve().parent.parent
PARAMS = TOOLS.parent / "params"
Settings = Mapping[str, object]
AUTO = 0  # ranks: as suits the size and the idle cores


def program() -> str:
    """$CSM_DLN, or else the program that was built or installed with these tools."""
    beside = [TOOLS.parent / "build/csm_dln", TOOLS / "../../../bin/csm_dln"]
    for candidate in [os.environ["CSM_DLN"]] if "CSM_DLN" in os.environ else [*map(str, beside), "csm_dln"]:
        if found := shutil.which(candidate):
            return os.path.abspath(found)
    raise InputError("cannot find csm_dln; run scripts/build, or set CSM_DLN to the program")


def core_quota(membership: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")) -> float:
    """The least quota of processor time, in cores, of this process's control groups and their ancestors."""
    quotas = [math.inf]
    for line in membership.read_text(errors="replace").splitlines() if membership.exists() else []:
        _, controllers, path = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        top = root / (controllers if os.path.exists(root / controllers) else "cpu")
        files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]  # version 1 or 2
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # a group that is out of sight, or whose quota is "max"
                quota, period = (int(word) for name in files for word in (top / folder / name).read_text().split())
                quotas += [quota / period] if quota > 0 else []
    return min(quotas)


def cores() -> int:
    if "SLURM_JOB_ID" in os.environ and os.environ.get("SLURM_NTASKS", "").isdecimal():
        return int(os.environ["SLURM_NTASKS"])
    return max(int(min(len(os.sched_getaffinity(0)), core_quota())), 1)


def mpirun(ranks: int) -> list[str]:
    """What goes before a command to run it on that many ranks, of this machine or of the Slurm allocation."""
    if ranks <= 1:
        return []
    # Variables and not options, because each launcher refuses the others' options. OMPI_ is for Open MPI 4, and
    # PRTE_ for version 5.
    settings = ["OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1"]
    # By default all launchers share one folder, which each removes as it ends, even under another that is starting.
    settings.append(f"OMPI_MCA_orte_top_session_dir={tempfile.gettempdir()}/csm_dln.{secrets.token_hex(4)}")
    if "SLURM_JOB_ID" not in os.environ:
        settings += ["OMPI_MCA_rmaps_base_oversubscribe=1", "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe"]
        settings += ["OMPI_MCA_hwloc_base_binding_policy=none", "PRTE_MCA_hwloc_default_binding_policy=none"]
        settings += ["OMPI_MCA_pml=ob1", "OMPI_MCA_btl=self,vader"]
        settings += ["OMPI_MCA_plm_rsh_agent=sh", "PRTE_MCA_plm_ssh_agent=sh"]
    return ["env", *settings, "mpirun", "-np", str(ranks)]


def checksum(path: Path) -> int | None:
    """Of a file, or of a directory's newest checkpoint."""
    path = max(path.glob("checkpoint-*.h5"), default=path) if path.is_dir() else path
    return zlib.crc32(path.read_bytes()) if path.is_file() else None


@dataclass
class Job:
    file: Path
    folder: Path
    settings: Settings = field(default_factory=dict)
    ranks: int = 1
    failure: str = ""
    refused: bool = False  # its folder holds another run
    outdated: str = ""  # the keys that have come or gone since that run, or whose files have changed

    def arguments(self) -> list[str]:
        overrides = [f"--set={key}={value}" for key, value in self.settings.items()]
        return [program(), os.path.abspath(self.file), *overrides, f"--output={self.folder}"]

    def command(self, *options: str) -> list[str]:
        """Its own number of ranks holds, whatever Solver/Ranks says."""
        chosen = self.ranks > 1 or any(option.startswith("--ranks") for option in options)
        ranks = [] if chosen else [f"--ranks={self.ranks or 'auto'}"]
        return [*mpirun(self.ranks), *self.arguments(), *ranks, *options]

    @property
    def log(self) -> Path:
        return self.folder.with_name(self.folder.name + ".log")

    @property
    def record(self) -> Path:
        """Holds the checksums of the files that the run started from."""
        return self.folder.with_name(self.folder.name + ".inputs")

    def ask(self, *options: str) -> "subprocess.CompletedProcess[str]":
        return subprocess.run([*self.arguments(), *options], capture_output=True, text=True, errors="replace")

    @staticmethod
    def inputs(values: dict[str, str]) -> dict[str, int | None]:
        tables = [key for key in values if key.startswith("Table ") and key.endswith("/File")]
        keys = ["Mesh/File", "Initial condition/Checkpoint", *tables]
        return {key: checksum(Path(values[key])) for key in keys if values.get(key)}

    def added_or_removed(self, earlier: Run, wanted: dict[str, str]) -> list[str]:
        """The keys that only one of the two has. One that a later release brought counts if it has been set."""
        if not wanted or not earlier.parameters or wanted.keys() == earlier.parameters.keys():
            return []
        repeat = Job(self.folder / "parameters.prm", self.folder)
        before = parse_parameters(repeat.ask("--resume", "--print-defaults").stdout) | earlier.parameters
        added = [key for key in wanted if key not in earlier.parameters and before.get(key) != wanted[key]]
        return added + [key for key in earlier.parameters if key not in wanted]

    def is_done(self) -> bool:
        """Whether the folder holds this very run, finished. Sets `failure` if it holds another."""
        earlier = Run(self.folder)
        if not earlier.summary:
            return False
        wanted = parse_parameters(self.ask("--resume", "--print-defaults").stdout)
        for parameters in (wanted, earlier.parameters):
            parameters.pop("Solver/Ranks", None)  # which a job ignores
        changed = [key for key, value in wanted.items() if earlier.parameters.get(key, value) != value]
        # The program itself refuses an end that comes too early.
        if other := [key for key in changed if key not in ("Output/Directory", "Time/End time")]:
            self.failure = f"{self.folder} holds a run with another {', '.join(other)}; add --overwrite"
            self.refused = True
        elif keys := self.added_or_removed(earlier, wanted):
            # A boundary or a table comes and goes with all its keys.
            whole = ("Boundary ", "Table ")
            names = dict.fromkeys(key.rpartition("/")[0] if key.startswith(whole) else key for key in keys)
            self.outdated = ", ".join(names)
        elif self.record.exists():
            before = json.loads(self.record.read_text())
            now = self.inputs(wanted)
            files = [key for key in now if now[key] not in (None, before.get(key))]
            self.outdated = f"the content of {', '.join(files)}" if files else ""
        elif "is of another mesh" in self.ask("--resume", "--check").stderr:
            self.outdated = "the content of Mesh/File"
        return earlier.finished and bool(wanted) and not (other or self.outdated or "Time/End time" in changed)

    def start(self, overwrite: bool) -> "subprocess.Popen[bytes]":
        self.folder.parent.mkdir(parents=True, exist_ok=True)
        if self.outdated:
            print(f"{self.folder}: {self.outdated} has changed, so it is run again", file=sys.stderr)
            # Bad input keeps the earlier run. Otherwise that must never again pass for this one.
            overwrite = self.ask("--overwrite", "--check").returncode == 0
            for path in [*self.folder.glob("checkpoint-*.h5"), self.folder / "summary.json"] if overwrite else []:
                path.unlink()
        if overwrite or not (self.folder / "summary.json").exists():
            self.record.write_text(json.dumps(self.inputs(parse_parameters(self.ask("--print-defaults").stdout))))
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
            # Open MPI puts its own messages between rules. They give the cause if the program could not.
            parts = re.split(r"(?m)^-{8,}$", self.log.read_text(errors="replace"))
            own = "".join(parts[::2]).partition("csm_dln: error: ")[2]
            cause = own or " ".join(message for message in parts[1::2] if "non-zero" not in message)
            cause = cause or (signal.strsignal(-status) if status < 0 else None) or f"see {self.log}"
            self.failure = f"exit status {status}: {' '.join(cause.split())}"


def stop(processes: Sequence["subprocess.Popen[bytes]"]) -> None:
    """Asks until each has ended, because mpirun loses a signal that comes before it has started its ranks."""
    while alive := [process for process in processes if process.poll() is None]:
        for process in alive:
            process.send_signal(signal.SIGUSR1)
        with suppress(subprocess.TimeoutExpired):
            alive[0].wait(1)


def run_jobs(jobs: Sequence[Job], slots: int = 0, overwrite: bool = False) -> list[Job]:
    """Skips finished jobs, resumes stopped ones and carries on past failures. Returns the failed jobs."""
    waiting = list(jobs)
    running: list[tuple[Job, subprocess.Popen[bytes]]] = []
    ended, at_hand = 0, cores()

    def announce(job: Job, outcome: str) -> None:
        nonlocal ended
        ended += 1
        print(f"[{ended}/{len(jobs)}] {job.folder}: {job.failure or outcome}", file=sys.stderr, flush=True)

    try:
        while waiting or running:
            busy = sum(job.ranks or at_hand for job, _ in running)
            if waiting and (not running or busy + (waiting[0].ranks or at_hand) <= (slots or at_hand)):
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
        stop([process for _, process in running])
    return [job for job in jobs if job.failure]


def require(jobs: Sequence[Job], slots: int = 0, overwrite: bool = False) -> list[Run]:
    """The same for jobs that must all finish."""
    for job in run_jobs(jobs, slots, overwrite):
        raise RunError(f"{job.folder}: {job.failure}")
    return [Run(job.folder) for job in jobs]
