"""Meshes as gmsh and FreeFem++ save them, and what is refused."""
import random
import re

import meshio
import pytest

from helpers import MESHES, TIGHT, assert_same_history, custom, gmsh, write

CHANNEL = MESHES / "channel.geo"
INFLOW = "4*y*(1-y)*(1 + t); 0"
NAMED = {"inlet": INFLOW, "outlet": "outflow", "walls": "no-slip"}
NUMBERED = {1: INFLOW, 2: "outflow", 3: "no-slip"}
SHORT = {**TIGHT, "Time/End time": 0.03, "Time/Step": 0.01, "Output/Field interval": 0}
clean_runs = {}  # by mesh


def assert_like_clean(csm, mesh, boundaries=NAMED, clean=MESHES / "channel.msh"):
    if clean not in clean_runs:
        clean_runs[clean] = csm(custom(csm.folder, clean, NAMED), SHORT)
    assert_same_history(csm(custom(csm.folder, mesh, boundaries), SHORT), clean_runs[clean])


def version_2(folder):
    return gmsh(folder, CHANNEL, "-format", "msh22").read_text()


def change_triangles(content, change):
    return re.sub(
        r"(?m)^(\d+) (2 2 \d+ \d+) (\d+) (\d+) (\d+)$",
        lambda match: f"{match[1]} {match[2]} {' '.join(change(int(match[1]), *match.groups()[2:]))}",
        content,
    )


@pytest.mark.parametrize("version", ["msh22", "msh41"])
@pytest.mark.parametrize("options", [[], ["-bin"], ["-order", 2], ["-order", 2, "-bin"]], ids=str)
def test_format(csm, tmp_path, version, options):
    assert_like_clean(csm, gmsh(tmp_path, CHANNEL, "-format", version, *options, name="canal étroit.mesh"))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", " \n\n"),
        lambda text: text.replace(" ", "\t").rstrip(),
        lambda text: change_triangles(text, lambda _, a, b, c: (a, c, b)),
        lambda text: change_triangles(text, lambda tag, a, b, c: (a, c, b) if tag % 3 else (a, b, c)),
        lambda text: re.sub(r"\$Nodes\n(\d+)\n", lambda match: f"$Nodes\n{int(match[1]) + 1}\n90000 7 7 0\n", text),
    ],
    ids=["CRLF", "byte-order mark", "UTF-16", "blank lines", "tabs", "clockwise", "mixed", "unused node after a gap"],
)
def test_edited_form(csm, tmp_path, change):
    assert_like_clean(csm, write(tmp_path, change(version_2(tmp_path)), "edited.msh"))


def test_gaps_in_the_numbering(csm, tmp_path):
    assert_like_clean(csm, gmsh(tmp_path, CHANNEL, extra="Mesh.FirstNodeTag = 500; Mesh.FirstElementTag = 9000;\n"))


def test_numbered_groups(csm, tmp_path):
    numbers = iter(range(1, 5))
    assert_like_clean(
        csm, gmsh(tmp_path, re.sub(r'"\w+"', lambda _: str(next(numbers)), CHANNEL.read_text())), NUMBERED
    )


@pytest.mark.parametrize("version", ["msh22", "msh41"])
def test_no_groups(csm, tmp_path, version):
    mesh = gmsh(tmp_path, re.sub("Physical.*", "", CHANNEL.read_text()), "-format", version)
    assert_like_clean(csm, mesh, {4: INFLOW, 2: "outflow", 1: "no-slip", 3: "no-slip"})


def test_tagged_interior_curve(csm, tmp_path):
    line = "Point(5) = {0.5, 0.5, 0, h}; Point(6) = {1.5, 0.5, 0, h}; Line(5) = {5, 6}; Line{5} In Surface{1};\n"
    assert_like_clean(
        csm,
        gmsh(tmp_path, CHANNEL, extra=line + 'Physical Curve("cut") = {5};\n'),
        clean=gmsh(tmp_path, CHANNEL, extra=line, name="clean.msh"),
    )


