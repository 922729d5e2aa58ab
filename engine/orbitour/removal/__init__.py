"""Debris removal: which objects, in what order, and when."""

from orbitour.removal.cube import cost_cube
from orbitour.removal.plan import RemovalPlan, Visit
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers import SOLVERS
from orbitour.removal.solvers.timing import retime

__all__ = ["SOLVERS", "RemovalPlan", "RemovalScenario", "Visit", "cost_cube", "retime"]
