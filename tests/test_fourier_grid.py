"""The memory that spectra and a random start take."""
import math
import resource

import pytest

from helpers import custom, write

STEP = {"Model/Closure": "none", "Time/Step": 1e-3, "Time/End time": 1e-3, "Output/Field interval": 0}
RANDOM = {"Initial condition/Type": "random", "Initial condition/Spectrum": "1, 1; 20, 0.1"}


def diagonal_strip(folder, width, length=100):
    """A few cells in a large box, which gives a large Fourier grid."""
    points = [(i / length + j * width, i / length - j * width, 0) for i in range(length + 1) for j in range(3)]
    corners = [3 * i + j + 1 for i in range(length) for j in range(2)]
    cells = [cell for n in corners for cell in ((n, n + 1, n + 4, 0), (n, n + 4, n + 3, 0))]
    rows = [(len(points), len(cells), 0), *points, *cells]
    mesh = write(folder, "".join(" ".join(map(str, row)) + "\n" for row in rows), "strip.msh")
    return custom(folder, mesh, {"untagged": "no-slip"})


def test_one_rank_holds_the_fourier_grid_for_all(csm, tmp_path):
    box = "subsection Mesh\nset Box = 0, 0; 2*pi, 2*pi\nset Cells = 24, 24\nend\n"
    file = custom(tmp_path, "", {"xmin": "=xmax", "ymin": "=ymax"}, box)
    small = csm(file, {**STEP, **RANDOM, "Output/Spectra": "true"}, ranks=2)
    k, energy = small.spectra["k"][1:5], small.spectra["energy"][1:5]
    assert energy == pytest.approx(k ** (math.log(0.1) / math.log(20)), rel=0.02)
    # 4 points of 16 bytes for each node, times the box over the strip: 1000 nodes and a factor of 1000.
    grid_mb, large = 64, csm(diagonal_strip(tmp_path, 2.5e-4), {**STEP, **RANDOM}, ranks=2)
    assert 0.5 < (large.summary["peak_memory_mb"] - small.summary["peak_memory_mb"]) / grid_mb < 1.4


def test_a_fourier_grid_that_does_not_fit_is_refused(csm, tmp_path):
    settings = {**STEP, **RANDOM, "Initial condition/Development time": 0.1}
    job = csm.job(diagonal_strip(tmp_path, 1e-5), settings)
    done = csm.call(job, "--check", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31)))
    assert done.returncode == 2 and "Initial condition/Type: the Fourier grid" in done.stderr, done.stderr
    assert "needs about 2.42 GB" in done.stderr  # 4096^2 points of 96 + 3 * 16 bytes
