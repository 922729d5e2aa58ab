"""The debris-removal solvers. A new one is a module here and a line below."""

from orbitour.removal.solvers.anneal import Anneal
from orbitour.removal.solvers.colony import DallaRovere, ImprovedColony, Stasi
from orbitour.removal.solvers.exact import Exact
from orbitour.removal.solvers.greedy import Greedy
from orbitour.removal.solvers.timing import ColonyTiming, ExactTiming, ExhaustiveTiming, GeneticTiming
from orbitour.search.solver import Solver

SOLVERS: tuple[type[Solver], ...] = (
    Anneal,
    ImprovedColony,
    Stasi,
    DallaRovere,
    Greedy,
    ExactTiming,
    ExhaustiveTiming,
    ColonyTiming,
    GeneticTiming,
    Exact,
)
