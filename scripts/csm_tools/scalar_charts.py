"""The time series of the scalar. Each chart is None unless one of the runs has a scalar."""
from matplotlib.figure import Figure

from .charts import Runs, Series, by_boundary, chart, scalar_spread, unless_zero
from .view import View

# The terms of the variance's budget. Any of them may be zero throughout.
TERMS = {
    "scalar_source_input": "input by the source",
    "scalar_boundary_input": "input at the boundary",
    "scalar_dissipation": "molecular dissipation",
    "scalar_eddy_dissipation": "eddy dissipation",
    "scalar_wall_dissipation": "dissipation at modelled walls",
    "scalar_numerical_dissipation": "numerical dissipation",
}


def levels(runs: Runs, view: View) -> Figure | None:
    if not any(run.has_scalar for _, run in runs):
        return None
    spread = scalar_spread(runs)
    mean, *bounds = (Series(f"scalar_{name}", name, spread=spread) for name in ("mean", "minimum", "maximum"))
    variance = Series("scalar_variance", r"variance, $\frac{1}{2} \int (s - \bar{s})^2$")
    return chart(runs, view, [mean, variance, *bounds])


def budget(runs: Runs, view: View) -> Figure | None:
    if not (terms := unless_zero(runs, (Series(column, label) for column, label in TERMS.items()))):
        return None
    return chart(runs, view, [*terms, Series("scalar_budget_residual", "relative budget residual", True)])


def fluxes(runs: Runs, view: View) -> Figure | None:
    """A box that is periodic all round has none."""
    tables = [run.scalar_fluxes for _, run in runs]
    if not any(table.keys() - {"time"} for table in tables):
        return None
    return by_boundary(runs, view, {"flux into the domain": tables})
