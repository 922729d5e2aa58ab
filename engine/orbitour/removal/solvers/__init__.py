"""The debris-removal solvers. A new one is a module here and a line below."""

from orbitour.search.solver import Solver

SOLVERS: tuple[type[Solver], ...] = ()
