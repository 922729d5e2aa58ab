"""Plots as plain functions: a result in, a HoloViews object out. `chart.py` says how to write one."""

from orbitour_dashboard.plots.campaign import cost_split, leg_dv, mass_budget, mass_history, timeline
from orbitour_dashboard.plots.cube import pair_costs, pair_matrix, waiting
from orbitour_dashboard.plots.flight import flown_dv, leg_altitude, leg_phase_gap, leg_plane_gap
from orbitour_dashboard.plots.nodes import raan
from orbitour_dashboard.plots.saving import save
from orbitour_dashboard.plots.search import concentration, convergence, convergences, pheromone
from orbitour_dashboard.plots.study import study_bands, study_boxes, study_heat_map
from orbitour_dashboard.plots.trades import trade

__all__ = [
    "concentration",
    "convergence",
    "convergences",
    "cost_split",
    "flown_dv",
    "leg_altitude",
    "leg_dv",
    "leg_phase_gap",
    "leg_plane_gap",
    "mass_budget",
    "mass_history",
    "pair_costs",
    "pair_matrix",
    "pheromone",
    "raan",
    "save",
    "study_bands",
    "study_boxes",
    "study_heat_map",
    "timeline",
    "trade",
    "waiting",
]
