"""docs/tutorial.md does what it says."""
import shlex
import subprocess

import pytest

from csm_tools.launch import program
from csm_tools.runs import Run
from helpers import ROOT, gmsh, write
from test_adaptation import BLOCK_DRAG


def tutorial(kind):
    return (ROOT / "docs/tutorial.md").read_text().split(f"```{kind}\n")[1].split("```")[0]


def test_the_tutorial_finds_its_mesh(tmp_path):
    for kind in ("geo", "prm"):
        (tmp_path / f"block.{kind}").write_text(tutorial(kind))
    commands = tutorial("sh").replace("scripts/run", shlex.quote(str(program())))
    subprocess.run(["sh", "-ec", commands], cwd=tmp_path, check=True, capture_output=True)
    run = Run(tmp_path / "output/adapted")
    assert run.forces["block_x"][-1] == pytest.approx(BLOCK_DRAG, rel=2e-4) and run.summary["findings"] == []


def test_the_tutorial_runs(csm, tmp_path):
    gmsh(tmp_path, tutorial("geo"), name="block.msh")
    run = csm(write(tmp_path, tutorial("prm")), {"Time/End time": 2})
    assert run.forces["block_x"][-1] > 0.2 and run.summary["max_budget_residual"] < 1e-5
    assert run.summary["findings"] == [] and run.stderr == ""
