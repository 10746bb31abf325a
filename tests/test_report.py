"""What the figures show."""
import numpy as np
import pytest

from csm_tools import charts, pictures, report
from csm_tools.frames import Plane, read_arrays
from csm_tools.view import View
from helpers import REFERENCE
from test_tools import tool


def test_constant_steps_look_constant_and_dots_mean_backscatter(csm):
    runs = [("run", csm(REFERENCE, {"Time/End time": 0.07}))]
    assert charts.steps(runs, View()).axes[0].get_ylim() == pytest.approx((0, 0.015))
    marked = [line for line in charts.dissipation(runs, View()).axes[0].lines if line.get_marker() == "."]
    assert [len(line.get_xdata()) for line in marked] == [0]


def test_every_probe_is_drawn_and_a_start_up_spike_does_not_flatten_the_forces(csm):
    probes = "; ".join(f"{x}, 0.5" for x in np.linspace(0, 2, 100))
    settings = {"Output/Probes": probes, "Output/Forces on": "walls", "Initial condition/Type": "rest"}
    run = csm("poiseuille", {**settings, "Time/Step": 0.005})
    figure = charts.probes([("run", run)], View(0.1, 0.2))
    assert [len(panel.lines) for panel in figure.axes[:3]] == [100] * 3 and "velocity" in figure.axes[0].get_ylabel()
    assert figure.axes[0].lines[0].get_xdata()[[0, -1]] == pytest.approx([0.1, 0.2])
    run.forces["walls_x"][0] = 1e4
    assert charts.forces([("run", run)], View(), 2).axes[0].get_ylim()[1] < 10


def test_slices_share_one_scale_and_take_limits(csm):
    run = csm("ethier_steinman", {"Mesh/Refinements": 0, "Time/End time": 0.4, "Time/Step": 0.1})

    def scales(view):
        panels = [panel for panel in pictures.vorticity([("run", run)], view).axes if panel.get_title()]
        return [panel.collections[0].get_clim() for panel in panels]

    assert len(scales(View())) == 4 and len(set(scales(View()))) == 1
    assert scales(View(end=0.1, limits={"vorticity": (-1, 2)})) == [(-1, 2)] * 2
    x, y, z = read_arrays(run.folder / "fields/mesh.h5")["points"].T
    plane = Plane(run.folder / "fields/mesh.h5", 1, 0.3)
    assert plane.sample(x + y * y + 2 * z) == pytest.approx(plane.x + 0.09 + 2 * plane.y, abs=1e-7)
    assert "runs from -1 to 1" in tool("report", run.folder, "--slice", "y=3", status=2).stderr
    assert "NAME=LOW,HIGH" in tool("report", run.folder, "--limits", "speed=2,1", status=2).stderr


def test_a_failure_and_its_cause_come_before_the_verdict(csm):
    run = csm("poiseuille", {"Flow/Force": "if(abs(t - 0.17) < 0.03, 1/0, 0); 0"}, status=1)
    top = report.verdicts([("run", run)])
    assert top.index("This run failed") < top.index("not finite") < top.index("Backscatter")


def test_the_mesh_picture_names_its_boundaries(csm):
    legend = pictures.mesh(csm("poiseuille", ranks=2)).legends[0]
    assert [text.get_text() for text in legend.get_texts()] == ["inlet", "outlet", "walls"]
