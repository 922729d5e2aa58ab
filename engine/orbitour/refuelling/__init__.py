"""Refuelling in geosynchronous orbit: who fills which targets, and in what order."""

from orbitour.refuelling.cube import cost_cube
from orbitour.refuelling.curve import fuel_curve
from orbitour.refuelling.generate import generate_fleet
from orbitour.refuelling.plan import RefuellingPlan
from orbitour.refuelling.scenario import RefuellingScenario
from orbitour.refuelling.solvers import SOLVERS

__all__ = ["SOLVERS", "RefuellingPlan", "RefuellingScenario", "cost_cube", "fuel_curve", "generate_fleet"]
