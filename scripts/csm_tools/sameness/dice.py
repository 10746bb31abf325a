"""Seeded choices, each with a name."""
import random
from dataclasses import dataclass, field


@dataclass
class Dice:
    """Each name has a stream of its own, so that a new choice leaves the others of a seed as they were."""

    key: str
    fixed: dict[str, str] = field(default_factory=dict)  # choices that are not left to chance
    taken: dict[str, str] = field(default_factory=dict)

    def stream(self, name: str) -> random.Random:
        return random.Random(f"{self.key}/{name}")

    def pick(self, name: str, *options: str) -> str:
        """An option that is listed twice is twice as likely."""
        self.taken[name] = self.fixed.get(name, self.stream(name).choice(options))
        return self.taken[name]

    def flag(self, name: str, share: float) -> bool:
        return self.pick(name, "yes" if self.stream(name).random() < share else "no") == "yes"

    def between(self, name: str, low: float, high: float) -> float:
        """Even in the logarithm, and of three digits."""
        return float(f"{low * (high / low) ** self.stream(name).random():.3g}")
