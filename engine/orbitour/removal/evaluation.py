"""The judge's verdict on a removal plan: its figures, their uncertainty, and its tables."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from orbitour.catalog.selection import join_ids
from orbitour.orbits.elements import Elements, node_gap_spread
from orbitour.orbits.frames import calendar_date
from orbitour.removal.masses import Line, MassModel
from orbitour.removal.plan import Visit
from orbitour.removal.transfers import Transfers
from orbitour.search.scenario import Figure, Violation
from orbitour.spacecraft import BudgetLine, budget_table

_LEGS_DRAWN, _FEWEST_DRAWS, _MOST_DRAWS = 40_000, 100, 4000
_FREEDOM = 4  # Of Student's t: more objects are far off than a normal law allows.
_FIGURES = {  # By the key of the scores: the name, the unit and the decimals.
    "j_meur": ("J", "MEUR", 2),
    "dv_m_s": ("Δv", "m/s", 0),
    "propellant_kg": ("propellant", "kg", 1),
    "launch_mass_kg": ("launch mass", "kg", 0),
}
_PURPOSES = {
    "transfers": "transfers",
    "tows": "tows",
    "proximity": "proximity operations",
    "servicer_disposal": "servicer's disposal",
}
HEADLINES = {  # By objective. The first is the cost, except for value.
    "cost": ("j_meur", "dv_m_s"),
    "dv": ("dv_m_s", "j_meur"),
    "value": ("j_meur", "dv_m_s"),
    "propellant": ("propellant_kg", "launch_mass_kg", "dv_m_s"),
    "launch_mass": ("launch_mass_kg", "propellant_kg", "dv_m_s"),
}


@dataclass(frozen=True)
class Risk:
    """Δv in m/s for the leg to each visit of a plan, NaN for a launch, and for all legs together.

    The 90 % figures are quantiles of seeded draws, for an electric craft at high solar activity. A draw with
    an impossible leg counts as infinite.
    """

    nominal: np.ndarray
    """If every node is where it is predicted."""
    expected: np.ndarray
    ninety: np.ndarray
    spread_deg: np.ndarray
    """The standard deviation of the leg's node gap."""
    total_ninety: float


