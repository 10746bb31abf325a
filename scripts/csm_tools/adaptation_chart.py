"""The stages of a run with Mesh/Accuracy."""
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from . import style
from .charts import Runs, legend_above
from .runs import Array

MOST_VALUES = 4
Stages = list[dict[str, Any]]


def column(stages: Stages, key: str, name: str) -> Array:
    """With nan where a stage has none."""
    return np.array([stage.get(key, {}).get(name) for stage in stages], dtype=float)


def share(stages: Stages, key: str, name: str) -> Array:
    """Of the value's scale, with nan for what a logarithmic axis cannot show."""
    amounts, scales = column(stages, key, name), column(stages, "scale", name)
    return np.array(np.where(amounts > 0, amounts, np.nan) / np.where(scales > 0, scales, np.nan))


def least_accurate(stages: Stages) -> list[str]:
    errors = {name: float(np.nan_to_num(share(stages, "estimate", name)[-1])) for name in stages[-1]["values"]}
    worst = sorted(errors, key=lambda name: -errors[name])[:MOST_VALUES]
    return [name for name in errors if name in worst]


def stages(runs: Runs) -> Figure | None:
    adapted = [(name, run.summary) for name, run in runs if run.summary.get("adaptation")]
    if not adapted:
        return None
    names = least_accurate(adapted[0][1]["adaptation"])
    figure, axes = style.panels(len(names), 2, sharex=True)
    keys = {}
    for name, left, right in zip(names, axes[::2], axes[1::2]):
        for index, (title, summary) in enumerate(adapted):
            rows, colour = summary["adaptation"], style.COLOURS[index % len(style.COLOURS)]
            unknowns, errors = [row["unknowns"] for row in rows], np.nan_to_num(column(rows, "estimate", name))
            left.errorbar(unknowns, column(rows, "values", name), errors, color=colour, marker=".", capsize=2)
            label = style.plain(title) if runs[1:] else "estimated error"
            (keys[label],) = right.plot(unknowns, share(rows, "estimate", name), ".-", color=colour, label=label)
            for key, dashes in (("sampling_error", ":"), ("facet_error", "-.")):
                if np.isfinite(values := share(rows, key, name)).any():
                    (keys[key],) = right.plot(unknowns, values, dashes, color=colour, label=key.replace("_", " "))
            if "accuracy" in summary:
                keys["accuracy"] = right.axhline(summary["accuracy"], color="k", linestyle="--", label="accuracy")
        left.set(xscale="log", ylabel=style.plain(name))
        right.set(yscale="log", ylabel="share of its scale")
    for panel in axes:
        panel.margins(x=0.05)
    for panel in axes[-2:]:
        panel.set_xlabel("unknowns")
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panel.xaxis.set_major_formatter(EngFormatter(sep=""))
        panel.xaxis.set_minor_formatter(NullFormatter())
    legend_above(figure, list(keys.values()))
    return figure
