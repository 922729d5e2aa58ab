"""The removal scenario: every rule of a campaign as a setting, with GTOC9's values."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import param

from orbitour import migrations
from orbitour.messages import about
from orbitour.orbits import ORBIT_MODELS
from orbitour.orbits.atmosphere import ACTIVITIES, FLUXES
from orbitour.orbits.ephemeris import Ephemeris
from orbitour.removal.cautions import plan_cautions, scenario_cautions
from orbitour.removal.contest import SubmittedPlan, judge_submission
from orbitour.removal.evaluation import RemovalEvaluation, cost_label
from orbitour.removal.feasibility import check_feasible
from orbitour.removal.flown import judge_flown
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.judge import judge
from orbitour.removal.plan import FlownPlan, RemovalPlan, SteeredPlan, kind_of_plan
from orbitour.removal.steered import judge_steered
from orbitour.removal.transfers import Transfers
from orbitour.search.scenario import (
    Scenario,
    date_setting,
    from_instance,
    objective_setting,
    required_setting,
    value_column_setting,
)
from orbitour.settings import Level, Quantity
from orbitour.spacecraft import (
    PROPULSIONS,
    Chemical,
    allowance_setting,
    dry_mass_setting,
    isp_setting,
    tank_setting,
)
from orbitour.transfers import TRANSFER_MODELS


def _days(default: float, label: str, doc: str, least: float = 0) -> Quantity:
    return Quantity(default, bounds=(least, 3650), softbounds=(least, 90), unit="d", label=label, doc=doc)


def _mass(default: float, label: str, doc: str, least: float = 0) -> Quantity:
    return Quantity(
        default, bounds=(least, 1e6), softbounds=(least, 4 * default), unit="kg", label=label, doc=doc
    )


def _price(default: float | None, label: str, doc: str) -> Quantity:
    return Quantity(default, bounds=(0, 1e6), unit="MEUR", label=label, doc=doc)


def _count(label: str, doc: str) -> param.Integer:
    return param.Integer(None, bounds=(1, 100_000), label=label, doc=doc)


class RemovalScenario(Scenario):
    """Objects to remove, the spacecraft, the rules and the objective.

    Parameters
    ----------
    objects : xarray.Dataset
        The candidates, as `read_catalog` returns them.
    title : str
        For tables and plots.
    """

    problem = "removal"
    default_solver = "anneal"
    _instance_type = RemovalInstance
    essential = ("objective", "remove", "start_mjd2000", "end_mjd2000")

    objective = objective_setting(
        ["cost", "dv", "value", "propellant", "launch_mass"],
        "The least campaign cost J, total Δv, propellant or launch mass, or the most "
        "value within a limit on missions or a budget.",
    )
    remove = _count("Objects to remove", "How many the solver picks from the candidates; empty means all.")
    required = required_setting("Must be removed")
    missions = _count("Missions", "The exact number of launches; empty lets the solver choose.")
    max_missions = _count("Most missions", "An upper limit on the number of launches.")
    budget_meur = _price(None, "Budget", "An upper limit on the cost of the missions.")
    value_column = value_column_setting()
    start_mjd2000 = date_setting("Window opens", "The earliest arrival; empty means the newest epoch.")
    end_mjd2000 = date_setting(
        "Window closes",
        "The latest departure; empty allows a longest leg for each object, and at least two years.",
    )
    min_stay_days = _days(5, "Shortest stay", "The least time at every object, the first and last too.")
    min_transfer_days = _days(5, "Shortest transfer", "The least time from a departure to the next arrival.")
    max_leg_days = _days(30, "Longest leg", "The most time from one arrival to the next.", least=0.1)
    min_gap_days = _days(
        30,
        "Gap between missions",
        "The least time from one mission's last departure to the next one's first arrival.",
    )
    min_periapsis_km = Quantity(
        6600,
        bounds=(0, 1e5),
        unit="km",
        label="Lowest periapsis",
        doc="The least distance from the Earth's centre: an object whose periapsis is lower is not visited.",
    )
    dry_mass_kg = dry_mass_setting(2000, "The spacecraft without kits and propellant.", softbounds=(1, 8000))
    kit_mass_kg = _mass(30, "Kit mass", "The de-orbit kit left at each object.")
    max_propellant_kg = tank_setting(
        5000, 0, "The most propellant that one mission can carry.", softbounds=(0, 20_000)
    )
    isp_s = isp_setting(340, "Isp", softbounds=(200, 500))
    propulsion = param.Selector(
        objects=list(PROPULSIONS),
        label="Propulsion",
        doc="chemical: impulses; electric: thrust to a drift orbit, coast, and thrust to the target.",
    )
    thrust_n = Quantity(
        0.06,
        bounds=(1e-9, 1e4),
        softbounds=(0.01, 1),
        unit="N",
        label="Thrust",
        doc="Of an electric thruster.",
    )
    duty = Quantity(
        1.0,
        bounds=(0.001, 1),
        step=0.05,
        label="Duty cycle",
        doc="The greatest share of the time for which an electric thruster runs. "
        "The Earth's shadow may leave less.",
    )
    craft_area_m2 = Quantity(
        5.0,
        bounds=(0, 1e5),
        softbounds=(0, 50),
        unit="m²",
        label="Drag area",
        doc="The mean area that an electric craft shows to the air.",
    )
    craft_drag_coefficient = Quantity(
        2.2,
        bounds=(0, 10),
        softbounds=(1.5, 3),
        step=0.1,
        label="Drag coefficient",
        doc="Of an electric craft.",
    )
    solar_activity = Level(
        "mean",
        ACTIVITIES,
        FLUXES,
        label="Solar activity",
        doc="It sets the air's density for an electric craft: low, mean or high, which are an F10.7 of "
        "70, 140 and 220, or the F10.7 itself.",
    )
    disposal = param.Selector(
        objects=["kit", "tow"],
        label="Disposal",
        doc="kit: leave a de-orbit kit on each object; tow: take it down.",
    )
    disposal_altitude_km = Quantity(
        None,
        bounds=(0, 1e5),
        softbounds=(0, 600),
        unit="km",
        label="Disposal altitude",
        doc="Where a tug lets go: a chemical one's perigee, an electric one's circular orbit. "
        "Empty means 60 and 350.",
    )
    object_mass_kg = _mass(
        1000.0, "Object mass", "Of a towed object for which the catalogue has no mass_kg.", least=0.001
    )
    proximity_dv_m_s = allowance_setting(
        "Proximity operations", "The Δv for approach and capture at each object.", 300
    )
    servicer_disposal_dv_m_s = allowance_setting(
        "Servicer's disposal", "The Δv kept for the spacecraft's own de-orbit.", 300
    )
    dv_margin = Quantity(
        0.0,
        bounds=(0, 10),
        softbounds=(0, 0.5),
        step=0.01,
        label="Δv margin",
        doc="The share that is added to every Δv: 0.1 is 10 %.",
    )
    base_cost_meur = _price(55, "Launch cost", "The fixed cost of each mission.")
    mass_cost_meur_per_kg2 = Quantity(
        2e-6,
        bounds=(0, 1),
        unit="MEUR/kg²",
        label="Mass cost",
        doc="A mission costs the launch cost plus this times (launch mass − dry mass)².",
    )
    leave_cost_meur = _price(
        None,
        "Cost of leaving an object",
        "Lets the cost objective leave objects, at this price (GTOC9: 55.0018).",
    )
    orbit_model = param.Selector(
        objects=list(ORBIT_MODELS),
        label="Orbit model",
        doc="How the objects move. j2: a constant drift; drag: decay too, and its uncertainty; gtoc9: the "
        "contest's ephemeris.",
    )
    caution = Quantity(
        1.0,
        bounds=(0, 10),
        softbounds=(0, 3),
        step=0.1,
        unit="×",
        label="Caution",
        doc="Scales the uncertainty of drag: 0 trusts the predicted orbits, 1 minimises the expected "
        "Δv, and more pays for safer plans.",
    )
    estimate = param.Selector(
        objects=[key for key, model in TRANSFER_MODELS.items() if model.propulsion == Chemical.key],
        label="Transfer estimate",
        doc="A chemical transfer's Δv. drifting: two impulses; frozen: the same with fixed perigees; "
        "circular: one or two impulses, without eccentricity; multi-impulse: several impulses with "
        "phasing, for GTOC9; rendezvous: the same for real orbits at any inclination.",
    )

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        scenario = super().from_dict(content)
        return scenario.apply(migrations.orbit_model(content["rules"], scenario.start_mjd2000))

    def _rules_state(self) -> list[object]:
        return [*super()._rules_state(), dict(TRANSFER_MODELS)]  # A user may register a model anew.

    def models(self) -> dict[str, type]:
        return {key: model for key, model in TRANSFER_MODELS.items() if key == self.estimate}

    def judge(self, plan: RemovalPlan) -> RemovalEvaluation:
        rules = self.frozen()
        with about(self):
            if isinstance(plan, SubmittedPlan):
                return judge_submission(rules, plan)
            if isinstance(plan, SteeredPlan):
                return judge_steered(rules, plan)
            return judge_flown(rules, plan) if isinstance(plan, FlownPlan) else judge(rules, plan)

    def plan_from_dict(self, content: Mapping[str, Any]) -> RemovalPlan:
        return kind_of_plan(content).from_dict(content)

    def _check(self) -> None:
        super()._check()
        check_feasible(self.frozen())

    def _cautions(self, plan: RemovalPlan | None) -> list[str]:
        rules = self.frozen()
        return scenario_cautions(rules) if plan is None else plan_cautions(rules, self.judge(plan))

    @property
    def cost_label(self) -> str:
        return cost_label(self.objective)

    @property
    def circular(self) -> bool:
        """Whether `estimate` is "circular"."""
        return self.estimate == "circular"

    @property
    def orbits(self) -> np.ndarray:
        """A record for each object at MJD2000 0: a (m), e, i, raan, argp (rad), their rates and k (rad/d)."""
        at_zero = self.transfers.ephemeris.elements(slice(None), 0.0)
        at_zero = at_zero._replace(raan=at_zero.raan % (2 * np.pi), argp=at_zero.argp % (2 * np.pi))
        names = ["a", "e", "i", "raan", "argp", "raan_rate", "argp_rate", "k"]
        records = np.empty(len(at_zero.a), [(name, "f8") for name in names])
        for name in names:
            records[name] = getattr(at_zero, name)
        return records

    @property
    def exhaust_speed(self) -> float:
        """Isp·g0, m/s."""
        return self.frozen().spacecraft.propulsion.exhaust_speed

    ephemeris: Ephemeris = from_instance(RemovalInstance, "ephemeris")
    transfers: Transfers = from_instance(RemovalInstance, "transfers")
    index: dict[str, int] = from_instance(RemovalInstance, "index")
    window: tuple[float, float] = from_instance(RemovalInstance, "window")
    may_leave: bool = from_instance(RemovalInstance, "may_leave")
    release_altitude_km: float = from_instance(RemovalInstance, "release_altitude_km")
    object_masses: np.ndarray = from_instance(RemovalInstance, "object_masses")
    periapsis_km: np.ndarray = from_instance(RemovalInstance, "periapsis_km")
    lost: np.ndarray = from_instance(RemovalInstance, "lost")
    compulsory: np.ndarray = from_instance(RemovalInstance, "compulsory")
    values: np.ndarray = from_instance(RemovalInstance, "values")
