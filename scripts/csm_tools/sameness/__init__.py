"""The tests of sameness: a flow that is posed in two ways must give the same results. See docs/sameness.md."""
from .survey import main

__all__ = ["main"]
