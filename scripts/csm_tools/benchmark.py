"""Repeats the measurements behind docs/performance.md. Run nothing else beside it."""
from . import peers, releases, scaling
from .command import run_studies


def main() -> int:
    return run_studies(
        __doc__,
        {
            "peers": peers.compare,
            "whole-run": peers.whole_run,
            "release": releases.compare,
            "kernels": scaling.kernels,
            "choices": scaling.choices,
            "size": scaling.size,
            "ranks": scaling.ranks,
            "long-run": scaling.long_run,
        },
        "benchmark",
    )
