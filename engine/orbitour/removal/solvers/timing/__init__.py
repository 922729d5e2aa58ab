"""Choose the dates of given sequences."""

from orbitour.removal.solvers.timing.exact import ExactTiming, retime

__all__ = ["ExactTiming", "retime"]
