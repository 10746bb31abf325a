"""Repeats the manual's studies of speed, and prints their tables. Run nothing else beside it."""
from .studies.catalogue import SPEED
from .studies.runner import run_studies


def main() -> int:
    return run_studies(__doc__, SPEED)
