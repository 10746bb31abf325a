"""Other programs' meshes, other kinds of cell, regions, and boundaries made by Where."""
import os
import signal

import meshio
import pytest

from helpers import CASES, MESHES, TIGHT, assert_same_history, custom, gmsh
from test_boundaries import ENDS, LAMINAR, OCC, SOLID
from test_mesh_files import CHANNEL, NAMED, assert_like_clean

POISEUILLE = {**LAMINAR, "Flow/Exact velocity": "4*y*(1-y); 0"}
WALLS = {"inlet": "4*y*(1-y); 0", "outlet": "outflow", "walls": "no-slip"}


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("name", ["cavity", "still"])
def test_each_element_of_format_2_has_its_own_group(csm, tmp_path, name, binary):
    folder = CASES / "meshio_groups_merged"
    meshio.write(tmp_path / "again.msh", meshio.read(folder / "square.msh"), "gmsh22", binary=binary)
    merged, clean = (
        csm(folder / f"{name}.prm", {**TIGHT, "Mesh/File": mesh, "Output/Forces on": "lid"})
        for mesh in (tmp_path / "again.msh", folder / "square_with_entities.msh")
    )
    assert merged.forces["lid_y"] == pytest.approx(clean.forces["lid_y"], abs=1e-9)
    assert merged.forces["lid_x"] == pytest.approx(clean.forces["lid_x"], abs=1e-9)


def test_lost_groups_are_named(csm):
    assert "-save_all" in csm(CASES / "saveall_msh22/flow.prm", {}, "--check").stderr
    assert "physical group 0" in csm.refusal(CASES / "group_zero/flow.prm")


def test_large_node_tags(csm):
    assert_like_clean(csm, CASES / "small_refusals/large_tags.msh")


def test_medit_files(csm):
    text, binary = (
        csm(CASES / "medit_mesh/flow.prm", {**TIGHT, "Mesh/File": CASES / f"medit_mesh/box.{kind}"})
        for kind in ("mesh", "meshb")
    )
    assert_same_history(text, binary)
    assert text.summary["volume"] == pytest.approx(1) and text.history["kinetic_energy"][-1] > 1e-3


def test_an_ignored_sigchld_does_not_spoil_the_mesh(csm):
    done = csm.call(csm.job("poiseuille"), preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN))
    assert done.returncode == os.EX_OK, done.stderr


@pytest.mark.parametrize("options", [[], ["-order", 2], ["-format", "msh22"]], ids=str)
def test_quadrilaterals(csm, tmp_path, options):
    mesh = gmsh(tmp_path, CHANNEL, *options, extra="Recombine Surface{1};\n")
    run = csm(custom(tmp_path, mesh, WALLS), POISEUILLE)
    assert "quadrilaterals were split" in run.stderr and max(run.summary["errors"].values()) < 1e-8


LAYERED = {
    "hexahedra": "Transfinite Curve{:} = 7; Transfinite Surface{1}; Recombine Surface{1};"
    "Extrude {1, 0, 0} { Surface{1}; Layers{3}; Recombine; }",
    "prisms": "Extrude {1, 0, 0} { Surface{1}; Layers{3}; Recombine; }",
    "tetrahedra": "Extrude {1, 0, 0} { Surface{1}; Layers{3}; }",
}
SQUARE = (
    "h = 0.17; Point(1) = {0,0,0,h}; Point(2) = {0,1,0,h}; Point(3) = {0,1,1,h}; Point(4) = {0,0,1,h};"
    "For i In {1:4}\nLine(i) = {i, i % 4 + 1};\nEndFor\nCurve Loop(1) = {1:4}; Plane Surface(1) = 1;"
)
ALL = "\nPhysical Volume(1) = Volume{:};\n"


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", LAYERED)
def test_a_periodic_duct_on_any_kind_of_cell(csm, tmp_path, kind, order):
    mesh = gmsh(tmp_path, SQUARE + LAYERED[kind] + ALL, "-order", order, dimension=3)
    file = custom(tmp_path, mesh, {"in": "=out", "out": "periodic", "untagged": "no-slip"})
    run = csm(file, {**SOLID, **ENDS, "Flow/Force": "0.1; 0; 0", "Output/Probes": "0.3, 0.5, 0.5"}, ranks=order)
    assert run.probes["p0_u"][-1] == pytest.approx(0.0736714, rel=3e-3) and run.summary["volume"] == pytest.approx(1)


@pytest.mark.parametrize("layer", ["", "Transfinite Curve{1:4} = 5; Transfinite Surface{1}; Recombine Surface{1};"])
def test_a_wall_layer_of_prisms_or_of_hexahedra_and_pyramids(csm, tmp_path, layer):
    geometry = SQUARE.replace("0.17", "0.25") + layer
    geometry += "a() = Extrude {0.2, 0, 0} { Surface{1}; Layers{{1, 1, 1}, {0.1, 0.4, 1}}; Recombine; };"
    mesh = gmsh(tmp_path, geometry + "Extrude {0.8, 0, 0} { Surface{a(0)}; }" + ALL, dimension=3)
    assert set(meshio.read(mesh).cells_dict) == {"tetra", *(["hexahedron", "pyramid"] if layer else ["wedge"])}
    profile = "0; 4*x*(1-x); 0"
    file = custom(tmp_path, mesh, {"in": "no-slip", "out": "no-slip", "untagged": profile})
    run = csm(file, {**SOLID, **ENDS, "Flow/Exact velocity": profile})
    assert "were split" in run.stderr and max(run.summary["errors"].values()) < 1e-8


def test_region_picks_the_fluid(csm, tmp_path):
    geometry = OCC + "Rectangle(1) = {0, 0, 0, 2, 1}; Rectangle(2) = {0, 1, 0, 2, 0.3}; Coherence; MeshSize{:} = 0.2;"
    geometry += 'Physical Surface("water") = 1; Physical Surface("steel") = 2;'
    geometry += 'Physical Curve("wetted") = Curve In BoundingBox{-1, 0.9, -1, 3, 1.1, 1};'
    sides = {"inlet": WALLS["inlet"], "outlet": "outflow", "wetted": "no-slip", "untagged": "no-slip"}
    file = custom(tmp_path, gmsh(tmp_path, geometry), sides)
    settings = {**POISEUILLE, "Boundary inlet/Where": "x <= 0", "Boundary outlet/Where": "x >= 2"}
    run = csm(file, {**settings, "Mesh/Region": "water", "Output/Forces on": "wetted"})
    assert max(run.summary["errors"].values()) < 1e-8 and run.forces["wetted_x"] == pytest.approx(0.8)
    assert "water (1), steel (2)" in csm.refusal(file, {**settings, "Mesh/Region": "air"})


def test_where_holds_over_groups_and_must_find_a_face(csm, tmp_path):
    file = custom(tmp_path, MESHES / "channel.msh", {**NAMED, "lid": "slip"})
    run = csm(file, {**LAMINAR, "Boundary lid/Where": "y > 0.999 && x > 1", "Output/Probes": "0.5, 1; 1.5, 1"})
    assert abs(run.probes["p0_u"][-1]) < 1e-12 and run.probes["p1_u"][-1] > 0.3
    assert "no boundary face" in csm.refusal(file, {"Boundary lid/Where": "y > 1000"})
    assert "every face of 'walls'" in csm.refusal(file, {"Boundary lid/Where": "0 < x < 2"})
