"""Repeats the manual's studies, and writes their tables and pictures into it. Run nothing else beside it."""
from .launch import TOOLS
from .studies.catalogue import ACCURACY, SPEED
from .studies.runner import run_studies


def main() -> int:
    return run_studies(__doc__, ACCURACY | SPEED, TOOLS.parent)