def assess(transfers: Transfers, missions: Sequence[Sequence[Visit]], index: dict[str, int]) -> Risk:
    visits = [visit for mission in missions for visit in mission]
    places = np.array([index[visit.id] for visit in visits], np.int64)
    first = np.array([place == 0 for mission in missions for place in range(len(mission))], bool)
    arrive, depart = np.array([visit[1:] for visit in visits], float).reshape(-1, 2).T

    def legs(node_errors: np.ndarray, caution: float, severe: bool = False) -> np.ndarray:
        dv = transfers.displaced_dv(places, first, arrive, depart, node_errors, caution, severe)
        return np.where(first, np.nan, dv)

    reached, left = (transfers.ephemeris.elements(places, dates) for dates in (arrive, depart))
    random, draws = (
        np.random.default_rng(0),
        int(np.clip(_LEGS_DRAWN // len(visits), _FEWEST_DRAWS, _MOST_DRAWS)),
    )
    own = random.standard_t(_FREEDOM, (draws, len(visits))) * np.sqrt(1 - 2 / _FREEDOM)
    errors = own * reached.raan_spread + random.standard_normal((draws, 1)) * reached.raan_shared
    drawn = legs(errors, 0.0, severe=True)
    exact, origins = np.zeros((1, len(visits))), Elements(*(np.roll(field, 1) for field in left))
    return Risk(
        nominal=legs(exact, 0.0)[0],
        expected=legs(exact, 1.0)[0],
        ninety=np.quantile(drawn, 0.9, axis=0, method="higher"),
        spread_deg=np.where(first, np.nan, np.degrees(node_gap_spread.py_func(origins, reached))),  # type: ignore[attr-defined]
        total_ninety=float(np.quantile(np.nansum(drawn, axis=1), 0.9, method="higher")),
    )


@dataclass(frozen=True)
class MissionBudget:
    visits: tuple[Visit, ...]
    names: tuple[str, ...]
    legs_dv: tuple[float, ...]  # m/s; infinite for an impossible leg, which the sums leave out
    arrival_masses: tuple[float, ...]  # kg
    dry_kg: float
    kits_kg: float
    base_meur: float
    mass_meur: float
    model: MassModel = field(compare=False, repr=False)
    """Of these visits, on their dates."""
    details: Callable[[], pd.DataFrame] = field(default=pd.DataFrame, compare=False, repr=False)
    """Further columns for the visits, such as drift orbits and tows."""

    @property
    def lines(self) -> dict[str, Line]:
        """The Δv and the propellant by purpose."""
        return self.model.lines(sum(dv for dv in self.legs_dv if dv < math.inf), self.arrival_masses)

    @cached_property
    def other_dv(self) -> float:
        """Of tows, proximity operations and the servicer's disposal, m/s."""
        visits = self.model.visits
        return float(visits["dv"].sum() - visits["climb"][-1] + self.model.craft.disposal_dv_m_s)

    @property
    def margin(self) -> float:
        return self.model.craft.dv_margin

    @property
    def propellant_lines(self) -> Mapping[str, float]:
        """The propellant by purpose, kg, with the margin's apart. Empty if it is all for transfers."""
        lines = {f"{key}_kg": line.propellant_kg / (1 + self.margin) for key, line in self.lines.items()}
        lines |= {"margin_kg": self.margin * sum(lines.values())} if self.margin else {}
        return lines if len(lines) > 1 else {}

    @property
    def launch_mass_kg(self) -> float:
        return self.arrival_masses[0]

    @property
    def dv_m_s(self) -> float:
        """Of everything, with the margin."""
        return (sum(dv for dv in self.legs_dv if dv < math.inf) + self.other_dv) * (1 + self.margin)

    @property
    def propellant_kg(self) -> float:
        return self.launch_mass_kg - self.dry_kg - self.kits_kg

    @property
    def cost_meur(self) -> float:
        return self.base_meur + self.mass_meur


@dataclass(frozen=True)
class RemovalEvaluation:
    column_prefix: ClassVar[str] = "estimated"

    objective: str
    missions: tuple[MissionBudget, ...]
    removed: int
    candidates: int
    shortfall: int
    """How many more objects the rules ask for."""
    leaving_meur: float
    value: float
    value_left: float
    violations: tuple[Violation, ...]
    assess_risk: Callable[[], Risk] | None = field(default=None, compare=False, repr=False, kw_only=True)
    is_contest: bool = field(default=True, kw_only=True)
    """Whether the objects are GTOC9's. For any others J is only a formula, so Δv and mass lead."""

    @cached_property
    def risk(self) -> Risk | None:
        """How far the legs' Δv may be off; None where the orbits are taken as certain."""
        return self.assess_risk() if self.assess_risk else None

    @property
    def j_meur(self) -> float:
        return sum(mission.cost_meur for mission in self.missions) + self.leaving_meur

    @property
    def dv_m_s(self) -> float:
        return sum(mission.dv_m_s for mission in self.missions)

    @property
    def propellant_kg(self) -> float:
        return sum(mission.propellant_kg for mission in self.missions)

    @property
    def launch_mass_kg(self) -> float:
        """Of all missions together."""
        return sum(mission.launch_mass_kg for mission in self.missions)

    @property
    def cost(self) -> float:
        return self.value_left if self.objective == "value" else getattr(self, HEADLINES[self.objective][0])

    @property
    def basis(self) -> str:
        """What the totals rest on: "Estimated", "Flown" or "Partly flown"."""
        return "Estimated"

    @property
    def cost_label(self) -> str:
        return cost_label(self.objective, self.basis)

    @property
    def legal(self) -> bool:
        return not self.violations

    @property
    def rank(self) -> tuple[float, ...]:
        impossible = sum(mission.legs_dv.count(math.inf) for mission in self.missions)
        cost = self.cost
        if self.objective == "value" and cost:  # As a share, rounded, so that ties do not depend on the unit.
            cost = float(f"{cost / (self.value + self.value_left):.12g}")
        return (not self.legal, self.shortfall + 2 * impossible, cost, self.j_meur)

    def scores(self) -> dict[str, Any]:
        figures = {
            key: getattr(self, key) for key in ("legal", "cost", "j_meur", "dv_m_s", "removed", "value")
        }
        totals = {key: dv if dv < math.inf else None for key, dv in self._uncertain_totals().items()}
        return {**figures, "missions": len(self.missions), "estimated": True, **totals}

    def _uncertain_totals(self) -> dict[str, float]:
        if (risk := self.risk) is None:
            return {}
        legs = {"nominal_dv_m_s": np.nansum(risk.nominal), "expected_dv_m_s": np.nansum(risk.expected)}
        other, margin = sum(mission.other_dv for mission in self.missions), self.missions[0].margin
        return {
            key: float(dv + other) * (1 + margin)
            for key, dv in (legs | {"dv_90_m_s": risk.total_ninety}).items()
        }

    def totals(self) -> list[Figure]:
        """The objective, and the sums that go with it."""
        keys: Sequence[str] = HEADLINES[self.objective]
        if "j_meur" in keys and not self.is_contest:
            keys = "dv_m_s", "launch_mass_kg", "j_meur"
        return [figure(key, self.basis, getattr(self, key)) for key in keys]

    def figures(self) -> list[Figure]:
        figures = [Figure("value", "Value removed", self.value, "", f"{self.value:,.6g}")] * (
            self.objective == "value"
        )
        for total in self.totals():
            figures.append(total)
            if total.key == "dv_m_s" and (uncertain := self._uncertain_totals()):
                expected, high = uncertain["expected_dv_m_s"], uncertain["dv_90_m_s"]
                both = f"{_number(expected, 0)} / {_number(high, 0)}"
                figures.append(Figure("expected_dv_m_s", "Δv, expected / 90 %", expected, "m/s", both))
        return [
            *figures,
            Figure("missions", "Missions", len(self.missions), "", str(len(self.missions))),
            Figure("removed", "Removed", self.removed, "", f"{self.removed} of {self.candidates}"),
        ]

    def headline(self) -> dict[str, str]:
        return {one.label: one.text for one in self.figures()}

    def tables(self) -> dict[str, pd.DataFrame]:
        """`missions`; `visits`, each with the leg that leads to it; and the `budget`, line by line."""
        numbered = list(enumerate(self.missions, 1))
        dv, cost = f"{self.column_prefix}_dv_m_s", f"{self.column_prefix}_cost_meur"
        mission_columns = [
            *("mission", "start", "end", "objects", dv, "dry_kg", "kits_kg", "propellant_kg"),
            *("launch_mass_kg", "base_meur", "mass_meur", cost, "sequence"),
        ]
        visit_columns = [
            *("mission", "visit", "id", "name", "arrive", "depart", "transfer_days", "stay_days"),
            *(dv, "mass_kg", "arrive_mjd2000", "depart_mjd2000"),
        ]
        visits = [row for number, mission in numbered for row in _visit_rows(number, mission)]
        risk = self.risk
        more = (
            {"nominal_dv_m_s": risk.nominal, "dv_90_m_s": risk.ninety, "node_spread_deg": risk.spread_deg}
            if risk
            else {}
        )
        missions = pd.DataFrame([_mission_row(*pair) for pair in numbered], columns=mission_columns)
        for key in self.missions[0].propellant_lines if self.missions else ():
            missions.insert(
                missions.columns.get_loc("propellant_kg"),
                key,
                [one.propellant_lines[key] for one in self.missions],
            )
        ends, budgets = np.cumsum([len(one.visits) for one in self.missions]), {}
        own_details = [mission.details() for mission in self.missions]
        for (number, one), end, own in zip(numbered, ends, own_details, strict=True):
            allowance = _allowance(one, risk.nominal[end - len(one.visits) + 1 : end]) if risk else 0.0
            make_up = {"drag make-up": own["make_up_dv_m_s"].sum()} if "make_up_dv_m_s" in own else {}
            budgets[number] = _budget_lines(
                one, make_up | {"allowance for drag": allowance} if allowance else make_up
            )
        details = pd.concat(own_details or [pd.DataFrame()], ignore_index=True)
        return {
            "missions": missions,
            "visits": pd.DataFrame(visits, columns=visit_columns).join(details).assign(**more),
            "budget": budget_table(budgets),
        }


def cost_label(objective: str, basis: str = "Estimated") -> str:
    """The objective's name and unit, for an axis."""
    name, unit, _ = _FIGURES[HEADLINES[objective][0]]
    return "Value left behind" if objective == "value" else f"{basis} {name} ({unit})"


def figure(key: str, basis: str, value: float) -> Figure:
    name, unit, decimals = _FIGURES[key]
    return Figure(key, f"{basis} {name}", value, unit, _number(value, decimals))


def _number(value: float, decimals: int) -> str:
    return f"{value:,.{decimals}f}" if value < 1e9 else f"{value:.3g}".replace("inf", "∞")


def _allowance(mission: MissionBudget, nominal: np.ndarray) -> float:
    """What the uncertainty of drag adds to the transfers, m/s."""
    with np.errstate(invalid="ignore"):
        added = np.nan_to_num(np.subtract(mission.legs_dv, nominal), posinf=0.0, neginf=0.0)
    return float(added.sum()) if added.sum() > 1e-6 else 0.0


def _budget_lines(mission: MissionBudget, parts: dict[str, float]) -> list[BudgetLine]:
    """`parts` are the Δv within the transfers that have lines of their own, with their shares of the mass."""
    lines = {_PURPOSES[key]: line for key, line in mission.lines.items()}
    dv, kg = lines.pop("transfers")
    parts = {"transfers": dv - sum(parts.values()), **parts}
    lines = {name: Line(part, kg * (part / dv if dv else 0.0)) for name, part in parts.items()} | lines
    burnt = [BudgetLine(name, kg, dv, mission.margin) for name, (dv, kg) in lines.items()]
    kits = [BudgetLine("kits", mission.kits_kg)] * (mission.kits_kg > 0)
    return [*burnt, *kits, BudgetLine("dry mass", mission.dry_kg)]


def _mission_row(number: int, mission: MissionBudget) -> tuple[Any, ...]:
    visits = mission.visits
    return (
        *(number, calendar_date(visits[0].arrive), calendar_date(visits[-1].depart), len(visits)),
        *(mission.dv_m_s, mission.dry_kg, mission.kits_kg, mission.propellant_kg),
        *(mission.launch_mass_kg, mission.base_meur, mission.mass_meur, mission.cost_meur),
        join_ids(visit.id for visit in visits),
    )


def _visit_rows(number: int, mission: MissionBudget) -> list[tuple[Any, ...]]:
    rows = []
    for place, (id_, arrive, depart) in enumerate(mission.visits):
        transfer = arrive - mission.visits[place - 1].depart if place else float("nan")
        dv = mission.legs_dv[place - 1] if place else float("nan")
        who = (number, place + 1, id_, mission.names[place])
        when = (calendar_date(arrive), calendar_date(depart), transfer, depart - arrive)
        rows.append((*who, *when, dv, mission.arrival_masses[place], arrive, depart))
    return rows
