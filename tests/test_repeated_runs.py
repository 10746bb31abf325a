"""When the sweep and verify may take a finished run for the one that is asked for."""
import re

from csm_tools.launch import require
from helpers import custom

BOX = "subsection Mesh\nset Box = 0, 0; 1, 1\nset Cells = 4, 4\nend\n"
SIDES = {"xmin": "no-slip", "xmax": "no-slip", "ymin": "no-slip", "ymax": "1; 0"}
STEP = {"Time/Step": 0.01, "Time/End time": 0.01, "Output/Field interval": 0}
LID = "subsection Boundary lid\nset Type = slip\nset Where = y > 0.99 && x > 0.5\nend\n"


def test_added_and_removed_keys_repeat_a_run(csm, capsys):
    def job(more, settings=STEP):
        return csm.job(custom(csm.folder, "", SIDES, BOX + more), settings, output="run")

    energy = csm(job("").file, STEP, output="run").history["kinetic_energy"][-1]
    (run,) = require([job(LID)])
    assert run.history["kinetic_energy"][-1] < 0.9 * energy
    assert "Boundary lid has changed, so it is run again" in capsys.readouterr().err
    # A key that an earlier release lacked counts only if it has been set.
    stored = run.folder / "parameters.prm"
    stored.write_text(re.sub(r"set (Line points|Seed).*", "", stored.read_text()))
    without = job("", {**STEP, "Output/Line points": 5})
    assert not without.is_done() and without.outdated == "Output/Line points, Boundary lid"
