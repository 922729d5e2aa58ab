"""The settings of a removal campaign, with GTOC9's values."""

import numpy as np
import param

from orbitour.orbits import ORBIT_MODELS
from orbitour.search.problem import Scenario
from orbitour.settings import Date, Quantity
from orbitour.transfers import TRANSFER_MODELS

_DATES = (-20_000, 90_000)


def _days(default: float, label: str, doc: str, least: float = 0) -> Quantity:
    return Quantity(default, bounds=(least, 3650), softbounds=(least, 90), unit="d", label=label, doc=doc)


def _mass(default: float, label: str, doc: str, least: float = 0) -> Quantity:
    return Quantity(
        default, bounds=(least, 1e6), softbounds=(least, 4 * default), unit="kg", label=label, doc=doc
    )


def _price(default: float | None, label: str, doc: str) -> Quantity:
    return Quantity(default, bounds=(0, 1e6), unit="MEUR", label=label, doc=doc)


def _allowance(label: str, doc: str) -> Quantity:
    return Quantity(0.0, bounds=(0, 10_000), softbounds=(0, 300), unit="m/s", label=label, doc=doc)


def _count(label: str, doc: str) -> param.Integer:
    return param.Integer(None, bounds=(1, 100_000), label=label, doc=doc)


class RemovalSettings(Scenario):
    problem = "removal"
    default_solver = "anneal"
    essential = ("objective", "remove", "start_mjd2000", "end_mjd2000")

    objective = param.Selector(
        objects=["cost", "dv", "value", "propellant", "launch_mass"],
        label="Objective",
        doc="The least campaign cost J, total Δv, propellant or launch mass, or the most "
        "value within a limit on missions or a budget.",
    )
    remove = _count("Objects to remove", "How many the solver picks from the candidates; empty means all.")
    required = param.List(
        [], item_type=str, label="Must be removed", doc="Ids that no plan may leave behind."
    )
    missions = _count("Missions", "The exact number of launches; empty lets the solver choose.")
    max_missions = _count("Most missions", "An upper limit on the number of launches.")
    budget_meur = _price(None, "Budget", "An upper limit on the cost of the missions.")
    value_column = param.String(
        "",
        label="Value column",
        doc="The catalogue column to maximise; empty means the column 'value', or else 1 for every object.",
    )
    start_mjd2000 = Date(
        None, bounds=_DATES, label="Window opens", doc="The earliest arrival; empty means the newest epoch."
    )
    end_mjd2000 = Date(
        None,
        bounds=_DATES,
        label="Window closes",
        doc="The latest departure; empty allows a longest leg for each object, and at least two years.",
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
    dry_mass_kg = _mass(2000, "Dry mass", "The spacecraft without kits and propellant.", least=1)
    kit_mass_kg = _mass(30, "Kit mass", "The de-orbit kit left at each object.")
    max_propellant_kg = _mass(5000, "Tank", "The most propellant that one mission can carry.")
    isp_s = Quantity(
        340,
        bounds=(10, 1e5),
        softbounds=(200, 500),
        unit="s",
        label="Isp",
        doc="The engine's specific impulse.",
    )
    propulsion = param.Selector(
        objects=["chemical", "electric"],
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
        doc="The share of the time for which an electric thruster runs, given eclipses and power.",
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
    proximity_dv_m_s = _allowance("Proximity operations", "The Δv for approach and capture at each object.")
    servicer_disposal_dv_m_s = _allowance(
        "Servicer's disposal", "The Δv kept for the spacecraft's own de-orbit."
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
        objects=[key for key, model in TRANSFER_MODELS.items() if model.propulsion == "chemical"],
        label="Transfer estimate",
        doc="A chemical transfer's Δv. drifting: two impulses; frozen: the same with fixed perigees; "
        "circular: one or two impulses, without eccentricity; multi-impulse: several impulses, with phasing, "
        "the closest to the flown cost.",
    )

    @property
    def release_altitude_km(self) -> float:
        """`disposal_altitude_km`, or the usual one for the propulsion."""
        usual = 350.0 if self.propulsion == "electric" else 60.0
        return usual if self.disposal_altitude_km is None else float(self.disposal_altitude_km)

    @property
    def object_masses(self) -> np.ndarray:
        """Each object's `mass_kg`, or else `object_mass_kg`."""
        given = (
            self.objects["mass_kg"].values
            if "mass_kg" in self.objects
            else np.full(self.objects.sizes["id"], np.nan)
        )
        return np.where(given > 0, given, self.object_mass_kg)
