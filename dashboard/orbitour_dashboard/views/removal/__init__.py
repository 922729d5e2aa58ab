"""The debris-removal tab."""

from functools import partial

from orbitour.removal.solvers.timing import ExactTiming
from orbitour_dashboard import plots
from orbitour_dashboard.registry import ProblemPage
from orbitour_dashboard.views.files import files_view
from orbitour_dashboard.views.objects import objects_view
from orbitour_dashboard.views.orbits import orbit_view
from orbitour_dashboard.views.plot import convergence_plot, of_leg, of_result
from orbitour_dashboard.views.removal.ants import ant_picture, ants_view
from orbitour_dashboard.views.removal.cube import cube_view
from orbitour_dashboard.views.removal.flight import VIEW, flight_view, fly
from orbitour_dashboard.views.removal.plan import colony_plot, order_view, plan_view, raan_plot, search_view
from orbitour_dashboard.views.trades import trade_view

PAGE = ProblemPage(
    problem="removal",
    title="Debris removal",
    opening_scenario="gtoc9",
    references={"gtoc9-jpl": "JPL's GTOC9 campaign", "gtoc9-best": "Orbitour's best GTOC9 campaign"},
    flown_references={
        "gtoc9-flown": "Orbitour's best flown campaign",
        "gtoc9-m1-flown": "JPL's mission 1, flown",
    },
    question=(("objective",), ("remove", "start_mjd2000", "end_mjd2000")),
    rule_groups={
        "Objects and missions": ("required", "value_column", "missions", "max_missions", "budget_meur"),
        "Masses and engine": ("propulsion", "dry_mass_kg", "max_propellant_kg", "isp_s", "thrust_n", "duty"),
        "An electric craft's drag": ("craft_area_m2", "craft_drag_coefficient", "solar_activity"),
        "Disposal": ("disposal", "kit_mass_kg", "disposal_altitude_km", "object_mass_kg"),
        "Allowances": ("proximity_dv_m_s", "servicer_disposal_dv_m_s", "dv_margin"),
        "Timing": ("min_stay_days", "min_transfer_days", "max_leg_days", "min_gap_days"),
        "Costs": ("base_cost_meur", "mass_cost_meur_per_kg2", "leave_cost_meur"),
        "Orbits and transfers": ("orbit_model", "caution", "estimate", "min_periapsis_km"),
    },
    solver_groups={
        "Whole campaigns": {
            "anneal": "Population annealing",
            "aco": "Ant colony (improved)",
            "greedy": "Greedy (nearest next)",
        },
        "One mission": {"exact": "Exact (proves the optimum)"},
        "The dates of the plan on show": {"timing-exact": "Dates only: exact"},
        "The theses' variants": {
            "aco-stasi": "Ant colony (Stasi)",
            "aco-dalla-rovere": "Ant colony (Dalla Rovere)",
            "timing-exhaustive": "Dates only: exhaustive",
            "timing-colony": "Dates only: ant colony",
            "timing-genetic": "Dates only: genetic algorithm",
        },
    },
    first_sweeps={"anneal": {"seconds": "2"}},
    views={
        "Plan": plan_view,
        "Orbits": orbit_view,
        VIEW: flight_view,
        "Objects": lambda state: objects_view(state, lambda: state.derived.start_mjd2000),
        "Search": search_view,
        "Ants": ants_view,
        "Cost cube": cube_view,
        "Your idea": order_view,
        "Trade-offs": trade_view,
        "Files": files_view,
    },
    pictures={
        "Ants": ant_picture,
        "Convergence": convergence_plot,
        "Pheromone": partial(colony_plot, function=plots.pheromone),
        "RAAN": lambda state: of_result(state, plots.raan, 330),
        "Waiting": partial(cube_view, only=0),
        "A flown leg": partial(flight_view, only=(plots.leg_altitude, plots.leg_plane_gap)),
    },
    plots={
        "RAAN": raan_plot,
        "Timeline": partial(of_leg, function=plots.timeline),
        "Leg Δv": partial(of_leg, function=plots.leg_dv),
        "Mass history": partial(of_leg, function=plots.mass_history),
        "Mass budget": partial(of_result, function=plots.mass_budget),
        "Cost split": partial(of_result, function=plots.cost_split),
        "Pheromone": partial(colony_plot, function=plots.pheromone),
        "Concentration": partial(colony_plot, function=plots.concentration),
        "Waiting": partial(cube_view, only=0),
        "Pair costs": partial(cube_view, only=1),
        "Pair matrix": partial(cube_view, only=2),
        "Flown Δv": partial(flight_view, only=[plots.flown_dv]),
        "Leg altitude": partial(flight_view, only=[plots.leg_altitude]),
        "Leg plane gap": partial(flight_view, only=[plots.leg_plane_gap]),
        "Leg phase gap": partial(flight_view, only=[plots.leg_phase_gap]),
    },
    actions={"Re-time": lambda state: state.run(solver=ExactTiming()), "Fly": fly},
    summary_plots=(
        plots.raan,
        plots.mass_budget,
        plots.timeline,
        plots.leg_dv,
        plots.mass_history,
        plots.cost_split,
    ),
    plotted_columns=("end", "objects", "dry_kg", "kits_kg", "propellant_kg", "base_meur", "mass_meur"),
)
