"""Debris removal: which objects, in what order, and when."""

from orbitour.removal.cube import cost_cube
from orbitour.removal.evaluator import Evaluator
from orbitour.removal.flown import FlownEvaluation, FlownLeg, leg_profile
from orbitour.removal.flying import Flight, check_flyable
from orbitour.removal.plan import FlownPlan, RemovalPlan, Visit
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers import SOLVERS
from orbitour.removal.solvers.colony.choice import ant_choice
from orbitour.removal.solvers.timing import retime

__all__ = [
    "SOLVERS",
    "Evaluator",
    "RemovalPlan",
    "RemovalScenario",
    "Visit",
    "ant_choice",
    "cost_cube",
    "retime",
]
