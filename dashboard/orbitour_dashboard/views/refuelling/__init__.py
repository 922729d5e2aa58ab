"""The refuelling tab."""

from functools import partial

from orbitour_dashboard.plots import refuelling as plots
from orbitour_dashboard.registry import ProblemPage
from orbitour_dashboard.views.files import files_view
from orbitour_dashboard.views.objects import objects_view
from orbitour_dashboard.views.orbits import orbit_view
from orbitour_dashboard.views.plot import convergence_plot, of_leg, of_result, of_search
from orbitour_dashboard.views.refuelling.fleet import fleet_view
from orbitour_dashboard.views.refuelling.moves import move_picture, moves_view
from orbitour_dashboard.views.refuelling.plan import curve_view, plan_view, search_view
from orbitour_dashboard.views.trades import trade_view

# With more iterations every setting finds the optimum of a small fleet, and a study shows nothing.
_FIRST_SWEEP = {"setting1": "destruction", "values.destruction": "0.05 0.3 0.9", "setting2": "policy"}
_FIRST_SWEEP |= {"values.policy": "fixed random", "iterations": "200"}
_of_alns = partial(of_search, needs="temperature", absent="Run an ALNS.", height=330)

PAGE = ProblemPage(
    problem="refuelling",
    title="Refuelling",
    opening_scenario="geo14",
    references={
        "geo14-optimum": "Proven optimum of geo14",
        "geo14-published-optimum": "Proven optimum, thesis's Δv",
    },
    flown_references={},
    question=(("servicers", "need_kg"), ("refuel", "deadline_days")),
    rule_groups={
        "Choice of targets": ("objective", "required", "fuel_budget_kg", "value_column"),
        "Spacecraft": ("dry_mass_kg", "tank_kg", "isp_s", "pump_kg_s"),
        "Manoeuvres": ("revolutions", "load", "burns", "max_burn_m_s", "proximity_dv_m_s", "start_mjd2000"),
        "Station": (
            "station",
            "station_i_deg",
            "station_raan_deg",
            "station_longitude_deg",
            "station_pump_kg_s",
        ),
    },
    solver_groups={
        "Whole campaigns": {"alns": "ALNS", "exact": "Exact (proves the optimum)"},
        "The theses' variants": {"alns-baccolo": "ALNS (Baccolo)"},
    },
    first_sweeps=dict.fromkeys(["alns", "alns-baccolo"], _FIRST_SWEEP),
    views={
        "Plan": plan_view,
        "Orbits": orbit_view,
        "Objects": lambda state: objects_view(state, lambda: state.derived.start_mjd2000),
        "Fleet": fleet_view,
        "Search": search_view,
        "Moves": moves_view,
        "Fuel against days": curve_view,
        "Trade-offs": trade_view,
        "Files": files_view,
    },
    pictures={
        "Moves": move_picture,
        "Convergence": convergence_plot,
        "Weights": partial(_of_alns, function=plots.operator_history),
    },
    plots={
        "Planes": partial(of_leg, function=plots.planes, height=330),
        "Belt": partial(of_leg, function=plots.belt, height=330),
        "Timeline": partial(of_leg, function=plots.timeline),
        "Fuel on board": partial(of_leg, function=plots.fuel_on_board),
        "Fuel budget": partial(of_result, function=plots.fuel_budget),
        "Temperature": partial(_of_alns, function=plots.temperature),
        "Operator weights": partial(_of_alns, function=plots.operator_weights),
        "Operator history": partial(_of_alns, function=plots.operator_history),
    },
    actions={},
    summary_plots=(plots.planes, plots.fuel_budget, plots.belt, plots.timeline, plots.fuel_on_board),
    plotted_columns=("loaded_kg", "left_kg"),
)
