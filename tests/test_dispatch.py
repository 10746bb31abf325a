"""The package's csm_dln picks a build for the processor. Scripts that print their name stand in for the builds."""
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from csm_tools.launch import program

FLAGS = set(Path("/proc/cpuinfo").read_text().split())
WIDEST = "avx512" if {"avx512f", "avx512vl"} <= FLAGS else "avx2" if {"avx2", "fma", "bmi2"} <= FLAGS else "generic"


@pytest.fixture
def start(tmp_path):
    (tmp_path / "bin").mkdir()
    shutil.copy(Path(program()).with_name("dispatch"), tmp_path / "bin/csm_dln")
    (tmp_path / "link").symlink_to(tmp_path / "bin/csm_dln")

    def call(builds, vectors=""):
        for name in builds:
            build = tmp_path / "libexec/csm_dln" / name / "csm_dln"
            build.parent.mkdir(parents=True)
            build.write_text(f'#!/bin/sh\necho "{name} $1"\nexit 75\n')
            build.chmod(0o755)
        environment = {**os.environ, "CSM_DLN_VECTORS": vectors}
        return subprocess.run([tmp_path / "link", "a b.prm"], capture_output=True, text=True, env=environment)

    return call


@pytest.mark.parametrize(
    "builds, vectors, expected",
    [
        (["generic", "avx2", "avx512"], "", WIDEST),
        (["generic", "avx2", "avx512"], "avx512", WIDEST),
        (["generic", "avx2", "avx512"], "generic", "generic"),
        (["generic"], "", "generic"),
    ],
)
def test_the_widest_build_that_can_run_gets_the_arguments(start, builds, vectors, expected):
    done = start(builds, vectors)
    assert (done.stdout, done.returncode) == (f"{expected} a b.prm\n", 75)


def test_faults_are_named(start):
    assert "cannot start" in start([]).stderr
    done = start(["generic"], "sse")
    assert done.returncode == 2 and "CSM_DLN_VECTORS is 'sse'" in done.stderr
