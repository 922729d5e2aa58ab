"""Choose the dates of given sequences."""

from orbitour.removal.solvers.timing.colony import ColonyTiming
from orbitour.removal.solvers.timing.exact import ExactTiming, retime
from orbitour.removal.solvers.timing.exhaustive import ExhaustiveTiming
from orbitour.removal.solvers.timing.genetic import GeneticTiming

__all__ = ["ColonyTiming", "ExactTiming", "ExhaustiveTiming", "GeneticTiming", "retime"]
