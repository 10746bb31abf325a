"""A pose is one way to put a flow to the program: its axes, units, files and launch."""
import shlex
import subprocess
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..launch import Job
from ..runs import Array
from . import kinds
from .draw import Axis, Flow, Formula, Numbers, Points, Settings, Sum, Value
from .kinds import Form, Kind
from .meshes import Mesh
from .msh import Style, mesh_file
from .tables import Dialect, Table, table_file

TIGHT = 1e-13
PATIENCE = 120  # seconds for a run that should take less than one


def padded(vectors: Array | list[float] | list[list[float]]) -> Array:
    """With three components."""
    given = np.asarray(vectors, dtype=float)
    return np.concatenate([given, np.zeros((*given.shape[:-1], 3 - given.shape[-1]))], axis=-1)


@dataclass
class Pose:
    """The flow's own place X is at length * (turn X + shift), and its own time T at time * T. Its own scalar C is
    degree * (C + scalar_level)."""

    flow: Flow
    turn: Array = field(default_factory=lambda: np.eye(3))
    shift: Array = field(default_factory=lambda: np.zeros(3))
    length: float = 1
    time: float = 1
    degree: float = 1
    scalar_level: float = 0
    # In the flow's own units, level + gravity . X is added to the pressure.
    level: float = 0
    gravity: Array = field(default_factory=lambda: np.zeros(3))
    # The part of that gravity which is the weight of the scalar's level, in a force that does not take the level off.
    weight: Array = field(default_factory=lambda: np.zeros(3))
    style: Style = field(default_factory=Style)
    dialect: Dialect = Dialect()
    changes: Settings = field(default_factory=dict)
    tight: bool = True
    ranks: int = 1
    stops: list[Settings] = field(default_factory=list)  # what ends each run before the last

    @property
    def oblique(self) -> bool:
        return np.count_nonzero(self.turn) > 3

    @property
    def has_scalar(self) -> bool:
        return bool(self.settings().get("Scalar/Diffusivity"))

    def unit(self, kind: Kind) -> float:
        degree = abs(self.degree) if kind.integral == 0.5 else self.degree  # a root has no sign
        length = kind.length + self.flow.dim * kind.integral
        return float(self.length**length * self.time**kind.time * degree**kind.scalar)

    def place(self, points: Array) -> Array:
        return np.asarray(self.length * (points @ self.turn.T + self.shift))

    def restore(self, kind: Kind, values: Array) -> Array:
        """From this pose's units and axes to the flow's own."""
        values = values / self.unit(kind)
        match kind.form:
            case Form.LEVEL:
                values = values - self.scalar_level
            case Form.POINT:
                values = (values - self.shift) @ self.turn
            case Form.VECTOR:
                values = values @ self.turn
            case Form.AXIAL:
                values = np.linalg.det(self.turn) * values @ self.turn
            case Form.TENSOR:
                values = self.turn.T @ values @ self.turn
            case Form.SPREAD:
                values = np.sqrt(values**2 @ self.turn**2)
        return values

    def spell_components(self, formula: Formula) -> list[str]:
        dim, unit = self.flow.dim, self.unit(formula.kind)
        axes = [scaled(1 / self.length, axis) + f" - {s}" * bool(s) for axis, s in zip("xyz"[:dim], self.shift)]
        names = dict(zip("XYZ", (combination(column, axes) for column in self.turn.T)))
        names |= zip("UVW", (combination(column / self.unit(kinds.SPEED), list("uvw")) for column in self.turn.T))
        names |= {"T": scaled(1 / self.time, "t"), "K": scaled(self.length, "k")}
        names |= {"L": str(self.length), "S": str(self.time)}
        level = 0 if self.weight.any() else self.scalar_level
        names["C"] = scaled(1 / self.degree, "scalar") + f" - {level}" * bool(level)
        if formula.kind.form is Form.LEVEL and self.scalar_level:
            formula = formula.plus([self.scalar_level])
        rows = self.turn[:dim] if formula.kind.form is Form.VECTOR else np.ones((1, 1))
        own = (combination(unit * row, formula.components) for row in rows)
        # With no blanks, since these repeat in a formula, whose length has a limit.
        terse = {name: text.replace(" ", "") for name, text in names.items()}
        spellings = str.maketrans({name: f"({text})" if len(text) > 1 else text for name, text in terse.items()})
        return [text.translate(spellings) for text in own]

    def spell(self, value: Value) -> str:
        dim = self.flow.dim
        match value:
            case Formula():
                return "; ".join(self.spell_components(value))
            case Sum(terms):
                return "; ".join(map(" + ".join, zip(*map(self.spell_components, terms))))
            case Numbers(kind, values):
                if kind.form is Form.VECTOR:
                    values = list(self.turn[:dim] @ padded(values))
                return ", ".join(str(self.unit(kind) * number) for number in values)
            case Points(places):
                return "; ".join(", ".join(map(str, point[:dim])) for point in self.place(padded(places)))
            case Axis(index):
                return "xyz"[np.abs(self.turn[:, index]).argmax()]
        return str(value)

    def settings(self) -> Settings:
        settings = self.flow.settings | self.changes | ({"Solver/Tolerance": TIGHT} if self.tight else {})
        if not (self.level or self.gravity.any()):
            return settings
        potential = f"{self.level} + {combination(self.gravity, list('XYZ'))}"
        for key, value in settings.items():
            if isinstance(value, Formula) and value.kind == kinds.PRESSURE:
                settings[key] = value.plus([potential])
        gravity = (self.gravity - self.weight)[:self.flow.dim]
        # A manufactured force takes its gradient from the exact pressure.
        force = settings.get("Flow/Force", Formula(kinds.ACCELERATION, ["0"] * self.flow.dim))
        if isinstance(force, Formula) and gravity.any():
            settings["Flow/Force"] = force.plus(gravity)
        elif isinstance(force, Sum) and gravity.any():
            settings["Flow/Force"] = Sum([*force.terms, Formula(kinds.ACCELERATION, list(map(str, gravity)))])
        return settings

    def parameter_file(self, files: Settings) -> str:
        sections: dict[str, str] = {}
        for path, value in (self.settings() | files).items():
            section, _, key = path.rpartition("/")
            sections[section] = sections.get(section, "") + "  " * bool(section) + f"set {key} = {self.spell(value)}\n"
        return "".join(f"subsection {name}\n{lines}end\n" if name else lines for name, lines in sections.items())

    def write(self, mesh: Mesh, file: Path) -> None:
        """The parameter file, which begins with the commands that run it, and its mesh and tables beside it."""
        mesh_path = file.with_suffix(".msh")
        mesh_path.write_bytes(mesh_file(replace(mesh, points=self.place(mesh.points)), self.flow.hull, self.style))
        files: Settings = {"Mesh/File": mesh_path.name}
        for key, table in self.flow.settings.items():
            if isinstance(table, Table):
                files[key] = name = f"{file.stem}-{''.join(table.arguments)}.csv"
                file.with_name(name).write_bytes(table_file(table, self.unit(table.kind), self.dialect))
        ranks = [f"--ranks={self.ranks}"] * (self.ranks > 1)
        commands = [shlex.join(["csm_dln", file.name, *ranks, *options]) for options in self.launches()]
        file.write_text("".join(f"# {command}\n" for command in commands) + self.parameter_file(files))

    def launches(self) -> list[list[str]]:
        """The options of each."""
        stops = [[f"--set={key}={self.spell(value)}" for key, value in stop.items()] for stop in self.stops]
        return [[*options, "--resume" if n else "--overwrite"] for n, options in enumerate(stops + [[]])]

    def run(self, file: Path) -> str:
        """Into a folder of the file's name. Returns why the run failed, if it did."""
        for options in self.launches():
            command = Job(file, file.with_suffix(""), ranks=self.ranks).command("--quiet", *options)
            try:
                done = subprocess.run(
                    command, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=PATIENCE
                )
            except subprocess.TimeoutExpired:
                return f"it has not ended after {PATIENCE} s"
            if done.returncode not in (0, 75):
                cause = done.stderr.rpartition("csm_dln: error: ")[2]
                return f"exit status {done.returncode}: {' '.join(cause.split())}"
        return ""


def scaled(factor: float, term: str) -> str:
    return term if factor == 1 else f"{factor}*({term})"


def combination(factors: Array, terms: list[str]) -> str:
    return " + ".join(scaled(factor, term) for factor, term in zip(factors, terms) if factor != 0) or "0"
