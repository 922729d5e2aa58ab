"""The colony of Stasi's thesis (Politecnico di Torino, 2025)."""

import numpy as np
import param

from orbitour.removal.campaign import limits_of
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers import pheromone
from orbitour.removal.solvers.colony.state import ColonyState
from orbitour.removal.solvers.colony.system import CubeSystem, beta_setting
from orbitour.search.solver import Stop
from orbitour.settings import Quantity


class Stasi(CubeSystem):
    """Stasi's ants choose object and duration from the cost cube. α and β have their usual meaning.

    He writes α for the visibility, β for the pheromone and e for ρ.
    """

    key = "aco-stasi"
    budget = Stop(iterations=100)
    essential = ("alpha", "beta", "beta_rise", "rho", "ants")
    live = (*essential, "dt", "el")

    alpha = pheromone.alpha_setting("The exponent of the pheromone. Stasi swaps the letters: this is his β.")
    beta = beta_setting(4.0, doc="The exponent of the visibility 1/Δv at the start. This is Stasi's α.")
    beta_rise = Quantity(
        2.0,
        bounds=(0, 10),
        step=0.1,
        label="Rise of β",
        doc="How much β grows, evenly, over the run: 2 takes it from 4 to 6, and 0 keeps it fixed.",
    )
    ants = pheromone.ants_setting(492)
    deposit = param.Selector(
        objects=["ratio", "difference"],
        label="Deposit formula",
        doc="An ant leaves dt/f, with f = cost/least − el, or f = cost − el·least (his f_var).",
    )
    dt = Quantity(4.5, bounds=(0, 1e6), softbounds=(0, 10), label="dt, deposit", doc="Scales every deposit.")
    el = Quantity(
        0.999,
        bounds=(0, 0.999999),
        softbounds=(0.9, 0.9999),
        step=0.0001,
        label="el, common cost",
        doc="The share of the least cost that is taken off every cost. Near 1 favours the best ant.",
    )
    initial_pheromone = Quantity(
        1.0,
        bounds=(1e-12, 1e6),
        softbounds=(0.01, 10),
        label="First pheromone",
        doc="What every leg starts with.",
    )

    def nest(self, scenario: RemovalScenario) -> ColonyState:
        nest = self.cube_nest(scenario, limits_of(scenario.frozen(), severity=0))
        nest.pheromone *= self.initial_pheromone
        return nest

    def beta_at(self, fraction: float) -> float:
        return self.beta + self.beta_rise * fraction

    def deposits(self, costs: np.ndarray) -> np.ndarray:
        f = costs / costs.min() - self.el
        return self.dt / (f if self.deposit == "ratio" else f * costs.min())
