"""The command line of scripts/validate, scripts/benchmark and scripts/renew."""
import argparse
import platform
import re
import zlib
from collections.abc import Mapping
from pathlib import Path

from ..launch import program
from . import marks
from .results import Study
from .work import call


def processor(description: Path = Path("/proc/cpuinfo")) -> str:
    """With its family and its widest vectors, since a virtual machine's name for it may say little."""
    entries = dict(re.findall(r"(?m)^([\w ]+?)\s*: (.*)$", description.read_text() if description.exists() else ""))
    flags = entries.get("flags", "").split()
    details = [f"family {entries['cpu family']}"] if "cpu family" in entries else []
    details += ["AVX-512"] if "avx512f" in flags else ["AVX2"] if "avx2" in flags else []
    return str(entries.get("model name", platform.machine())) + f" ({', '.join(details)})" * bool(details)


def own_folder(output: Path) -> Path:
    """The runs of another program, or of another processor, never pass for these."""
    return output / f"{zlib.crc32(Path(program()).read_bytes() + processor().encode()):08x}"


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
    version = call([program(), "--version"]).strip()
    for name in options.studies or studies:
        parts, credit = studies[name](folder), f"`scripts/renew {name}`, with {version} on {processor()}"
        if manual:
            marks.write(manual, name, parts, credit)
            print(f"{name}: written", flush=True)
            continue
        for title, part in parts.items():
            content = marks.markdown(part, f"{version} on {processor()}", folder / "figures", Path.cwd()).strip()
            print(f"\n## {name}{'/' * bool(title)}{title}\n\n{content}", flush=True)
    return 0
