"""The manual holds together, and its studies can write it."""
import re
import shutil
import subprocess
import sys

import pytest

from csm_tools import style
from csm_tools.command import InputError, RunError
from csm_tools.launch import PARAMS, program
from csm_tools.studies import catalogue, gallery, marks, runner, work
from csm_tools.studies.results import Picture, duration, percent, signed
from csm_tools.tables import Table
from helpers import ROOT

PAGES = marks.pages(ROOT)
MARKS = [(page, *mark) for page in PAGES for mark in marks.read_marks(page)]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)$", re.sub(r"(?ms)^```.*?^```", "", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#\s]*)(?:#([^)\s]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text()


def test_every_study_has_written_its_marks_and_every_picture():
    assert {study for _, study, _, _ in MARKS} == {*catalogue.ACCURACY, *catalogue.SPEED}
    written = [(study, page.read_text()[place]) for page, study, _, place in MARKS]
    assert all(content and ("\n" not in content or f"`scripts/renew {study}`" in content) for study, content in written)
    pictured = {name for _, content in written for name in re.findall(r"figures/([\w.]+)\)", content)}
    assert pictured == {path.name for path in (ROOT / "docs/figures").iterdir()}


def test_the_gallery_has_every_example():
    names = {path.stem for path in PARAMS.glob("*.prm")}
    assert names == {*gallery.EXAMPLES, *gallery.TURBULENT, "offset_cylinder"}
    assert names <= anchors(ROOT / "docs/gallery.md")


def test_one_version():
    version = subprocess.run([program(), "--version"], capture_output=True, text=True).stdout.split()[1]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"project(csm_dln VERSION {version} " in (ROOT / "CMakeLists.txt").read_text()
    assert (ROOT / "docs/upgrading.md").read_text().startswith(f"# Upgrading to {version}\n")


@pytest.fixture
def manual(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "README.md").write_text("| a | <!-- study one/headline -->old<!-- end --> |\n")
    (tmp_path / "docs/page.md").write_text("A\n<!-- study one -->old<!-- end -->\nB\n<!-- study two -->2<!-- end -->\n")
    return tmp_path


def test_a_study_replaces_what_is_between_its_marks_and_nothing_else(manual):
    parts = {"": [Table(["x"], [[r"a|\1"]]), Picture("p", "A picture", style.panels(1, 1)[0])], "headline": "new"}
    for _ in range(2):
        marks.write(manual, "one", parts, "credit")
        assert (manual / "README.md").read_text() == "| a | <!-- study one/headline -->new<!-- end --> |\n"
        assert (manual / "docs/page.md").read_text() == (
            "A\n<!-- study one -->\n\n| x |\n| --- |\n| a\\|\\\\1 |\n\n![A picture](figures/p.png)\n\n"
            "<sub>credit</sub>\n\n<!-- end -->\nB\n<!-- study two -->2<!-- end -->\n"
        )
    assert (manual / "docs/figures/p.png").read_bytes().startswith(b"\x89PNG")


def test_marks_that_do_not_fit_are_refused_and_no_text_is_lost(manual):
    with pytest.raises(InputError, match="writes nothing for <!-- study one/headline -->"):
        marks.write(manual, "one", {"": "new"}, "")
    with pytest.raises(InputError, match="no page has the mark <!-- study two/more -->"):
        marks.write(manual, "two", {"": "new", "more": "new"}, "")
    page = manual / "docs/page.md"
    page.write_text(page.read_text().replace("old<!-- end -->", "old"))
    with pytest.raises(InputError, match="page.md:2: <!-- study one --> has no"):
        marks.write(manual, "one", {"": "new", "headline": "new"}, "")
    assert "new" not in page.read_text() + (manual / "README.md").read_text()


def test_a_renewal_goes_on_where_it_was_stopped(tmp_path, monkeypatch, capsys):
    (tmp_path / "docs").mkdir()
    (page := tmp_path / "README.md").write_text("<!-- study heated-cavity --><!-- end -->")
    monkeypatch.setattr(sys, "argv", ["renew", "heated-cavity", "--output", str(tmp_path / "runs")])
    runner.run_studies("", catalogue.ACCURACY, tmp_path)
    first = page.read_text()
    assert "| Nusselt number at Ra 1e3 | 1.11" in first and runner.processor() in first
    shutil.rmtree(runner.own_folder(tmp_path / "runs") / "heated_1000")
    page.write_text("<!-- study heated-cavity --><!-- end -->")
    capsys.readouterr()
    runner.run_studies("", catalogue.ACCURACY, tmp_path)
    assert page.read_text() == first and capsys.readouterr().err.count("already finished") == 2


def test_a_study_that_fails_does_not_hold_up_the_next(manual, monkeypatch):
    studies = {"one": lambda folder: work.call(["false"]), "two": lambda folder: {"": "new"}}
    monkeypatch.setattr(sys, "argv", ["renew", "--output", str(manual / "runs")])
    with pytest.raises(RunError, match="these studies failed: one$"):
        runner.run_studies("", studies, manual)
    assert re.findall("old|new", (manual / "docs/page.md").read_text()) == ["old", "new"]


def test_kept_work_is_of_this_very_run_and_program(tmp_path, monkeypatch):
    def steps(do, step):
        return do(work.example("poiseuille", tmp_path / "run", {"Time/Step": step})).summary["steps"]

    for do in work.timed, lambda job: work.finish([job])[0]:
        assert [steps(do, step) for step in (0.25, 0.1)] == [2, 5]
    assert [work.kept(tmp_path / "peer.json", lambda: {"n": n}) for n in (1, 2)] == [{"n": 1}] * 2
    folder = runner.own_folder(tmp_path)
    monkeypatch.setenv("CSM_DLN", sys.executable)
    assert runner.own_folder(tmp_path) != folder


def test_the_processor_is_named_with_its_vectors(tmp_path):
    (tmp_path / "cpuinfo").write_text("cpu family\t: 25\nmodel name\t: Some chip\nflags\t\t: fpu avx2\n")
    assert runner.processor(tmp_path / "cpuinfo") == "Some chip (family 25, AVX2)"


def test_numbers_are_spelt_plainly():
    assert [percent(1.234), signed(-1.5e-5), signed(0)] == ["120%", "−0.0015%", "0%"]
    assert [duration(0.2), duration(900)] == ["under 1 s", "15 min"]
