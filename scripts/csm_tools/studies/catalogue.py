"""Every study, by the name in its marks."""
from functools import partial

from . import (
    adaptation, channel, controllers, gallery, heat, laminar, openfoam, orders, paper, peers, scaling, stability,
    table_costs, turbulence,
)
from .results import Study

ACCURACY: dict[str, Study] = {
    "time-order": orders.in_time,
    "space-order": orders.in_space,
    "scalar-order": orders.of_scalar,
    "controllers": controllers.dissipation,
    "local-error": controllers.local_error,
    "cylinder-steps": controllers.cylinder,
    "nozzle": laminar.nozzle,
    "sphere": laminar.sphere,
    "heated-cavity": heat.cavity,
    "stability": stability.onsets,
    "adaptation": adaptation.steady,
    "adaptation-shedding": adaptation.shedding,
    "turbulence": turbulence.channels,
    "paper-convergence": paper.convergence,
    "paper-printed": paper.printed_scheme,
    "paper-runs": paper.runs,
    "paper-readings": paper.readings,
    "paper-backscatter": paper.backscatter,
    "gallery": gallery.examples,
}
# Nothing else should run beside these.
SPEED: dict[str, Study] = {
    "offset_cylinder": gallery.offset_cylinders,
    **{name: partial(gallery.turbulent, name) for name in gallery.TURBULENT},
    "peers": peers.cylinders,
    "peers-3d": peers.in_channel,
    "steady-3d": peers.nozzle,
    "openfoam": openfoam.compare,
    "size": scaling.size,
    "ranks": scaling.ranks,
    "iterations": channel.iterations,
    "solvers": scaling.solvers,
    "options": channel.options,
    "table-costs": table_costs.costs,
}
