"""The GoogleTest suite on several ranks. scripts/test runs it on one."""
import subprocess
from pathlib import Path

from csm_tools.launch import mpirun, program


def test_on_three_ranks():
    # Newton's test of the Jacobian reads the rows of ghost nodes, which are complete on one rank only.
    options = ["--gtest_brief=1", "--gtest_filter=-Newton.Jacobian*"]
    command = [*mpirun(3), Path(program()).with_name("unit_tests"), *options]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0 and "[  PASSED  ]" in done.stdout, done.stdout + done.stderr
