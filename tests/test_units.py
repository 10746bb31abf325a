"""The GoogleTest suite on several ranks. scripts/test runs it on one."""
import subprocess
from pathlib import Path

import pytest

from csm_tools.launch import mpirun, program
from helpers import long
from warm import quick

# Every closure and boundary type on tetrahedra, which take most of the suite's time.
SLOW = ":".join(f"*Kernels.Match{name}/{case}" for name in ("UnderEvery*", "WithEvery*") for case in (2, 3))


@pytest.mark.parametrize("chosen, left_out", [("*", SLOW), long(SLOW, "")], ids=["most", "slow"])
def test_on_three_ranks(chosen, left_out):
    # Newton's test of the Jacobian reads the rows of ghost nodes, which are complete on one rank only.
    options = ["--gtest_brief=1", f"--gtest_filter={chosen}-Newton.Jacobian*:{left_out}"]
    command = [*mpirun(3), Path(program()).with_name("unit_tests"), *options]
    done = subprocess.run(quick(command), capture_output=True, text=True, timeout=900)
    assert done.returncode == 0 and "[  PASSED  ]" in done.stdout, done.stdout + done.stderr
