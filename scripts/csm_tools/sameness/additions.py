"""What may be added to a flow that has been drawn. Each can be left out, and the rest of the flow stays as it was."""
from collections.abc import Callable
from dataclasses import dataclass

from . import kinds
from .draw import Flow, Formula, Numbers, Sum
from .scalars import draw_buoyancy, draw_scalar
from .tables import draw_profile, draw_waveform

Add = Callable[[Flow], None]
STIFFEST = 1e6  # times the flow's own rate or impedance


@dataclass(frozen=True)
class Addition:
    add: Add
    suits: Callable[[Flow], bool]
    share: float  # of the flows that it suits


ADDITIONS: dict[str, Addition] = {}


def addition(share: float, suits: Callable[[Flow], bool]) -> Callable[[Add], Add]:
    def register(add: Add) -> Add:
        ADDITIONS[add.__name__] = Addition(add, suits, share)
        return add

    return register


def strength(flow: Flow, name: str) -> float:
    stiff = flow.dice.pick(f"strength of {name}", "mild", "stiff") == "stiff"
    return flow.dice.between(name, *((10, STIFFEST) if stiff else (0.1, 10)))


@addition(0.5, lambda flow: "Flow/Bulk velocity" in flow.settings and not flow.steady)
def varying_bulk(flow: Flow) -> None:
    bulk = flow.settings["Flow/Bulk velocity"]
    assert isinstance(bulk, Numbers)
    components = [f"{speed}{flow.pulse(f'pulse of the bulk {c}')}" for c, speed in enumerate(bulk.values)]
    flow.settings["Flow/Bulk velocity"] = Formula(bulk.kind, components)


@addition(0.5, lambda flow: bool(flow.sides_of("flow rate")))
def pulsatile(flow: Flow) -> None:
    flow.settings["Boundary xmin/Profile"] = "pulsatile"


@addition(0.5, lambda flow: bool(flow.sides_of("pressure", "outflow")))
def outlets(flow: Flow) -> None:
    """A resistance on some of the openings. A ceiling that slips may become one more."""
    dice = flow.dice
    if flow.sides["ymax"] == "slip" and dice.flag("side outlet", 0.6):
        flow.sides["ymax"] = flow.settings["Boundary ymax/Type"] = "pressure"
        flow.settings["Boundary ymax/Pressure"] = Formula(kinds.PRESSURE, ["0"])
    openings = flow.sides_of("pressure", "outflow")
    if len(openings) > 1 and dice.flag("plain opening", 0.4):
        openings.remove(dice.stream("the plain opening").choice(openings))
    for side in openings:
        section = f"Boundary {side}"
        elements = dice.pick(f"elements of {side}", "R", "C, Rd", "R, C, Rd", "R, C, Rd", "R, Rd").split(", ")
        if "R" in elements:
            flow.give(f"{section}/Resistance", kinds.RESISTANCE, strength(flow, f"R of {side}"))
        if "Rd" in elements:
            flow.give(f"{section}/Distal resistance", kinds.RESISTANCE, distal := strength(flow, f"Rd of {side}"))
        if "C" in elements:
            flow.give(f"{section}/Compliance", kinds.COMPLIANCE, dice.between(f"lag of {side}", 1e-3, 10) / distal)
            if dice.flag("Compliance pressure", 0.5):
                flow.give(f"{section}/Compliance pressure", kinds.PRESSURE, dice.between(f"p_c of {side}", 0.1, 2))


def scale_by_table(flow: Flow, keys: list[str], name: str, arguments: str) -> None:
    formula = flow.settings[key := flow.dice.pick(f"user of the {name}", *keys)]
    assert isinstance(formula, Formula)
    flow.settings[key] = formula.times(f"{name}({arguments})")


def formulas(flow: Flow, *keys: str) -> list[str]:
    return [key for key in keys if isinstance(flow.settings.get(key), Formula)]


def users_of_waveforms(flow: Flow) -> list[str]:
    inlet = (f"Boundary xmin/{key}" for key in ("Velocity", "Flow rate", "Pressure"))
    return formulas(flow, "Flow/Force", "Flow/Bulk velocity", "Flow/Exact velocity", *inlet)


def users_of_profiles(flow: Flow) -> list[str]:
    """A profile has no period, so it would give a periodic node two velocities."""
    inlet = ["Boundary xmin/Velocity"] * (not any(flow.shape.periodic))
    return formulas(flow, "Flow/Force", "Boundary xmin/Pressure", *inlet)


@addition(0.15, lambda flow: bool(users_of_waveforms(flow)) and not flow.steady)
def waveform(flow: Flow) -> None:
    flow.settings["Table waveform/File"] = draw_waveform(flow.dice)
    flow.settings["Table waveform/Periodic"] = "true"
    flow.settings["Table waveform/Interpolation"] = flow.dice.pick("Interpolation", "linear", "cubic")
    scale_by_table(flow, users_of_waveforms(flow), "waveform", "T*S")


@addition(0.15, lambda flow: bool(users_of_profiles(flow)))
def profile(flow: Flow) -> None:
    flow.settings["Table profile/File"] = table = draw_profile(flow.dice, flow.shape.lengths)
    flow.settings["Table profile/Arguments"] = ", ".join(table.arguments)
    scale_by_table(flow, users_of_profiles(flow), "profile", ", ".join(f"{axis.upper()}*L" for axis in table.arguments))


@addition(0.3, lambda flow: not flow.chose("Force", "manufactured"))
def drag(flow: Flow) -> None:
    """A force that knows the velocity. It comes after the tables, since it makes a sum of the force."""
    dice, velocity = flow.dice, "UVW"[:flow.dim]
    speed = f"sqrt({' + '.join(f'{c}^2' for c in velocity)})"
    stream = flow.field("sponge", 0.3, 0.6, flow.pulse("tide"))
    laws = {
        "linear": list(velocity),
        "quadratic": [f"{speed}*{c}" for c in velocity],
        "sponge": [f"{c} - {target}" for c, target in zip(velocity, stream)],
        "Coriolis": ["-V", "U"] if flow.dim == 2 else ["0.6*W - 0.8*V", "0.8*U", "-0.6*U"],
    }
    term = Formula(kinds.ACCELERATION, laws[dice.pick("law", *laws)]).times(f"-{strength(flow, 'the drag')}")
    if dice.flag("patch", 0.5):
        square = " + ".join(f"({axis} - {x:.2f})^2" for axis, x in zip("XYZ", flow.places("centre", 1).places[0]))
        term = term.times(f"max(0, 1 - 4*({square}))^2")
    # As a product, the other force is wholly a uniform term or not at all, whatever factor a pose gives it.
    force = flow.settings.get("Flow/Force")
    flow.settings["Flow/Force"] = Sum([force.times("0.9"), term] if isinstance(force, Formula) else [term])


@addition(0.35, lambda flow: True)
def scalar(flow: Flow) -> None:
    draw_scalar(flow)


@addition(0.65, lambda flow: "scalar" in flow.additions and not flow.chose("Force", "manufactured"))
def buoyancy(flow: Flow) -> None:
    draw_buoyancy(flow)
