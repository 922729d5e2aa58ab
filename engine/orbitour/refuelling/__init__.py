"""Refuelling in geosynchronous orbit: who fills which targets, and in what order."""

from orbitour.refuelling.plan import RefuellingPlan
from orbitour.refuelling.scenario import RefuellingScenario
from orbitour.refuelling.solvers import SOLVERS
from orbitour.refuelling.solvers.exact import Exact
from orbitour.refuelling.tools import cost_cube, fuel_curve, generate_fleet
from orbitour.refuelling.trajectory import model_trajectories

__all__ = ["SOLVERS", "RefuellingPlan", "RefuellingScenario", "cost_cube", "fuel_curve", "generate_fleet"]
