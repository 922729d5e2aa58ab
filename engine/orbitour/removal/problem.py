"""What debris removal declares to the rest of Orbitour."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from orbitour.flight.paths import Craft
from orbitour.orbits.constants import EARTH_RADIUS
from orbitour.orbits.elements import Elements
from orbitour.removal.crafts import mission_craft
from orbitour.removal.evaluation import cost_label
from orbitour.removal.flown import flown_verdict
from orbitour.removal.flying import Flight
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import FlownPlan, RemovalPlan, SteeredPlan, Visit
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers import SOLVERS
from orbitour.search.problem import Axis, Problem, spread
from orbitour.search.result import Result
from orbitour.search.scenario import Plan
from orbitour.spacecraft import PROPULSIONS


class Removal(Problem):
    scenario, plan, flight = RemovalScenario, RemovalPlan, Flight
    count_setting = "remove"
    craft_settings = (
        *("propulsion", "dry_mass_kg", "max_propellant_kg", "isp_s", "thrust_n", "duty", "craft_area_m2"),
        *("craft_drag_coefficient", "disposal", "kit_mass_kg", "disposal_altitude_km", "proximity_dv_m_s"),
        *("servicer_disposal_dv_m_s", "dv_margin", "min_stay_days", "min_transfer_days", "max_leg_days"),
    )
    shared_settings = "object_mass_kg", "estimate"
    noun, participle, vehicle = "object", "removed", "mission"
    drift = "raan", "node"
    why_lost = "expected to re-enter before its visit"

    def __init__(self) -> None:
        self.solvers = {solver.key: solver for solver in SOLVERS}
        self.axes = {
            "length": Axis("allowed_days", "Mission length allowed (d)", _window, self._window_lengths),
            "count": self.count_axis(
                "Objects removed", lambda rules: len(rules.ids), lambda rules: max(rules.missions or 0, 2)
            ),
            "leg": Axis("leg_days", "Longest leg (d)", lambda _, days: {"max_leg_days": days}, _leg_lengths),
        }

    def _window_lengths(self, rules: RemovalInstance) -> list[float]:
        days, objects = rules.window[1] - rules.window[0], max(rules.remove or 0, len(self.compulsory(rules)))
        least = objects * (rules.min_stay_days + rules.min_transfer_days)
        return spread(min(max(1.5 * least, days / 10), 0.7 * days), days)

    def cost_label(self, objective: str) -> str:
        return cost_label(objective)

    def candidates(self, rules: RemovalInstance) -> list[str]:
        return rules.objects["id"].values[~rules.lost].tolist()

    def compulsory(self, rules: RemovalInstance) -> set[str]:
        return set(rules.objects["id"].values[rules.compulsory].tolist())

    def derived_settings(self, rules: RemovalInstance) -> dict[str, float]:
        return dict(zip(("start_mjd2000", "end_mjd2000"), rules.window, strict=True))

    def unused_settings(self, result: Result) -> set[str]:
        rules = result.scenario.frozen()
        unused = {key for kind in PROPULSIONS.values() for key in kind.settings}
        unused -= {*rules.spacecraft.propulsion.settings}
        unused |= {"estimate"} if rules.transfers.model.key != rules.estimate else set()
        unused |= {"kit_mass_kg"} if rules.tows else {"disposal_altitude_km", "object_mass_kg"}
        unused |= {"servicer_disposal_dv_m_s"} if rules.spacecraft.falls_with_last_tow else set()
        if all(rules.has_mass[rules.index[visit.id]] for visit in _visits(result)):
            unused.add("object_mass_kg")
        return unused

    def visits(self, result: Result) -> pd.DataFrame:
        visits, orbits = result.tables()["visits"], _orbits_on_arrival(result)
        orbit = {"altitude_km": orbits.a / 1e3 - EARTH_RADIUS / 1e3, "inclination_deg": np.degrees(orbits.i)}
        dv = f"{result.evaluation.column_prefix}_dv_m_s"
        return visits[["mission", "id"]].assign(**orbit).join(visits[["arrive", dv]])

    def visit_dates(self, result: Result) -> dict[str, float]:
        return {visit.id: visit.arrive for visit in _visits(result)}

    def plan_days(self, result: Result) -> float:
        visits = _visits(result)
        if not visits:
            return 0.0
        last = max(result.evaluation.missions, key=lambda mission: mission.visits[-1].depart)
        tow = last.details().get("tow_days", pd.Series([0.0])).iloc[-1]  # An electric one ends the mission.
        return float(max(one.depart for one in visits) + tow - min(one.arrive for one in visits))

    def crafts(self, result: Result, tell: Callable[[str], object]) -> list[Callable[[], Craft]]:
        rules, verdict = result.scenario.frozen(), flown_verdict(result.evaluation)
        return [
            partial(mission_craft, rules, verdict, tell, number + 1)
            for number in range(len(verdict.missions))
        ]

    def start_of(self, plan: RemovalPlan) -> RemovalPlan:
        return plan.decisions if isinstance(plan, FlownPlan) else plan  # Solvers compare estimates.

    def after_start(self, result: Result, start: Plan) -> Result:
        """A flown start is kept, unless its burns do not suit the scenario or the search has beaten them."""
        if not isinstance(start, FlownPlan):
            return result
        if result.scenario.frozen().spacecraft.propulsion.impulsive != isinstance(start, SteeredPlan):
            note = (
                "The search found no plan whose estimate beats the flown start, "
                "so that is kept with its burns."
            )
            kept = replace(result, plan=start, notes=(*result.scenario.cautions_for(start), note))
            if kept.legal and (
                result.plan == start.decisions or kept.evaluation.rank <= result.evaluation.rank
            ):
                return kept
        note = "The start was flown, but this plan is an estimate without burns. Fly it again."
        return replace(result, notes=(*result.notes, note))

    def lost(self, rules: RemovalInstance, plan: RemovalPlan) -> list[str]:
        ends = dict(zip(rules.ids, rules.ephemeris.reentry_mjd2000.tolist(), strict=True))
        visits = (visit for mission in plan.missions for visit in mission)
        return [visit.id for visit in visits if ends.get(visit.id, -math.inf) <= visit.depart]

    def kept_for_plan(self, rules: RemovalInstance) -> dict[str, Any]:
        return self.derived_settings(rules)

    def rescored(self, before: Result, now: Result, gone: bool) -> tuple[Result, Result, list[str]]:
        if not isinstance(before.plan, FlownPlan):
            return before, now, []
        if gone:
            note = "The burns are for objects that have gone, so both scores are estimates."
            return Result(before.scenario, before.plan.decisions), now, [note]
        return before, now, ["The burns were made for other orbits. Fly the plan again."] * (not now.legal)

    def overdue(self, result: Result, epoch: float) -> Result:
        opens, closes = math.ceil(epoch), result.scenario.frozen().window[1]
        return Result(
            result.scenario.copy(start_mjd2000=opens, end_mjd2000=max(closes, opens + 1)), result.plan
        )

    def drift_angles(self, result: Result) -> pd.Series:
        return pd.Series(np.degrees(_orbits_on_arrival(result).raan), [visit.id for visit in _visits(result)])


def _window(rules: RemovalInstance, days: float) -> dict[str, Any]:
    return {"start_mjd2000": rules.window[0], "end_mjd2000": rules.window[0] + days}


def _leg_lengths(rules: RemovalInstance) -> list[float]:
    own, least = rules.max_leg_days, rules.min_stay_days + rules.min_transfer_days
    return sorted({own, *(days for f in (0.5, 0.75, 1.5, 2, 3) if least <= (days := round(f * own)) <= 3650)})


def _visits(result: Result) -> list[Visit]:
    return [visit for mission in result.evaluation.missions for visit in mission.visits]


def _orbits_on_arrival(result: Result) -> Elements:
    rules, visits = result.scenario.frozen(), _visits(result)
    return rules.ephemeris.elements([rules.index[one.id] for one in visits], [one.arrive for one in visits])
