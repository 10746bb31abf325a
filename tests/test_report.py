"""What the figures show."""
import numpy as np
import pytest

from csm_tools import backscatter_map, charts, pictures, report, style, wall_pictures
from csm_tools.frames import Plane, read_arrays
from csm_tools.runs import Run
from csm_tools.view import View
from csm_tools.walls import Walls
from helpers import CASES, DATA, REFERENCE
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
    failing = {"Flow/Force": "if(abs(t - 0.17) < 0.03, 1/0, 0); 0", "Model/Closure": "smagorinsky"}
    runs = [("run", csm("poiseuille", failing, status=1))]
    top = report.verdicts(runs)
    assert top.index("This run failed") < top.index("not finite") < top.index("Backscatter")
    assert "No findings" not in top and "not finite" not in report.overview(runs)


@pytest.mark.parametrize("closure", ["corrected smagorinsky", "smagorinsky"])
def test_only_a_correction_has_statistics_of_backscatter(csm, closure):
    run = csm(REFERENCE, {"Time/End time": 0.07, "Model/Closure": closure})
    assert ("<h2>Backscatter" in report.overview([("run", run)])) == closure.startswith("corrected")


def test_a_run_without_a_closure_has_no_empty_panel_and_no_word_of_backscatter(csm):
    runs = [("run", csm("poiseuille", {"Initial condition/Type": "rest"}))]
    panels = [axes for chart in (charts.dissipation, charts.steps, charts.budget) for axes in chart(runs, View()).axes]
    assert len(panels) == 8 and all(np.nan_to_num(panel.lines[0].get_ydata()).any() for panel in panels)
    page = report.verdicts(runs) + report.overview(runs)
    assert "No findings" in page and "ackscatter" not in page


def test_a_steady_search_is_charted_by_its_steps_and_a_fine_corner_does_not_set_the_colours(csm):
    run = csm("adaptive_block", {"Mesh/Accuracy": 1e-3})
    runs, steps = [("run", run)], list(range(1, run.summary["steps"] + 1))
    for figure in charts.energy(runs, View()), charts.forces(runs, View(), 2):
        assert list(figure.axes[0].lines[0].get_xdata()) == steps and "step" in figure.axes[0].get_xlabel()
    assert "Steady and stable" in report.verdicts(runs)
    (panel,) = [panel for panel in pictures.vorticity(runs, View()).axes if panel.get_title()]
    # The shear layers have about 5, and the corners no bound.
    assert "$t$" not in panel.get_title() and 2 < panel.collections[0].get_clim()[1] < 10


def test_no_marker_is_cut_off_at_an_axis(csm):
    run = csm(REFERENCE, {"Time/End time": 0.07})
    run.history["model_dissipation"][[0, -1]] = -1
    (dots,) = [line for line in charts.dissipation([("run", run)], View()).axes[0].lines if line.get_marker() == "."]
    assert len(dots.get_xdata()) == 2 and not dots.get_clip_on()
    run.summary["backscatter"]["margin"] = 0.1
    _, figure = backscatter_map.draw(dict.fromkeys(backscatter_map.KEYS, run))
    figure.draw_without_rendering()
    for panel in figure.axes:
        radius = panel.lines[1].get_markersize() / 2 * figure.dpi / 72
        left, right = panel.transData.transform([(mu, 0.1) for mu in (0.004, 0.4)])[:, 0]
        assert panel.bbox.x0 + radius < left and right < panel.bbox.x1 - radius


def test_the_mesh_picture_names_its_boundaries(csm):
    legend = pictures.mesh(csm("poiseuille", ranks=2)).legends[0]
    assert [text.get_text() for text in legend.get_texts()] == ["inlet", "outlet", "walls"]


