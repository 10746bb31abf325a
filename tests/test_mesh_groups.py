"""Signs and partitions in a mesh file change no force. tests/unit/mesh_file_test.cc goes through the formats."""
import pytest

from helpers import TIGHT, custom, gmsh

# A channel with a plate across its lower half. The walls have the number of the fluid.
CHANNEL = """
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {2, 1, 0}; Point(5) = {0, 1, 0};
Point(6) = {1, 0.5, 0}; Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {5, 4}; Line(5) = {1, 5};
Line(6) = {2, 6}; Curve Loop(1) = {1, 2, 3, -4, -5}; Plane Surface(1) = 1; Line{6} In Surface{1};
MeshSize{:} = 0.25; Transfinite Curve{3, 5} = 5;
Physical Curve("walls", 1) = {1, 2, s * 4}; Physical Curve("plate", 2) = {s * 6};
Physical Curve("start", 3) = {s * 5}; Physical Curve("end", 4) = {3}; Physical Surface("fluid", 1) = {s * 1};
"""
SIDES = {"walls": "no-slip", "plate": "no-slip", "start": "=end"}
STEP = {**TIGHT, "Time/Step": 0.1, "Time/End time": 0.1, "Output/Field interval": 0, "Flow/Force": "1; 0"}
STEP |= {"Model/Closure": "none", "Mesh/Region": "fluid", "Output/Forces on": "walls, plate"}


def test_signs_and_partitions_change_no_force(csm, tmp_path):
    plain = csm(custom(tmp_path, gmsh(tmp_path, "s = 1;" + CHANNEL, name="plain.msh"), SIDES), STEP)
    mesh = gmsh(tmp_path, "s = -1;" + CHANNEL, "-part", 2)
    run = csm(custom(tmp_path, mesh, SIDES), STEP)
    assert plain.forces["plate_x"] > 0.1
    for name, values in plain.forces.items():
        assert run.forces[name] == pytest.approx(values, abs=1e-8), name
    apart = csm(custom(tmp_path, mesh, {**SIDES, "-1": "slip"}), {**STEP, "Mesh/Region": ""}, "--check")
    assert "reversed part of group 1 is kept apart" in apart.stderr
