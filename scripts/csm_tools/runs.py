"""Reads an output directory, also while its run is still going."""
import csv
import io
import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .command import InputError

Array = NDArray[np.float64]
Columns = dict[str, Array]


def read_table(path: Path) -> Columns:
    """The whole rows of a CSV file, by column, with nan for an empty value. Empty if there is no file."""
    if not path.exists():
        return {}
    content = path.read_text(encoding="utf-8-sig", errors="replace")
    reader = csv.reader(io.StringIO(content[:content.rfind("\n") + 1]))
    header: list[str] = next(reader, [])
    rows = []
    for row in filter(None, reader):
        try:
            rows.append([float(value or "nan") for value in row])
        except ValueError as error:
            raise InputError(f"{path}:{reader.line_num}: {error}") from None
        if len(row) != len(header):
            raise InputError(f"{path}:{reader.line_num}: {len(row)} values for {len(header)} columns")
    return dict(zip(header, np.array(rows, dtype=float).reshape(len(rows), len(header)).T))


def parse_parameters(content: str) -> dict[str, str]:
    """Section/Key and value, from a parameter file that csm_dln wrote."""
    values = {}
    section = ""
    for line in map(str.strip, content.splitlines()):
        if line.startswith("subsection "):
            section = line.removeprefix("subsection ") + "/"
        elif line.startswith("set "):
            key, _, value = line.removeprefix("set ").partition("=")
            values[section + key.strip()] = value.strip().replace("\\#", "#")
    return values


class Run:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @cached_property
    def summary(self) -> dict[str, Any]:
        path = self.folder / "summary.json"
        try:
            return dict(json.loads(path.read_text(encoding="utf-8"))) if path.exists() else {}
        except ValueError as error:
            raise InputError(f"{path}: {error}") from None

    @cached_property
    def parameters(self) -> dict[str, str]:
        path = self.folder / "parameters.prm"
        return parse_parameters(path.read_text(encoding="utf-8", errors="replace")) if path.exists() else {}

    @cached_property
    def history(self) -> Columns:
        return read_table(self.folder / "history.csv")

    @cached_property
    def forces(self) -> Columns:
        return read_table(self.folder / "forces.csv")

    @cached_property
    def probes(self) -> Columns:
        return read_table(self.folder / "probes.csv")

    @cached_property
    def loads(self) -> Columns:
        return read_table(self.folder / "loads.csv")

    @cached_property
    def flow_rates(self) -> Columns:
        return read_table(self.folder / "flow_rates.csv")

    @cached_property
    def mean_pressures(self) -> Columns:
        return read_table(self.folder / "mean_pressures.csv")

    @cached_property
    def scalar_fluxes(self) -> Columns:
        return read_table(self.folder / "scalar_fluxes.csv")

    @cached_property
    def profiles(self) -> Columns:
        return read_table(self.folder / "profiles.csv")

    @cached_property
    def line_means(self) -> Columns:
        return read_table(self.folder / "line_means.csv")

    @cached_property
    def spectra(self) -> Columns:
        return read_table(self.folder / "spectra.csv")

    @property
    def finished(self) -> bool:
        return bool(self.summary.get("status") == "finished")

    @property
    def is_search(self) -> bool:
        """For a steady state. Its times then mean nothing."""
        return "steady" in self.summary

    @property
    def has_closure(self) -> bool:
        return self.parameters.get("Model/Closure") != "none"

    @property
    def has_scalar(self) -> bool:
        return len(self.history.get("scalar_mean", [])) > 0

    def scalar_spread(self, first: int = 0) -> float:
        """The scalar's size, whatever its level: its range from that row of the history on, or 0 without a scalar."""
        if not self.has_scalar:
            return 0
        return float(self.history["scalar_maximum"][first:].max() - self.history["scalar_minimum"][first:].min())

    def seconds_per_step(self, skip: int = 1) -> float:
        """The mean wall time of the steps after the first `skip`."""
        wall = self.history["wall_time"][skip - 1:]
        return float((wall[-1] - wall[0]) / (len(wall) - 1))
