"""The tools keep to a quota of processor time. tests/unit/quota_test.cc has the same for the program."""
import math
import os

import pytest

from csm_tools import launch
from helpers import write


@pytest.mark.parametrize(
    "membership, quota",
    [
        ("0::/job/step", 2.5),
        ("3:cpu,cpuacct:/job/step\n2:cpuset:/\n0::/", 3),
        ("3:cpu,cpuacct:/", math.inf),
        ("3:cpuacct,cpu:/docker/1f3a", 0.5),
    ],
)
def test_tools_keep_to_the_quota_of_a_control_group(tmp_path, monkeypatch, membership, quota):
    files = {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000", "membership": membership}
    for folder, value in {"cpu,cpuacct": -1, "cpu,cpuacct/job": 150000, "cpu": 25000}.items():
        files |= {f"{folder}/cpu.cfs_quota_us": value, f"{folder}/cpu.cfs_period_us": 50000}
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write(tmp_path, f"{content}\n", name)
    assert launch.core_quota(tmp_path / "membership", tmp_path) == quota
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8))
    monkeypatch.setattr(launch, "core_quota", lambda: quota)
    assert launch.cores() == {2.5: 2, 3: 3, math.inf: 8, 0.5: 1}[quota]
