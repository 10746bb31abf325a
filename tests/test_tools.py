"""The report, the sweep, the reproduction and the installed product."""
import csv
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from csm_tools.frames import Plane, read_arrays
from csm_tools.launch import program
from csm_tools.tables import Table
from helpers import REFERENCE, ROOT, TINY
from warm import warm


def tool(name, *arguments, status=0):
    command, environment = [ROOT / "scripts" / name, *arguments], {**os.environ, "CSM_DLN": warm(program())}
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, env=environment)
    assert done.returncode == status, done.stderr
    return done


def test_report_is_self_contained_and_overwrite_knows_its_files(csm):
    run = csm(
        "quickstart",
        {**TINY, "Output/Forces on": "inner", "Output/Probes": "0, 0", "Output/Average from": 0},
        output="run",
    )
    tool("report", run.folder)
    page = (run.folder / "report.html").read_text()
    assert "Backscatter: none" in page and set(re.findall(r'(?:src|href)="(.{5})', page)) == {"data:"}
    assert (
        page.count("<img")
        == len(list(run.folder.glob("figures/*.png")))
        == len(list(run.folder.glob("figures/*.pdf")))
        >= 12
    )
    assert page.index('alt="flow"') < page.index("<table")
    csm("quickstart", TINY, "--overwrite", output="run")
    assert not (run.folder / "figures").exists() and not (run.folder / "report.html").exists()


def test_report_overlays_runs_that_are_still_going_and_keeps_names_as_text(csm, tmp_path):
    folders = [csm(REFERENCE, output=name).folder for name in ("<script>$\\x$", "_b", "c")]
    (folders[1] / "history.csv").write_text((folders[1] / "history.csv").read_text()[:-40])
    (folders[2] / "history.csv").write_text((folders[2] / "history.csv").read_text().splitlines(True)[0])
    (folders[2] / "summary.json").unlink()
    tool("report", *folders, "--output", tmp_path / "all")
    page = (tmp_path / "all/report.html").read_text()
    assert "<script>" not in page and "&lt;script&gt;" in page and "not yet known" in page
    assert "no history.csv" in tool("report", tmp_path, status=2).stderr


@pytest.fixture(scope="module")
def cube(shared_csm):
    return shared_csm("ethier_steinman", {"Mesh/Refinements": 0, "Time/End time": 0.01})


def test_a_slice_covers_the_cube_and_is_exact_on_quadratics(cube):
    mesh = cube.folder / "fields/mesh.h5"
    plane, (x, y, z) = Plane(mesh), read_arrays(mesh)["points"].T
    assert plane.sample(x * y + y * y + z) == pytest.approx(plane.x * plane.y + plane.y**2, abs=1e-8)
    a, b, c = np.stack([plane.x, plane.y], axis=1)[plane.triangles.T]
    assert np.abs(np.linalg.det(np.stack([b - a, c - a], axis=1))).sum() / 2 == pytest.approx(4)


def test_a_tall_slice_lies_on_its_side(csm):
    box = {"Mesh/Box": "0, -1, 0; 1, 1, 20", "Mesh/Cells": "3, 3, 3"}
    mesh = csm("channel_2000", {**box, "Time/End time": 0.1, "Output/Average from": 0}).folder / "fields/mesh.h5"
    plane = Plane(mesh, 0)
    assert plane.axes == [2, 1] and plane.sample(read_arrays(mesh)["points"][:, 2]) == pytest.approx(plane.x)


@pytest.mark.long
def test_report_slices_a_3d_run(cube, tmp_path):
    tool("report", cube.folder, "--output", tmp_path)
    assert (tmp_path / "figures/vorticity.pdf").exists()


