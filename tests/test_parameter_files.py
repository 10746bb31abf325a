"""Parameter files and command lines as people write them, and what is refused."""
import subprocess

import pytest

from csm_tools.launch import program
from csm_tools.runs import parse_parameters
from helpers import MESHES, REFERENCE, ROOT, assert_same_history, custom, write
from warm import warm

CLEAN = """# Débit
set Case = offset cylinders
subsection Model
  set Viscosity = 0.001
  set Filter width = 2^-3
end
subsection Time
  set Scheme = fully implicit
  set End time = 0.5
end
"""
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "Latin-1": CLEAN.encode("latin-1"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(" ", "\t"),
    "upper case": CLEAN.upper(),
    "lower case": CLEAN.lower(),
    "doubled spaces": CLEAN.replace(" ", "  "),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "no spaces": CLEAN.replace(" = ", "="),
    "no last newline": CLEAN.strip(),
    "underscores": CLEAN.replace("End time", "end_time").replace("fully implicit", "fully-implicit"),
    "Fortran": CLEAN.replace("0.001", "1d-3"),
    "Python": CLEAN.replace("^", "**"),
    "minus sign": CLEAN.replace("-3", "\u22123"),
    "comments": CLEAN.replace("\n", " # note\n"),
    "continued": CLEAN.replace("2^-3", "2^ \\\n -3"),
    "quotes": CLEAN.replace("fully implicit", '"fully implicit"'),
}
SMALL = {"Mesh/Outer points": 12, "Mesh/Inner points": 6, "Time/Step": 0.1}
CHANNEL = {"inlet": "y*(1-y); 0", "outlet": "outflow", "walls": "no-slip"}


def call(*arguments):
    return subprocess.run([warm(program()), *arguments], capture_output=True, text=True, timeout=60)


@pytest.fixture(scope="module")
def clean(shared_csm):
    return shared_csm(write(shared_csm.folder, CLEAN), SMALL)


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_form_gives_the_clean_files_result(csm, tmp_path, clean, form):
    assert_same_history(csm(write(tmp_path, FORMS[form], "mon cas é.TXT"), SMALL), clean, 0)


@pytest.mark.parametrize(
    "old, new, line, words",
    [
        ("0.001", "0,001", 4, "decimal comma"),
        ("0.001", "-1", 4, "out of range"),
        ("0.001", "1/0", 4, "not finite"),
        ("0.001", "2*(3", 4, "cannot read"),
        ("0.001", "", 4, "value"),
        ("0.001", "x", 4, "constant"),
        ("Viscosity", "Viscocity", 4, "did you mean 'Viscosity'"),
        ("Model", "Modle", 3, "did you mean 'Model'"),
        ("fully implicit", "fuly implicit", 8, "did you mean 'fully implicit'"),
        ("Filter width = 2^-3", "VISCOSITY = 1", 5, "set twice"),
        ("# Débit", "include case.prm", 1, "includes itself"),
        ("# Débit", "include absent.prm", 1, "absent.prm"),
        ("0.5\nend\n", "0.5\n", 7, "no 'end'"),
        ("set End", "End", 9, "cannot read"),
        ("Scheme = fully implicit", "Theta = 1.5", 8, "out of range"),
        (
            "set Scheme = fully implicit",
            "set Theta = 1\nset Controller = minimum dissipation",
            8,
            "no numerical dissipation",
        ),
        ("Model\n  set Viscosity = 0.001\n  set Filter width = 2^-3", "Mesh\n set File = absent.msh", 4, "absent.msh"),
        ("Model\n  set Viscosity = 0.001\n  set Filter width = 2^-3", "Mesh\n set Refinements = 14", 4, "memory"),
    ],
)
def test_refusal_names_file_line_and_cause(csm, tmp_path, old, new, line, words):
    message = csm.refusal(write(tmp_path, CLEAN.replace(old, new)))
    assert f"case.prm:{line}:" in message and words in message


