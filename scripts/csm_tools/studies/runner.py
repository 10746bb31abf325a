"""The command line of scripts/validate, scripts/benchmark and scripts/renew."""
import argparse
import platform
import re
import sys
import zlib
from collections.abc import Mapping
from pathlib import Path

from ..command import RunError
from ..launch import program
from . import marks
from .results import Parts, Study
from .work import call


def processor(description: Path = Path("/proc/cpuinfo")) -> str:
    """With its family and its widest vectors, since a virtual machine's name for it may say little."""
    entries = dict(re.findall(r"(?m)^([\w ]+?)\s*: (.*)$", description.read_text() if description.exists() else ""))
    flags = entries.get("flags", "").split()
    details = [f"family {entries['cpu family']}"] if "cpu family" in entries else []
    details += ["AVX-512"] if "avx512f" in flags else ["AVX2"] if "avx2" in flags else []
    name = str(entries.get("model name", platform.machine()))
    return f"{name} ({', '.join(details)})" if details else name


def own_folder(output: Path) -> Path:
    """The runs of another program, or of another processor, never pass for these."""
    return output / f"{zlib.crc32(Path(program()).read_bytes() + processor().encode()):08x}"


def show(study: str, parts: Parts, origin: str, figures: Path) -> None:
    for title, part in parts.items():
        content = marks.markdown(part, origin, figures, Path.cwd()).strip()
        print(f"\n## {marks.label(study, title)}\n\n{content}", flush=True)


def run_studies(description: str | None, studies: Mapping[str, Study], manual: Path | None = None) -> int:
    """Prints what each study finds, or writes it into the manual of the project in that folder."""
    parser = argparse.ArgumentParser(
        description=description, epilog="Finished runs are kept, so the command can be interrupted and repeated."
    )
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"of {', '.join(studies)}; default: all")
    parser.add_argument(
        "--output", type=Path, metavar="DIR", default=Path("output/studies"), help="for the runs; default: %(default)s"
    )
    options = parser.parse_args()
    for name in set(options.studies) - set(studies):
        parser.error(f"there is no study '{name}'")
    for page in marks.pages(manual) if manual else []:
        marks.read_marks(page)  # a broken mark should show now, and not in an hour
    folder = own_folder(options.output).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    origin = f"{call([program(), '--version']).strip()} on {processor()}"
    failed = []
    for name in options.studies or studies:
        try:
            parts = studies[name](folder)
        except RunError as error:
            print(f"{name}: {error}", file=sys.stderr, flush=True)
            failed.append(name)
            continue
        if manual:
            marks.write(manual, name, parts, f"`scripts/renew {name}`, with {origin}")
            print(f"{name}: written", flush=True)
        else:
            show(name, parts, origin, folder / "figures")
    if failed:
        raise RunError(f"these studies failed: {', '.join(failed)}")
    return 0
