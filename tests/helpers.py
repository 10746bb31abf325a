import subprocess
from pathlib import Path

import numpy as np
import pytest

from warm import warm

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests/data"
CASES = DATA / "cases"
MESHES = ROOT / "meshes"
REFERENCE = DATA / "reference.prm"
LAMINAR = CASES / "laminar.prm"
TIGHT = {"Solver/Tolerance": 1e-12}
TINY = {"Mesh/Outer points": 24, "Mesh/Inner points": 12, "Time/End time": 0.2}
NO_EXACT = {"Flow/Exact velocity": "", "Flow/Exact pressure": ""}
FIRST_DEFAULTS = {"Time/Scheme": "linearly implicit", "Model/Grad-div": 0.1}


def long(*values):
    """One case of a parametrised test, for scripts/test --long alone."""
    return pytest.param(*values, marks=pytest.mark.long)


def gmsh(folder, geometry, *options, name="mesh.msh", extra="", dimension=2):
    """Meshes a .geo file, or its text, with `extra` lines after it."""
    source = folder / "source.geo"
    source.write_text((geometry.read_text() if isinstance(geometry, Path) else geometry) + extra + "\n")
    subprocess.run(
        [warm("gmsh"), f"-{dimension}", source, *map(str, options), "-o", folder / "made.msh"],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    return (folder / "made.msh").rename(folder / name)


def write(folder, content, name="case.prm"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def custom(folder, mesh, boundaries, rest=""):
    """A custom case; each boundary is a type, a velocity, or '=PARTNER'."""
    content = f"set Case = custom\nsubsection Mesh\nset File = {mesh}\nend\n"
    for name, condition in boundaries.items():
        lines = (
            f"velocity\nset Velocity = {condition}"
            if ";" in condition
            else f"periodic\nset Partner = {condition[1:]}"
            if condition[0] == "="
            else condition
        )
        content += f"subsection Boundary {name}\nset Type = {lines}\nend\n"
    return write(folder, content + rest)


def orders(runs, name):
    errors = np.array([run.summary["errors"][name] for run in runs])
    return np.log2(errors[:-1] / errors[1:])


def assert_same_history(run, other, tolerance=1e-6):
    for name in ("time", "kinetic_energy", "viscous_dissipation", "model_dissipation", "numerical_dissipation"):
        np.testing.assert_allclose(
            run.history[name],
            other.history[name],
            rtol=0,
            err_msg=name,
            atol=tolerance * np.abs(other.history[name]).max() + 1e-18,
        )


def kinds(run):
    return [finding["kind"] for finding in run.summary["findings"]]


def scaled_mesh(folder, geometry, factor, dimension=2, extra=""):
    """The same cells, with every coordinate multiplied."""
    extra += f"Mesh.ScalingFactor = {factor};\n"
    return gmsh(folder, geometry, name=f"scaled_{factor}.msh", extra=extra, dimension=dimension)


def box(corners, cells, viscosity, **sides):
    """The settings of a laminar flow in a box, for LAMINAR. A side is a type or its keys; the others are joined."""
    dimension = cells.count(",") + 1
    settings = {"Dimension": dimension, "Mesh/Box": corners, "Mesh/Cells": cells, "Model/Viscosity": viscosity}
    for axis in "xyz"[:dimension]:
        if f"{axis}min" not in sides:
            sides[f"{axis}min"] = {"Type": "periodic", "Partner": f"{axis}max"}
    for side, given in sides.items():
        keys = {"Type": given} if isinstance(given, str) else given
        settings |= {f"Boundary {side}/{key}": value for key, value in keys.items()}
    return settings


def orders_by_differences(values):
    """From the results of steps that halve, so that the error of the mesh cancels."""
    changes = np.array([np.abs(np.subtract(a, b)).max() for a, b in zip(values, values[1:])])
    return np.log2(changes[:-1] / changes[1:])
