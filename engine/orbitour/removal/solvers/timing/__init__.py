"""Choose the dates of given sequences."""

from orbitour.removal.solvers.timing.programme import ExactTiming, retime
from orbitour.removal.solvers.timing.theses import ColonyTiming, ExhaustiveTiming, GeneticTiming

__all__ = ["ColonyTiming", "ExactTiming", "ExhaustiveTiming", "GeneticTiming", "retime"]
