"""The debris-removal solvers. A new one is a module here and a line below."""

from orbitour.removal.solvers.greedy import Greedy
from orbitour.removal.solvers.timing import ExactTiming
from orbitour.search.solver import Solver

SOLVERS: tuple[type[Solver], ...] = (Greedy, ExactTiming)
