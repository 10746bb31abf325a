"""The even grid on which the report draws streamlines."""
import tracemalloc

import h5py
import numpy as np
import pytest

from csm_tools.frames import Plane


@pytest.mark.parametrize("columns, rows", [(3, 120), (120, 3)])
def test_streamlines_cost_no_more_on_stretched_cells(tmp_path, columns, rows):
    """On the unit square less its middle ninth."""
    index = np.arange((columns + 1) * (rows + 1)).reshape(columns + 1, rows + 1)
    vertices = np.stack(np.meshgrid(np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1), 0, indexing="ij"), -1)
    a, b, c, d = (part.ravel() for part in (index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]))
    corners = vertices.reshape(-1, 3)[np.concatenate([np.stack([a, b, c], 1), np.stack([a, c, d], 1)])]
    corners = corners[np.abs(corners.mean(axis=1)[:, :2] - 0.5).max(axis=1) > 1 / 6]
    points = np.concatenate([corners, (corners + np.roll(corners, -1, axis=1)) / 2], axis=1).reshape(-1, 3)
    (tmp_path / "fields").mkdir()
    with h5py.File(tmp_path / "fields/mesh.h5", "w") as file:
        file["points"], file["cells"] = points, np.arange(len(points)).reshape(-1, 6)
    plane = Plane(tmp_path / "fields/mesh.h5")
    tracemalloc.start()
    x, y, values = plane.on_grid(2 * plane.x - 3 * plane.y, 100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * (points.nbytes + values.nbytes)
    x, y = np.meshgrid(x, y)
    hole = np.maximum(np.abs(x - 0.5), np.abs(y - 0.5)) < 1 / 6
    np.testing.assert_allclose(values, np.where(hole, np.nan, 2 * x - 3 * y), atol=1e-6)
