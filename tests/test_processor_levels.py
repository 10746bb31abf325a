"""The package starts a build only if the processor has all of its level."""
import shutil
import subprocess
from pathlib import Path

import pytest

from csm_tools import launch
from helpers import write


@pytest.mark.skipif("avx2" not in Path("/proc/cpuinfo").read_text(), reason="needs a processor with AVX2")
@pytest.mark.parametrize("feature", ["MOVBE", "LZCNT", "POPCNT", "BMI2"])
def test_the_package_needs_every_feature_of_a_level(tmp_path, feature):
    (tmp_path / "bin").mkdir()
    program = shutil.copy(Path(launch.program()).with_name("dispatch"), tmp_path / "bin")
    for name in ("avx512", "avx2", "generic"):
        folder = tmp_path / "libexec/csm_dln" / name
        folder.mkdir(parents=True)
        write(folder, f"#!/bin/sh\necho {name}\n", "csm_dln").chmod(0o755)
    hidden = {"GLIBC_TUNABLES": f"glibc.cpu.hwcaps=-{feature}"}
    assert subprocess.check_output([program], text=True, env={}).startswith("avx")
    assert subprocess.check_output([program], text=True, env=hidden) == "generic\n"
