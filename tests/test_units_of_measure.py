"""A custom flow is the same in any units."""
import random

import numpy as np
import pytest

from helpers import FIRST_DEFAULTS, MESHES, custom, kinds, scaled_mesh

WALLS = ["front", "back", "top", "bottom"]


def scaled_flow(csm, name, length, time):
    """X, Y, Z and S are the coordinates and the time in the flow's own units, and U is its unit of speed."""
    dimension = 3 if "3D" in name else 2
    mesh = scaled_mesh(csm.folder, MESHES / ("cube.geo" if dimension == 3 else "channel.geo"), length, dimension)
    boundaries, settings = {
        "2D inflow": (
            {"inlet": "U*4*Y*(1-Y)*(1 + sin(3*S)); U*Y*(1-Y)", "outlet": "outflow", "walls": "no-slip"},
            {"Initial condition/Type": "stokes"},
        ),
        "2D force from rest": (
            {"inlet": "=outlet", "walls": "slip"},
            {"Flow/Force": "U/D*sin(4*Y); U/D*3*sin(pi*X)*Y", "Model/Convection": "emac"},
        ),
        "3D force from rest": ({"sides": "no-slip"}, {"Flow/Force": "U/D*9*sin(3*Y); U/D*cos(4*Z); 0"}),
        "3D inflow": (
            {"left": "U*S*(1-Y^2)*(1-Z^2); 0; 0", "right": "outflow", **dict.fromkeys(WALLS, "no-slip")},
            {"Model/Filter width": "local"},
        ),
    }[name]

    def spelt(formula):
        for short, long in {"X": "(x/L)", "Y": "(y/L)", "Z": "(z/L)", "S": "(t/D)", "U": "(L/D)"}.items():
            formula = formula.replace(short, long)
        return formula

    constants = f"subsection Constants\nset L = {length}\nset D = {time}\nend\n"
    return csm(
        custom(csm.folder, mesh, {key: spelt(value) for key, value in boundaries.items()}, constants),
        {
            **{key: spelt(value) for key, value in settings.items()},
            "Dimension": dimension,
            "Model/Viscosity": "0.01*L^2/D",
            "Time/Step": "0.05*D",
            "Time/End time": "D",
            "Output/Field interval": 0,
            "Output/Probes": ", ".join(["0.4*L"] * dimension),
        },
    )


@pytest.mark.parametrize("name", ["2D inflow", "2D force from rest", "3D force from rest", "3D inflow"])
def test_rescaling_changes_nothing(csm, name):
    chance, plain = random.Random(name), scaled_flow(csm, name, 1, 1)
    corners = [(1e-6, 1e-6), (1e-6, 1e6), (1e6, 1e-6), (1e6, 1e6)]
    for length, time in [*corners, *((10 ** chance.uniform(-6, 6), 10 ** chance.uniform(-6, 6)) for _ in range(2))]:
        run, speed = scaled_flow(csm, name, length, time), length / time
        for table, column, unit in [
            ("history", "kinetic_energy", speed**2 * length ** plain.summary["dimension"]),
            ("history", "grad_div", speed * length),
            ("probes", "p0_u", speed),
            ("probes", "p0_p", speed**2),
        ]:
            expected = getattr(plain, table)[column]
            assert getattr(run, table)[column] / unit == pytest.approx(expected, abs=1e-5 * np.abs(expected).max())
        assert run.summary["linear_iterations"] == pytest.approx(plain.summary["linear_iterations"], rel=0.2)
        assert kinds(run) == kinds(plain) and "out of scale" not in run.stderr


def test_poiseuille_flow_in_millimetres(csm, tmp_path):
    boundaries = {"inlet": "4*y*(1 - y/1000); 0", "outlet": "outflow", "walls": "no-slip"}
    file = custom(tmp_path, scaled_mesh(tmp_path, MESHES / "channel.geo", 1000), boundaries)
    settings = {
        "Model/Viscosity": 1e4,
        "Model/Closure": "none",
        "Initial condition/Type": "expression",
        "Initial condition/Velocity": "4*y*(1 - y/1000)*(1 + 0.01*sin(x/50)); 0",
        "Time/End time": 40,
        "Time/Step": 0.1,
        "Output/Field interval": 0,
        "Output/Probes": "1000, 500",
    }
    run = csm(file, settings)
    assert run.probes["p0_u"][200:] == pytest.approx(1000, rel=1e-4) and kinds(run) == []
    assert "linearisation" in kinds(csm(file, {**settings, **FIRST_DEFAULTS}))


@pytest.mark.parametrize(
    "key, settings",
    [
        ("Output/Field interval", {"Time/End time": 1e5, "Time/Step": 100}),
        ("Time/Step", {"Time/End time": 1e-4}),
        ("Time/End time", {"Time/Step": 1e-8}),
        ("Time/Minimum step", {"Time/Controller": "local error", "Time/End time": 1e-3, "Time/Step": 1e-6}),
        ("Time/Maximum step", {"Time/Controller": "local error", "Time/End time": 1e6}),
        ("Time/Tolerance", {"Time/Controller": "local error", "Time/End time": 1e6}),
        ("Stokes viscosity", {"Initial condition/Type": "stokes", "Flow/Force": "1; 0", "Model/Viscosity": 1e3}),
    ],
)
def test_a_default_far_out_of_scale_has_a_warning(csm, tmp_path, key, settings):
    file = custom(tmp_path, MESHES / "channel.msh", {"inlet": "=outlet", "walls": "no-slip"})
    assert f"{key}: the default" in csm(file, settings, "--check").stderr
