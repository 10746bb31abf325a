"""Tables from CSV files in formulas. tests/unit has the dialects and the interpolation."""
import os
import shutil
import subprocess

import numpy as np
import pytest

from csm_tools.launch import program
from csm_tools.runs import Run
from helpers import DATA, MESHES, ROOT, TIGHT, assert_same_history, custom, write
from warm import warm

WAVE = "time [s],p,Q [ml/s]\n0,7,1\n0.25,7,2.5\n0.5,7,1.5\n"
SHORT = {"Time/End time": 0.2}


def table(name, file, **keys):
    lines = "".join(f"set {key} = {value}\n" for key, value in {"File": file, **keys}.items())
    return f"subsection Table {name}\n{lines}end\n"


def channel(folder, inlet="flow rate\nset Flow rate = wave(t)", rest="", content=WAVE, **keys):
    write(folder, content, "wave.csv")
    rest += table("wave", "wave.csv", **keys) + "subsection Time\nset Step = 0.05\nset End time = 0.5\nend\n"
    return custom(folder, MESHES / "channel.msh", {"inlet": inlet, "outlet": "outflow", "walls": "no-slip"}, rest)


def waveform(time):
    return np.interp(time, [0, 0.25, 0.5], [1, 2.5, 1.5])


def tool(name, *arguments):
    environment = {**os.environ, "CSM_DLN": warm(program())}
    done = subprocess.run([ROOT / "scripts" / name, *arguments], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_a_waveform_drives_the_flow_to_its_last_row_and_the_output_repeats_it(csm, tmp_path):
    saved = "sep=;\r\nPump A;;\r\nQ, ml/s;time;\r\n1,5;0,5;\r\n;;\r\n1;0;\r\n2,5;0,25;\r\n".encode("utf-16")
    run = csm(channel(tmp_path, content=saved, Arguments="Time", Value='"Q, ml/s"'))
    assert run.flow_rates["inlet"] == pytest.approx(waveform(run.flow_rates["time"]))
    assert run.flow_rates["time"][-1] == 0.5 and "wave" not in run.stderr
    assert_same_history(csm(run.folder / "parameters.prm"), run, 0)


def test_a_table_that_shapes_the_mesh_is_named_by_a_resume(csm, tmp_path):
    sides = {"xmin": "y*(1 - y); 0", "xmax": "outflow", "ymin": "no-slip", "ymax": "no-slip"}
    file = custom(tmp_path, "", sides, table("height", write(tmp_path, "0,1\n1,2\n", "height.csv")))
    box = {"Mesh/Box": "0, 0; 1, 1", "Mesh/Cells": "3, 3", "Mesh/Map": "x; y*height(x)", "Time/End time": 0.002}
    assert csm(file, box, output="run").summary["volume"] == pytest.approx(1.5)
    write(tmp_path, "0,1\n1,3\n", "height.csv")
    assert "Table height/File: the numbers" in csm(file, box, "--resume", output="run", status=2).stderr


def test_a_periodic_table_repeats_and_warns_of_its_jump(csm, tmp_path):
    run = csm(channel(tmp_path, Periodic="true"), {"Time/End time": 1.2, "Time/Step": 0.1})
    assert run.flow_rates["inlet"] == pytest.approx(waveform((run.flow_rates["time"] - 1e-9) % 0.5))
    assert "wave.csv:2: the period starts at 1 but ends at 1.5" in run.stderr


def test_beyond_the_table_only_a_needed_value_fails(csm, tmp_path):
    guarded = csm(channel(tmp_path, "flow rate\nset Flow rate = if(t <= 0.5, wave(t), 3)"), {"Time/End time": 0.7})
    assert guarded.flow_rates["inlet"][-1] == pytest.approx(3)
    message = csm.refusal(channel(tmp_path, "flow rate\nset Flow rate = min(9, wave(t))"), {"Time/End time": 1})
    for part in ("case.prm:7: Boundary inlet/Flow rate", "wave(0.5", "wave.csv has 'time [s]' from 0 to 0.5"):
        assert part in message
    assert "a new one can start from its checkpoint" in message


def test_a_table_that_ends_hides_no_change_from_a_steady_search(csm, tmp_path):
    file = channel(tmp_path, content="t,Q\n0,0.1\n2000,0.1\n")
    steady = {"Time/Controller": "steady", "Model/Viscosity": 1}
    rate = "Boundary inlet/Flow rate"
    message = csm(file, {**steady, rate: "wave(t) * if(t > 3000, 2, 1)", "Time/End time": 30}, status=1).stderr
    assert "as in w(min(t, T))" in message and "is out of range" in message
    cured = csm(file, {**steady, rate: "wave(min(t, 2000)) * if(t > 3000, 2, 1)", "Time/End time": 30})
    assert cured.flow_rates["inlet"][-1] == pytest.approx(0.2)


def test_first_line_skips_a_head(csm, tmp_path):
    run = csm(channel(tmp_path, content="Window,32,32\n1,2,3\n" + WAVE), {**SHORT, "Table wave/First line": 3})
    assert run.flow_rates["inlet"] == pytest.approx(waveform(run.flow_rates["time"]))


def test_a_constant_may_call_a_later_table_and_share_its_name(csm, tmp_path):
    constants = "subsection Constants\nset wave = wave(0.25)\nset table = if(wave > 3, wave(9), 2)\nend\n"
    run = csm(channel(tmp_path, "flow rate\nset Flow rate = table * wave * wave(0)", constants), SHORT)
    assert run.flow_rates["inlet"] == pytest.approx(5)


def test_a_scattered_plane_on_several_ranks(csm, tmp_path):
    corners = [[0, 0], [0, 1], [1, 0], [1, 1]]
    points = np.vstack([corners, np.random.default_rng(1).uniform(0.05, 0.95, (60, 2))])
    rows = "".join(f"{t} {y} {z} {(1 + t) * (1 + y - z / 2)}\n" for t in (0, 1) for y, z in points)
    write(tmp_path, rows, "plane.dat")
    case = "set Case = custom\nset Dimension = 3\n"
    case += "subsection Mesh\nset Box = 0, 0, 0; 1, 1, 1\nset Cells = 2, 2, 2\nend\n"
    for side in ("xmin", "xmax", "ymin", "ymax", "zmin", "zmax"):
        case += f"subsection Boundary {side}\nset Type = {'outflow' if side == 'xmax' else 'slip'}\nend\n"
    file = write(tmp_path, case + table("u", "plane.dat", Arguments="1, 2, 3"))
    settings = {**TIGHT, "Time/Step": 0.05, "Time/End time": 0.15, "Boundary xmin/Type": "velocity"}
    run = csm(file, {**settings, "Boundary xmin/Velocity": "u(t, y, z); 0; 0"}, ranks=2)
    assert_same_history(run, csm(file, {**settings, "Boundary xmin/Velocity": "(1+t)*(1+y-z/2); 0; 0"}), 1e-8)


def test_a_manufactured_force_differentiates_a_table(csm, tmp_path):
    velocity = "wave(t) * 4*y*(1 - y); 0"
    settings = {**TIGHT, **SHORT, "Flow/Force": "manufactured", "Flow/Exact velocity": velocity}
    run = csm(channel(tmp_path, velocity), {**settings, "Initial condition/Type": "exact", "Model/Closure": "none"})
    assert run.summary["errors"]["velocity_max"] < 1e-9


def test_a_drag_from_a_table_is_that_of_its_formula(csm, tmp_path):
    file = channel(tmp_path, "4*y*(1 - y); 0", content="speed,cd\n0,1\n10,31\n")
    run = csm(file, {**TIGHT, **SHORT, "Flow/Force": "-wave(abs(u))*u; 0"})
    assert_same_history(run, csm(file, {**TIGHT, **SHORT, "Flow/Force": "-(1 + 3*abs(u))*u; 0"}), 1e-9)


def test_a_table_of_the_speed_must_start_at_rest(csm, tmp_path):
    file = channel(tmp_path, "4*y*(1 - y); 0", content="speed,cd\n0.01,1\n10,31\n")
    assert "must have a value at rest" in csm.refusal(file, {"Flow/Force": "-wave(abs(u))*u; 0"}, "--check")


def test_a_constant_that_hides_the_velocity_is_named(csm, tmp_path):
    old = csm(DATA / "constant_u.prm", None, "--check").stderr
    assert all(f"constant_u.prm:12: Flow/Force: '{name}' is the constant" in old for name in "uv")
    file = channel(tmp_path, rest=table("u", "wave.csv") + "subsection Constants\nset U = 1\nset nu = 1\nend\n")
    assert "is the constant" not in csm(file, {"Flow/Force": "nu * u (t); -v"}, "--check").stderr


def test_a_resume_refuses_a_new_constant_that_hides_the_velocity(csm, tmp_path):
    file, drag = channel(tmp_path), {"Flow/Force": "-10*u; -v"}
    csm(file, {**drag, **SHORT}, output="run")
    message = csm(file, {**drag, "Constants/U": 1}, "--resume", output="run", status=2).stderr
    assert "Flow/Force was '-10*u; -v' and is '-10*u; -v', which now means something else" in message
    assert csm(file, drag, "--resume", output="run").history["time"][-1] == 0.5


def test_a_resume_judges_a_table_by_its_numbers(csm, tmp_path):
    write(tmp_path, "0,1\n1,2\n", "spare.csv")
    file = channel(tmp_path, rest=table("spare", "spare.csv"))
    whole = csm(file, TIGHT)
    assert "no formula calls the table 'spare'" in whole.stderr
    csm(file, {**TIGHT, **SHORT}, output="run")

    def refusal(case, settings=None):
        return csm(case, settings, "--resume", output="run", status=2).stderr

    assert "Table wave/Interpolation was 'linear'" in refusal(file, {"Table wave/Interpolation": "cubic"})
    assert "Table wave/File: the numbers" in refusal(file, {"Table wave/Value": "p"})
    added = refusal(file, {"Table more/File": "spare.csv", "Flow/Force": "more(t); 0"})
    assert "Table more/File was absent" in added
    without = write(tmp_path, file.read_text().replace(table("wave", "wave.csv"), ""), "without.prm")
    assert "wave.csv' and is absent" in refusal(without, {"Boundary inlet/Flow rate": "1"})
    assert "wave.csv' have changed" in refusal(channel(tmp_path, content=WAVE.replace("2.5", "2.50001")))
    write(tmp_path, "1,5\t0,5\n1\t0\n2,50\t0,25\n", "moved.txt")
    moved = {"Table wave/File": "moved.txt", "Table wave/Arguments": 2, "Table wave/Value": 1}
    assert_same_history(csm(file, {**TIGHT, **moved}, "--resume", output="run"), whole, 1e-9)


def test_a_checkpoint_from_before_tables_resumes_beside_one(csm, tmp_path):
    shutil.copytree(DATA / "version_1", tmp_path / "run")
    settings = {"Table end/File": write(tmp_path, "0,0\n1,0.3\n", "end.csv"), "Time/End time": "end(0.5)"}
    resumed = csm(DATA / "version_1.prm", settings, "--resume", output="run")
    assert resumed.history["time"][-1] == pytest.approx(0.15)


def test_a_sweep_runs_again_when_a_table_has_changed(tmp_path):
    arguments = [channel(tmp_path), "--vary", "Time/Step=0.25", "--output", tmp_path / "sweep"]
    tool("sweep", *arguments)
    assert "already finished" in tool("sweep", *arguments)
    channel(tmp_path, content=WAVE.replace("1.5", "4"))
    assert "the content of Table wave/File has changed" in tool("sweep", *arguments)
    (history,) = (tmp_path / "sweep").glob("*/history.csv")
    assert Run(history.parent).flow_rates["inlet"][-1] == pytest.approx(4)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("Table wave", "Tabel wave", "did you mean 'Table wave'?"),
        ("Table wave", "Table", "did you mean 'Table NAME'?"),
        ("Table wave", "Table sin", "a table cannot be called 'sin'"),
        ("File = wave", "Fille = wave", "did you mean 'File'?"),
        ("set File = wave.csv", "", "Table wave/File: it needs a value"),
        ("wave.csv", "waves.csv", "the nearest name there is 'wave.csv'"),
        ("wave.csv", "wave.csv\nset Value = QQ", "did you mean 'Q'?"),
        ("wave.csv", "wave.csv\nset Arguments = 1, 2\nset Interpolation = cubic", "cubic is for one argument"),
        ("wave(t)", "waev(t)", "the nearest name is 'wave'"),
        ("wave(t)", "wave(0,5)", "takes 1 and not 2 arguments"),
        ("wave(t)", "wave", "needs its arguments in parentheses"),
    ],
)
def test_hints(csm, tmp_path, old, new, message):
    assert message in csm.refusal(write(tmp_path, channel(tmp_path).read_text().replace(old, new)))


def test_files_that_are_no_tables(csm, tmp_path):
    assert "save the sheet as CSV" in csm.refusal(channel(tmp_path, content=b"PK\x03\x04\x14\x00\x06\x00"))
    file = channel(tmp_path, content=WAVE.replace("0,7,1", "0,7,l"))
    assert "wave.csv:2: 'l' in 'Q [ml/s]' is not a finite number" in csm.refusal(file, ranks=2)
    os.truncate(tmp_path / "wave.csv", 10**11)
    assert "a table may have 100 MB" in csm.refusal(file)
