"""What a report shows of a run."""
import math
from dataclasses import dataclass, field

import numpy as np

from .runs import Columns


@dataclass
class View:
    start: float = -math.inf
    end: float = math.inf
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)  # of the colours, by quantity
    axis: int = 2  # across which a 3D run is sliced
    height: float | None = None  # halfway
    references: list[tuple[str, Columns]] = field(default_factory=list)

    def holds(self, time: float) -> bool:
        slack = 1e-9 * abs(time)
        return self.start - slack <= time <= self.end + slack

    def window(self, table: Columns) -> Columns:
        kept = np.array([self.holds(time) for time in table.get("time", [])], dtype=bool)
        return {name: values[kept] for name, values in table.items()}