def freefem_text():
    mesh = meshio.read(MESHES / "channel.msh")
    labels = mesh.cell_data_dict["gmsh:physical"]
    rows = [[len(mesh.points), len(labels["triangle"]), len(labels["line"])], *([x, y, 0] for x, y, _ in mesh.points)]
    for kind in ("triangle", "line"):
        rows += [[*(nodes + 1), label] for nodes, label in zip(mesh.cells_dict[kind], labels[kind])]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def test_freefem_mesh(csm, tmp_path):
    assert_like_clean(csm, write(tmp_path, freefem_text(), "freefem.msh"), NUMBERED)


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda folder: write(folder, '<?xml version="1.0"?>\n<Xdmf Version="3.0">', "a.msh"), "XDMF"),
        (lambda folder: write(folder, b"# vtk DataFile Version 5.1\nBINARY\n\0\0", "a.msh"), "VTK"),
        (lambda folder: write(folder, '(0 "Grid:")\n(2 2)\n', "a.msh"), "Fluent"),
        (lambda folder: write(folder, "version https://git-lfs.github.com/spec/v1\n", "a.msh"), "git lfs pull"),
        (lambda folder: gmsh(folder, CHANNEL, dimension=1), "no triangles"),
        (lambda folder: gmsh(folder, CHANNEL, "-order", 3), "order 3"),
        (lambda folder: MESHES / "cube.msh", "Dimension = 3"),
        (
            lambda folder: write(
                folder, change_triangles(version_2(folder), lambda tag, a, b, c: (a, b, a if tag == 40 else c)), "a.msh"
            ),
            "is degenerate",
        ),
        (lambda folder: write(folder, version_2(folder)[:2500], "a.msh"), "truncated"),
        (lambda folder: write(folder, gmsh(folder, CHANNEL, "-bin").read_bytes()[:3000], "a.msh"), "truncated"),
        (lambda folder: write(folder, freefem_text()[:-40], "a.msh"), "truncated"),
        (lambda folder: write(folder, version_2(folder).replace("0.", "0,"), "a.msh"), "decimal comma"),
        (lambda folder: write(folder, "", "a.msh"), "not a mesh"),
    ],
)
def test_refusal(csm, tmp_path, make, words):
    mesh = make(tmp_path)
    message = csm.refusal(custom(tmp_path, mesh, NAMED))
    assert words in message and mesh.name in message


def test_a_curve_in_two_groups(csm, tmp_path):
    mesh = gmsh(tmp_path, CHANNEL, extra='Physical Curve("floor") = {1};\n')
    assert "two groups" in csm.refusal(custom(tmp_path, mesh, {**NAMED, "floor": "slip"}))
    assert_like_clean(csm, mesh, {**NAMED, "floor": "no-slip"})


def test_a_script_is_never_run(csm, tmp_path):
    script = f'Printf("ran") > "{tmp_path}/trace";\n'
    assert "Scripts are never run" in csm.refusal(custom(tmp_path, write(tmp_path, script, "a.msh"), NAMED))
    # gmsh would also run NAME.opt beside a mesh.
    mesh = gmsh(tmp_path, CHANNEL, "-bin")
    write(tmp_path, script, mesh.name + ".opt")
    csm(custom(tmp_path, mesh, NAMED), {}, "--check")
    assert not (tmp_path / "trace").exists()


def mutate(content, chance):
    at, size = chance.randrange(len(content)), chance.choice([1, 1, 2, 8, 60])
    insert = chance.choice(
        [b"", b"", chance.randbytes(size), b"-", b"9" * size, b"\n", b"nan", b"1e308", content[at:at + size] * 2]
    )
    return content[:at] + insert + content[at + size:] if chance.random() < 0.95 else content[:at]


@pytest.mark.parametrize("kind", ["msh22", "msh41", "msh22 -bin", "msh41 -bin", "freefem", "parameters"])
def test_mutations_never_crash_or_hang(csm, tmp_path, kind):
    chance = random.Random(kind)
    target = (
        write(tmp_path, freefem_text(), "mesh.msh")
        if kind == "freefem"
        else gmsh(tmp_path, CHANNEL, "-format", *kind.replace("parameters", "msh41").split())
    )
    file = custom(tmp_path, "mesh.msh", NUMBERED)
    target = file if kind == "parameters" else target
    original, statuses = target.read_bytes(), []
    for _ in range(20):
        target.write_bytes(mutate(original, chance))
        done = csm.call(csm.job(file), "--check")
        assert done.returncode == 0 or (done.returncode == 2 and tmp_path.name in done.stderr), done.stderr
        statuses.append(done.returncode)
    assert 2 in statuses
