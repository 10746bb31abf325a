"""The commands of the README and the tutorial run as they are written, and give what those pages say."""
import os
import re
import signal
import subprocess
import time

import pytest

from csm_tools.launch import program
from csm_tools.runs import Run
from helpers import ROOT, kinds
from test_adaptation import BLOCK_DRAG

README, TUTORIAL = ((ROOT / page).read_text() for page in ("README.md", "docs/tutorial.md"))
TESTS = "scripts/test"
PAPER = "build/csm_dln params/offset_cylinder.prm"


def blocks(page, kind):
    return re.findall(rf"(?ms)^```{kind}\n(.*?)^```", page)


def commands(page):
    return [line for block in blocks(page, "sh") for line in re.split(r"(?<!\\)\n", block.strip())]


@pytest.fixture
def top(tmp_path):
    """Stands for the project's folder."""
    for name in ("scripts", "params", "meshes"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / "build").symlink_to(os.path.dirname(program()))
    return tmp_path


def typed(command, folder, **environment):
    done = subprocess.run(
        ["sh", "-ec", command], cwd=folder, env=os.environ | environment, capture_output=True, text=True, timeout=1800
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


@pytest.mark.parametrize("page", [README, TUTORIAL], ids=["README", "tutorial"])
def test_no_command_stands_where_these_tests_would_miss_it(page):
    assert set(re.findall(r"(?m)^```(\w*)\n", page)) <= {"sh", "geo", "prm", ""}
    assert len(re.findall(r"(?m)^```\w", page)) == len(re.findall(r"(?m)^```$", page))
    assert not re.search(r"(?m)^ {4}", re.sub(r"(?ms)^```.*?^```", "", page))


def test_the_readme(top):
    assert {TESTS, PAPER} < set(commands(README))
    for command in commands(README):
        if command not in (TESTS, PAPER):
            typed(command, top)
    quickstart, cavity = Run(top / "output/quickstart"), Run(top / "output/cavity")
    assert kinds(quickstart) == ["unresolved wall"] and (quickstart.folder / "report.html").exists()
    assert cavity.summary["ranks"] == 2 and (top / "output/exact_solution_sweep/results.csv").exists()


def test_the_papers_experiment_starts_and_stops(top):
    """The study of its name runs it to its end."""
    folder = top / "output/offset_cylinder"
    with subprocess.Popen(PAPER.split(), cwd=top, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and len(Run(folder).history.get("time", [])) < 3:
            time.sleep(0.2)
        process.send_signal(signal.SIGUSR1)
    assert process.returncode == 75 and Run(folder).summary["max_budget_residual"] < 1e-5


@pytest.mark.long
def test_the_readmes_tests(top):
    """The environment picks one test, or this one would start itself."""
    printed = typed(TESTS, top, PYTEST_ADDOPTS="-k test_one_version")
    assert "[  PASSED  ]" in printed and "1 passed" in printed


def expected(words):
    return float(re.search(words.replace(" ", r"\s") + r"\snear\s(\d\.\d+)", TUTORIAL)[1])


def test_the_tutorial(top):
    for kind in ("geo", "prm"):
        (top / f"block.{kind}").write_text(blocks(TUTORIAL, kind)[0])
    printed = "".join(typed(command, top) for command in commands(TUTORIAL))
    run, adapted = Run(top / "output/block"), Run(top / "output/adapted")
    force = run.summary["forces"]["block"]
    found = [force["mean"][0], force["rms"][1], force["frequency"]]
    assert found == pytest.approx([expected(words) for words in ("mean drag", "rms", "frequency")], abs=0.01)
    assert run.summary["max_budget_residual"] < 1e-5 and kinds(run) == kinds(adapted) == []
    assert adapted.forces["block_x"][-1] == pytest.approx(BLOCK_DRAG, rel=2e-4)
    assert expected("`block_x`") == round(BLOCK_DRAG, 4) and re.search(r"block_x = 0\.82\d+ \+- ", printed)
    assert (top / "output/block_verify/verify.csv").exists()
    assert all((folder / "report.html").exists() for folder in (run.folder, adapted.folder))
    assert "3 runs compared" in (top / "output/block_sweep/report.html").read_text()
