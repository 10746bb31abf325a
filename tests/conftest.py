import itertools
import os
import subprocess
from dataclasses import dataclass

import pytest

from csm_tools.launch import PARAMS, Job
from csm_tools.runs import Run

# Tests run side by side, so a rank that waits must not hold on to its core.
os.environ["OMPI_MCA_mpi_yield_when_idle"] = "1"


@dataclass
class Program:
    """Runs csm_dln in a test's own folder. A file is a path, or the name of an example."""

    folder: object
    counter: object

    def job(self, file, settings=None, ranks=1, output=None):
        path = PARAMS / f"{file}.prm" if isinstance(file, str) else file
        return Job(path, self.folder / (output or f"run{next(self.counter)}"), settings or {}, ranks)

    def call(self, job, *options, **process):
        return subprocess.run(
            job.command(*options),
            capture_output=True,
            text=True,
            errors="replace",
            timeout=600,
            cwd=self.folder,
            **process,
        )

    def __call__(self, file, settings=None, *options, ranks=1, output=None, status=0):
        job = self.job(file, settings, ranks, output)
        done = self.call(job, *options)
        assert done.returncode == status, done.stderr
        run = Run(job.folder)
        run.stdout, run.stderr = done.stdout, done.stderr
        return run

    def refusal(self, file, settings=None, *options, ranks=1):
        """The message of a run that must exit 2 and write nothing."""
        run = self(file, settings, *options, ranks=ranks, status=2)
        assert not run.folder.exists()
        assert run.stderr.count("csm_dln: error:") == 1
        return run.stderr


@pytest.fixture
def csm(tmp_path):
    return Program(tmp_path, itertools.count())
