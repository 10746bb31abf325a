import itertools
import os
import subprocess
from dataclasses import dataclass

import pytest

from csm_tools.launch import PARAMS, Job, program
from csm_tools.runs import Run
from warm import quick, serving

# Tests run side by side, so a rank that waits must not hold on to its core.
os.environ["OMPI_MCA_mpi_yield_when_idle"] = "1"
# OpenBLAS would start a thread for each core in every process, and let it spin.
os.environ["OPENBLAS_NUM_THREADS"] = "1"


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="add the long tests, and start every run as a user does")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("long"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]


@pytest.fixture(scope="session", autouse=True)
def quick_starts(pytestconfig):
    if pytestconfig.getoption("long"):
        yield
        return
    with pytest.MonkeyPatch.context() as patch, serving(program(), "gmsh"):
        # Open MPI need not look for graphics cards, nor set up shared memory for a few ranks' addresses.
        patch.setenv("HWLOC_PLUGINS_PATH", "")
        patch.setenv("PMIX_MCA_gds", "hash")
        yield


@dataclass
class Program:
    """Runs csm_dln in a test's own folder. A file is a path, or the name of an example."""

    folder: object
    counter: object

    def job(self, file, settings=None, ranks=1, output=None):
        path = PARAMS / f"{file}.prm" if isinstance(file, str) else file
        return Job(path, self.folder / (output or f"run{next(self.counter)}"), settings or {}, ranks)

    def call(self, job, *options, **process):
        """Further arguments go to subprocess.run, and make the start a cold one, since they shape the process."""
        command = job.command(*options)
        return subprocess.run(
            command if process else quick(command),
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


@pytest.fixture(scope="module")
def shared_csm(tmp_path_factory):
    """For a fixture whose runs several tests read, and none changes."""
    return Program(tmp_path_factory.mktemp("shared"), itertools.count())