@pytest.mark.parametrize(
    "boundaries, settings, words",
    [
        ({"inlet": "no-slip", "outlet": "outflow"}, {}, "'walls', at"),
        ({**CHANNEL, "wall": "slip"}, {}, "did you mean 'walls'? The mesh has: inlet (1), outlet (2), walls (3)"),
        ({**CHANNEL, "outlet": "no-slip"}, {}, "net inflow"),
        ({**CHANNEL, "inlet": "sin(pi*t)^2*y*(1-y); 0", "outlet": "no-slip"}, {}, "net inflow"),
        ({**CHANNEL, "inlet": "sqrt(y - 0.5); 0"}, {}, "not finite"),
        ({**CHANNEL, "inlet": "sqrt(5 - t); 0"}, {}, "not finite"),
        ({**CHANNEL, "inlet": "1,5; 0"}, {}, "decimal comma"),
        ({**CHANNEL, "inlet": "1; 0; 0"}, {}, "2 components"),
        ({**CHANNEL, "inlet": "coss(y); 0"}, {}, "nearest name is 'cos"),
        ({"inlet": "=walls", "outlet": "outflow"}, {}, "not a shifted copy"),
        (CHANNEL, {"Flow/Force": "log(x - 1); 0"}, "not finite"),
        (CHANNEL, {"Output/Probes": "1, 1.01"}, "outside the domain"),
        (CHANNEL, {"Output/Forces on": "wing"}, "no boundary 'wing'"),
        (CHANNEL, {"Initial condition/Type": "exact"}, "needs an exact solution"),
        (CHANNEL, {"Initial condition/Type": "expression", "Initial condition/Velocity": "1/x; 0"}, "not finite"),
        (dict.fromkeys(CHANNEL, "slip"), {"Initial condition/Type": "stokes"}, "no unique solution"),
    ],
)
@pytest.mark.parametrize("ranks, options", [(1, ["--check"]), (2, [])])
def test_custom_flow_refusal(csm, tmp_path, boundaries, settings, words, ranks, options):
    assert words in csm.refusal(custom(tmp_path, MESHES / "channel.msh", boundaries), settings, *options, ranks=ranks)


def test_the_written_parameters_repeat_the_run(csm):
    first = csm("polynomial_flow", {"Time/Theta": "2/sqrt(5)", "Time/End time": 0.2}, output="a #1")
    assert_same_history(csm(first.folder / "parameters.prm"), first, 0)


@pytest.mark.parametrize(
    "arguments, words",
    [
        ([], "parameter file is needed"),
        (["absent.prm"], "absent.prm"),
        ([REFERENCE, "--resum"], "'--resume'"),
        ([REFERENCE, "--set", "Theta"], "expected"),
        ([REFERENCE, "--set", "Theta=1"], "Time/Theta"),
        ([REFERENCE, "--resume", "--overwrite"], "exclude"),
        ([REFERENCE, REFERENCE], "one parameter file"),
    ],
)
def test_command_line_refusal(arguments, words):
    done = call(*arguments)
    assert done.returncode == 2 and words in done.stderr and not done.stdout


def test_help_man_page_and_completion_list_the_same_options():
    options = {word for word in call("--help").stdout.split() if word.startswith("--")} - {"--resume,"}
    assert len(options) == 10 and call("--version").stdout.startswith("csm_dln 0.")
    for file in ("csm_dln.1", "completion.bash"):
        assert all(option in (ROOT / "packaging" / file).read_text().replace("\\-", "-") for option in options), file


def test_every_parameter_is_documented():
    manual = (ROOT / "docs/parameters.md").read_text()
    keys = parse_parameters(call(ROOT / "params/poiseuille.prm", "--print-defaults").stdout)
    assert [
        key for key in keys if f"`{key.rpartition('/')[2]}`" not in manual and not key.startswith("Constants")
    ] == []


@pytest.mark.parametrize(
    "content, words",
    [("", "sets nothing"), ("\x1b[32m" + CLEAN, ":1: cannot read"), (CLEAN + "\0", "not a text file")],
    ids=["empty", "colour codes", "NUL"],
)
def test_a_file_that_is_not_a_parameter_file(csm, tmp_path, content, words):
    assert words in csm.refusal(write(tmp_path, content))
