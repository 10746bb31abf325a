"""The periodic hill against the well-resolved simulation of Breuer and others."""
import numpy as np

from .. import published
from ..frames import read_arrays
from ..runs import Array, Run
from .results import Row, against, percent
from .turbulence import miss

ROOF = 3.036


def reattachment(run: Run) -> float:
    """Where the mean shear on the flat floor first turns forward."""
    points = read_arrays(run.folder / "fields/mesh.h5")["points"]
    shear = read_arrays(run.folder / "fields/means.h5")["mean_wall_shear"][:, 0]
    floor = (points[:, 1] < 1e-9) & (points[:, 0] > 2.5)
    x, station = np.unique(points[floor, 0].round(9), return_inverse=True)
    mean = np.bincount(station, shear[floor]) / np.bincount(station)
    turns = np.flatnonzero((mean[:-1] < 0) & (mean[1:] >= 0))
    return float(np.interp(0, mean[turns[0]:turns[0] + 2], x[turns[0]:turns[0] + 2])) if len(turns) else np.nan


def stations(run: Run) -> dict[float, tuple[Array, Array, Array]]:
    """For each x: the heights of the published profile, our mean u there, and theirs."""
    means, found = run.line_means, {}
    for x, (floor, speeds) in published.HILL_PROFILES.items():
        line = np.isclose(means["x"], x) & np.isfinite(means["u"])
        places = floor + (ROOF - floor) * (np.arange(len(speeds)) + 0.5) / len(speeds)
        found[x] = places, np.interp(places, means["y"][line], means["u"][line]), np.array(speeds)
    return found


def rows(run: Run) -> list[Row]:
    """The errors of the profiles are root mean squares of u, over the bulk speed."""
    squares = [np.mean((ours - theirs) ** 2) for _, ours, theirs in stations(run).values()]
    return [
        against("reattachment", round(reattachment(run), 2), published.HILL_REATTACHMENT),
        miss("mean profiles, rms over ten stations", percent(np.sqrt(np.mean(squares)))),
        miss("the worst station", percent(np.sqrt(np.max(squares)))),
    ]