def test_sweep_gives_rates_lists_failures_and_skips_finished_runs(tmp_path):
    arguments = [
        ROOT / "params/polynomial_flow.prm",
        "--vary",
        "Time/Theta=2/3,7",
        "--vary",
        "Time/Step=1/50,0.01",
        "--with",
        "Solver/Tolerance=1e-10,1e-11",
        "--set",
        "Time/End time=1",
        "--output",
        tmp_path,
    ]
    assert tool("sweep", *arguments, status=1).stderr.count("failed: Theta = 7") == 2
    rows = list(csv.DictReader((tmp_path / "results.csv").open()))
    assert [row["status"] for row in rows] == ["finished", "finished", "failed", "failed"]
    assert float(rows[1]["velocity_max_rate"]) == pytest.approx(2, abs=0.1)
    assert all(
        (tmp_path / name).stat().st_size for name in ("results.md", "results.tex", "convergence.png", "convergence.pdf")
    )
    assert tool("sweep", *arguments, status=1).stderr.count("already finished") == 2
    assert "another Model/Grad-div" in tool("sweep", *arguments, "--set", "Model/Grad-div=1", status=1).stderr
    assert "as many values" in tool("sweep", *arguments, "--with", "Model/Cs=1", status=2).stderr


def test_tables_keep_text_as_text():
    table = Table(["a_b"], [["=1|2 & <i>"], [-1.5]])
    assert table.csv() == "a_b\n'=1|2 & <i>\n-1.5\n"
    assert r"| =1\|2 \& \<i\> |" in table.markdown() and r"=1\textbar{}2 \& \textless{}i" in table.latex()


def test_reproduce_sets_its_runs_beside_the_papers(tmp_path):
    tool(
        "reproduce",
        "constant",
        "adaptive",
        "--output",
        tmp_path,
        *(f"--set={key}={value}" for key, value in TINY.items()),
    )
    rows = list(csv.DictReader((tmp_path / "adaptive.csv").open()))
    assert len(rows) == 9 and rows[0]["paper's steps"] == "9575" and int(rows[0]["steps"]) > 8
    assert len((tmp_path / "constant.csv").read_text().splitlines()) == 6


def test_the_installed_product_stands_alone(tmp_path):
    def call(*command):
        environment = {key: value for key, value in os.environ.items() if key != "CSM_DLN"}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    prefix = tmp_path / "prefix"
    call("cmake", "--install", Path(program()).parent, "--prefix", prefix)
    call(prefix / "bin/csm_dln-simulate", prefix / "share/csm_dln/params/poiseuille.prm")
    assert (tmp_path / "output/poiseuille/report.html").exists()
    call(
        "cmake",
        "-G",
        "Ninja",
        "-S",
        prefix / "share/csm_dln/examples/ode",
        "-B",
        "ode",
        f"-DCMAKE_PREFIX_PATH={prefix}",
    )
    call("cmake", "--build", "ode")
    assert float(call("ode/pendulum").split()[-1]) == pytest.approx(-np.cos(1), abs=1e-4)
    completed = call(
        "bash",
        "-c",
        'source "$1"; COMP_WORDS=(x --set Time/En) COMP_CWORD=2; _csm_dln "$2"; echo "${COMPREPLY[@]}"',
        "bash",
        prefix / "share/bash-completion/completions/csm_dln",
        prefix / "bin/csm_dln",
    )
    assert completed == "Time/End_time=\n"
    manual = (prefix / "share/man/man1/csm_dln.1").read_text().replace("\\-", "-")
    for name in ("report", "reproduce", "simulate", "sweep", "verify"):
        path = prefix / f"bin/csm_dln-{name}"
        assert f"usage: csm_dln-{name}" in call(path, "--help") and f"csm_dln-{name}" in manual
        assert (prefix / f"share/man/man1/csm_dln-{name}.1").exists()
        script = 'source "$1"; COMP_WORDS=(x --outp) COMP_CWORD=1; $(complete -p "${2##*/}" | cut -d" " -f5) "$2"'
        completion = prefix / f"share/bash-completion/completions/csm_dln-{name}"
        assert call("bash", "-c", script + '; echo "${COMPREPLY[@]}"', "bash", completion, path) == "--output\n"


def test_reproduce_knows_each_of_its_parts():
    parts = ["tables", "constant", "adaptive", "starred", "readings", "misprints", "backscatter", "anomaly"]
    # The parts are checked before the settings, so this is refused for its setting and starts no run.
    refusal = tool("reproduce", *parts, "--set", "nonsense", status=2).stderr
    assert "nonsense" in refusal and "there is no part" not in refusal
