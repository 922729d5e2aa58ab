"""The refuelling tab."""

from orbitour.refuelling import Exact
from orbitour_dashboard.plots import refuelling as plots
from orbitour_dashboard.registry import ProblemPage
from orbitour_dashboard.views.files import Files
from orbitour_dashboard.views.objects import ObjectsView
from orbitour_dashboard.views.orbits import orbit_view
from orbitour_dashboard.views.refuelling.curve import CurveView
from orbitour_dashboard.views.refuelling.fleet import fleet_view
from orbitour_dashboard.views.refuelling.plan import plan_view
from orbitour_dashboard.views.refuelling.search import search_view
from orbitour_dashboard.views.trades import TradeView

PAGE = ProblemPage(
    problem="refuelling",
    title="Refuelling",
    opening_scenario="geo14",
    references={
        "geo14-optimum": "Proven optimum of geo14",
        "geo14-published-optimum": "Proven optimum, thesis's Δv",
    },
    rule_groups={
        "Choice of targets": ("objective", "refuel", "required", "fuel_budget_kg", "value_column"),
        "Spacecraft": ("dry_mass_kg", "tank_kg", "isp_s", "pump_kg_s", "load"),
        "Manoeuvres": ("burns", "max_burn_m_s", "proximity_dv_m_s", "start_mjd2000"),
        "Station": (
            "station",
            "station_i_deg",
            "station_raan_deg",
            "station_longitude_deg",
            "station_pump_kg_s",
        ),
    },
    solver_titles={"alns": "ALNS", "alns-baccolo": "ALNS (Baccolo)", "exact": "Exact (proves the optimum)"},
    views={
        "Plan": plan_view,
        "Orbits": orbit_view,
        "Objects": lambda state: ObjectsView(state, lambda: state.scenario.start_mjd2000),
        "Fleet": fleet_view,
        "Search": search_view,
        "Fuel against days": CurveView,
        "Trade-offs": TradeView,
        "Files": Files,
    },
    actions={"Prove optimum": lambda state: state.run(solver=Exact())},
    summary_plots=(plots.planes, plots.fuel_budget, plots.belt, plots.timeline, plots.fuel_on_board),
    plotted_columns=("loaded_kg", "left_kg"),
)
