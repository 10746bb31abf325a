"""Repeats the manual's studies of accuracy, and prints their tables."""
from .studies.catalogue import ACCURACY
from .studies.runner import run_studies


def main() -> int:
    return run_studies(__doc__, ACCURACY)