def test_the_walls_of_a_channel_are_coloured_by_their_shear(csm):
    run = csm("poiseuille", {"Output/Average from": 0})
    figure = wall_pictures.wall_shear(run, View(limits={"wall_shear": (0, 2)}))
    drawn = [panel.collections[0] for panel in figure.axes if panel.get_title()]
    assert [lines.get_clim() for lines in drawn] == [(0, 2), (0, 2), (0, 0.5)]
    for lines, value in zip(drawn, (0.4, 0.4, 0)):
        ends = np.array(lines.get_segments())
        assert set(ends[..., 1].ravel()) == {0, 1} and np.ptp(ends[..., 0], axis=1).sum() == pytest.approx(4)
        assert np.asarray(lines.get_array()) == pytest.approx(value, abs=1e-5)


def test_two_views_show_each_wall_of_a_duct_once_and_from_within(csm):
    duct = {"Dimension": 3, "Mesh/Box": "0, -1, 0; 4, 1, 1", "Mesh/Cells": "3, 2, 2", "Flow/Force": "1; 0; 0"}
    duct |= {"Boundary zmin/Type": "no-slip", "Boundary zmax/Type": "no-slip", "Model/Viscosity": 1}
    run = csm(CASES / "wall_shear/eddy.prm", duct)
    shear = read_arrays(run.folder / "fields/means.h5")["wall_shear_magnitude"]
    walls, area = Walls(read_arrays(run.folder / "fields/mesh.h5"), shear), 0
    for _, _, eye in walls.views():
        a, b, c = walls.points[walls.facing(eye).T]
        area += np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
        assert ((a + b + c).mean(axis=0) / 3 - [2, 0, 0.5]) @ eye < 0
    assert area == pytest.approx(4 * 6) and set(walls.points[walls.rims(), 0].ravel()) == {0, 4}
    assert sum(bool(panel.get_title()) for panel in wall_pictures.wall_shear(run, View()).axes) == 2


def test_a_run_of_an_earlier_release_has_no_picture_of_the_shear():
    assert wall_pictures.wall_shear(Run(DATA / "version_1_later"), View()) is None


def test_openings_are_charted_if_their_rates_change(csm):
    assert charts.openings([("run", csm("poiseuille"))], View()) is None
    lid = {"Boundary ymax/Velocity": "sin(t); 0", "Time/Controller": "constant", "Time/Step": 1, "Time/End time": 3}
    assert charts.openings([("run", csm(CASES / "wall_shear/moving_wall.prm", lid))], View()) is None
    run = csm("poiseuille", {"Boundary inlet/Velocity": "6*y*(1 - y)*(1 + t); 0"}, output="run")
    pressures = run.folder / "mean_pressures.csv"
    pressures.unlink(missing_ok=True)
    (panel,) = charts.openings([("run", run)], View()).axes
    time = run.history["time"]
    assert np.array([line.get_ydata() for line in panel.lines]) == pytest.approx(np.outer([1, -1], 1 + time))
    pressures.write_text("time,inlet,_$\\x$\n0.1,3,0\n0.2,4,0\n")
    figure = charts.openings([("run", run)], View())
    assert [list(line.get_ydata()) for line in figure.axes[1].lines] == [[3, 4], [0, 0]]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["inlet", "outlet", r" _\$\x\$"]
    style.save(figure, run.folder / "figures", "openings")
    csm("poiseuille", {}, "--overwrite", output="run")
    assert not (run.folder / "figures").exists()


def test_the_budget_shows_its_rare_terms_only_where_they_act():
    old, new = Run(DATA / "version_1"), Run(DATA / "version_1_later")
    rows = len(new.history["time"])
    new.history["drag_dissipation"] = np.r_[np.nan, np.zeros(rows - 1)]
    new.history["outlet_dissipation"] = np.r_[np.nan, -np.ones(rows - 1)]
    labels = [panel.get_ylabel() for panel in charts.budget([("old", old), ("new", new)], View()).axes]
    assert labels[3:] == ["dissipation at outlets", "relative budget residual"]
