"""The files of a run, and the directory that holds them."""
import csv
import os
import pty
import resource
import shutil
import subprocess

import meshio
import numpy as np
import pytest

from csm_tools.kill_test import differences, indexed_times
from csm_tools.runs import Run
from helpers import MESHES, NO_EXACT, REFERENCE, TIGHT, custom, gmsh

HISTORY = (
    "step,time,dt,kinetic_energy,model_energy,viscous_dissipation,eddy_dissipation,csm_dissipation,model_dissipation,"
    "numerical_dissipation,graddiv_dissipation,power_input,boundary_power,budget_residual,chi,repeats,"
    "nonlinear_iterations,linear_iterations,wall_time,enstrophy,cfl,backscatter_fraction,local_error"
)
SUMMARY = (
    "status version cells unknowns ranks filter_width steps repeated_steps tolerance_violations final_time wall_time "
    "timings peak_memory_mb max_budget_residual backscatter errors"
)


def test_released_names(csm):
    run = csm("poiseuille")
    assert (run.folder / "history.csv").read_text().startswith(HISTORY)
    assert set(SUMMARY.split()) <= set(run.summary)


@pytest.mark.parametrize("ranks", [1, 2])
def test_fields_read_back_in_meshio(csm, ranks):
    run = csm(
        "poiseuille",
        {**TIGHT, "Model/Closure": "smagorinsky", "Model/Filter width": 1e-5, "Output/Field interval": 0.2},
        ranks=ranks,
    )
    with meshio.xdmf.TimeSeriesReader(run.folder / "fields.xdmf") as reader:
        points, (cells,) = reader.read_points_cells()
        frames = [reader.read_data(index) for index in range(reader.num_steps)]
    assert [frame[0] for frame in frames] == pytest.approx([0, 0.2, 0.4, 0.5])
    assert cells.type == "triangle6" and len(cells.data) == run.summary["cells"]
    assert points[cells.data[:, 3:]] == pytest.approx(
        (points[cells.data[:, :3]] + points[cells.data[:, [1, 2, 0]]]) / 2
    )
    x, y, _ = points.T
    for _, fields, _ in frames:
        assert fields["velocity"] == pytest.approx(np.stack([4 * y * (1 - y), 0 * x, 0 * x], axis=1), abs=1e-8)
        assert fields["pressure"] == pytest.approx(0.8 * (2 - x), abs=1e-8)
        assert fields["vorticity"] == pytest.approx(8 * y - 4, abs=1e-7)
        assert 1e12 * fields["eddy_viscosity"] == pytest.approx(abs(8 * y - 4), abs=1e-6)
        assert 1e12 * fields["model_dissipation"] == pytest.approx(abs(8 * y - 4) ** 3, abs=1e-5)


def test_tetrahedra_read_back_in_meshio(csm):
    run = csm("ethier_steinman", {"Mesh/Refinements": 0, "Time/End time": 0.005}, ranks=2)
    with meshio.xdmf.TimeSeriesReader(run.folder / "fields.xdmf") as reader:
        points, (cells,) = reader.read_points_cells()
        fields = reader.read_data(0)[1]
    assert cells.type == "tetra10" and points[cells.data[:, 8]] == pytest.approx(
        points[cells.data[:, [1, 3]]].mean(axis=1)
    )
    # The flow is a Beltrami flow.
    assert np.linalg.norm(fields["vorticity"] - np.pi / 2 * fields["velocity"]) < 0.15 * np.linalg.norm(
        fields["vorticity"]
    )


def test_boundary_names_stay_text_in_csv(csm, tmp_path):
    mesh = gmsh(tmp_path, (MESHES / "channel.geo").read_text().replace('"walls"', '"=SUM(1,2)"'))
    run = csm(
        custom(tmp_path, mesh, {"inlet": "1; 0", "outlet": "outflow", "=SUM(1,2)": "slip"}),
        {"Time/End time": 0.002, "Output/Forces on": "=SUM(1,2)"},
    )
    assert next(csv.reader((run.folder / "forces.csv").open())) == ["time", "'=SUM(1,2)_x", "'=SUM(1,2)_y"]


def test_progress_redraws_only_on_a_terminal(csm):
    assert "remaining" in (piped := csm.call(csm.job(REFERENCE, ranks=2)).stdout) and "\033" not in piped
    assert csm(REFERENCE, {}, "--quiet").stdout == ""
    ours, theirs = pty.openpty()
    subprocess.run(csm.job(REFERENCE).command(), stdout=theirs, check=True)
    assert b"\rstep 50  t 0.5/0.5" in os.read(ours, 10000)


def test_an_earlier_run_is_refused_and_overwrite_spares_other_files(csm):
    folder = csm("poiseuille", {"Output/Probes": "1, 0.5"}, output="run").folder
    before = (folder / "history.csv").read_bytes()
    assert "--overwrite" in csm("poiseuille", output="run", status=2).stderr
    csm("poiseuille", {"Output/Probes": "9, 9"}, "--overwrite", output="run", status=2)
    assert (folder / "history.csv").read_bytes() == before
    mine = [folder / name for name in ("notes.csv", "checkpoint-best.h5", "fields/mine.h5", "history.csv.bak")]
    for path in mine:
        path.write_text("mine")
    csm("poiseuille", {"Output/Field interval": 0}, "--overwrite", output="run")
    assert all(path.read_text() == "mine" for path in mine)
    assert not (folder / "probes.csv").exists() and os.listdir(folder / "fields") == ["mine.h5"]


def test_a_directory_that_cannot_be_written(csm, tmp_path):
    (tmp_path / "file").write_text("")
    assert "cannot write to" in csm("poiseuille", output="file/run", status=2).stderr


GROWING = {**NO_EXACT, **TIGHT, "Flow/Force": "0; sin(3*t + x)", "Time/End time": 30}


@pytest.mark.parametrize("limit, interval", [(40_000, 0), (100_000, 0.1)], ids=["history", "index"])
def test_a_failed_write_leaves_whole_files(csm, limit, interval):
    settings = {**GROWING, "Output/Field interval": interval}
    job = csm.job("poiseuille", settings, output="run")
    done = csm.call(
        job,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        env={**os.environ, "PMIX_MCA_gds": "hash"},
    )
    assert done.returncode == 1 and "cannot write" in done.stderr
    assert (job.folder / "history.csv").read_text().endswith("\n") and len(Run(job.folder).history["step"]) > 50
    assert len(indexed_times(job.folder)) > 50 or not interval


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_full_disk(csm, tmp_path, ranks):
    """On a small file system of the test's own, in a private mount namespace."""
    private = ["unshare", "--mount", *([] if os.geteuid() == 0 else ["--map-root-user"])]
    (tmp_path / "disk").mkdir()
    if (
        not shutil.which("unshare")
        or subprocess.run([*private, "mount", "-t", "tmpfs", "small", tmp_path / "disk"]).returncode
    ):
        pytest.skip("no file system can be mounted here")
    settings = {**GROWING, "Output/Checkpoint interval": 0.01, "Time/End time": 10}
    script = 'mount -t tmpfs -o size=1m small disk && { "$@"; status=$?; cp -r disk/run saved; exit $status; }'
    done = subprocess.run(
        [*private, "sh", "-c", script, "sh", *csm.job("poiseuille", settings, ranks, "disk/run").command()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 1 and done.stderr.count("csm_dln: error:") == 1 and "No space left" in done.stderr
    assert len(indexed_times(tmp_path / "saved")) > 5
    assert differences(csm("poiseuille", settings, "--resume", output="saved"), csm("poiseuille", settings)) == []
