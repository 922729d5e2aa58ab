"""The flown legs between a scenario's objects, and the dates at which they cost least.

Where on its orbit the craft leaves or meets an object changes a leg's Δv by up to some 10 m/s, and the rules
tie each date to the next. So each leg is priced at shifted dates, and the chain is chosen as a whole.
"""

import math
from collections.abc import Callable, Generator, Iterable, Mapping
from functools import lru_cache, partial
from typing import TypeVar

import numpy as np

from orbitour.flight import Burn, Burns
from orbitour.flight.design import NO_DESIGN, Design, design, target_burns
from orbitour.flight.linear import dv_of_other_ends
from orbitour.flight.tow import tow_burn
from orbitour.orbits.constants import DAY, EARTH_RADIUS, MU
from orbitour.removal.campaign import Campaign, DatedLeg, limits_of
from orbitour.removal.dating import best_dates
from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.judge import judge
from orbitour.removal.plan import RemovalPlan, Visit
from orbitour.search.pool import on_workers, worker_count

SHORTEST_DAYS = 0.04  # About half an orbit.
_LOWEST_M = EARTH_RADIUS + 100e3  # Whatever the rules allow.
_CLEARANCE_M = 500.0  # For the error of the mean-element model.
_REMEMBERED = 20_000
T = TypeVar("T")
NOT_FLOWN = 1e5  # The cost, as m/s, of a leg without a transfer,
_BROKEN = 1e7  # and of a broken rule.
_MOVED = 1e-3  # For each day: a date that makes no difference stays.
R = TypeVar("R")
Working = Generator[int, None, R]
"""Work that yields a count of legs after each short batch, and returns its result."""
ROUNDS = ((1 / 12, 9), (1 / 16, 6), (1 / 48, 3), (1 / 14, 10), (1 / 64, 3))
"""The step of each round's shifts, in orbits, and how many of them go each way."""
NO_DESIGN_M_S = 5000.0
_RESCUE_SHIFTS = np.arange(-4, 5) * 0.265625  # d
_LEGS_PER_WORKER = 4
_OVERFLOW_WEIGHT = 30.0


class LegDesigner:
    """Answers for single legs. It remembers them, and may be asked from several threads."""

    def __init__(self, rules: RemovalInstance) -> None:
        self.rules, self._ephemeris = rules, rules.ephemeris
        self._floor = max(rules.min_periapsis_km * 1e3, _LOWEST_M) + _CLEARANCE_M
        self.design = lru_cache(_REMEMBERED)(self._design)
        self.burns = lru_cache(_REMEMBERED)(self._burns)

    def dv(self, leg: DatedLeg) -> float:
        """The Δv in m/s in the mean-element model, infinite if no transfer is found."""
        return self.design(leg).dv

    def period(self, places: np.ndarray, dates: np.ndarray) -> float:
        """The typical period of some objects, in days."""
        return math.tau * math.sqrt(np.median(self._ephemeris.elements(places, dates).a) ** 3 / MU) / DAY

    def nearby_dv(self, leg: DatedLeg, shifts: np.ndarray) -> np.ndarray:
        """The linearised Δv for each shift of the departure (rows) and of the arrival (columns).

        `shifts` is in days, up to an orbit or so, with 0 in the middle.
        """
        designed = self.design(leg)
        starts, finishes = (
            designed.points(self._ephemeris.states(leg[end], leg[2 + end] + shifts), shifts * DAY, end)
            for end in (0, 1)
        )
        ends, burns, dv = designed[:3]
        days = leg.arrive - leg.depart
        shortest = min(max(float(self.rules.min_transfer_days), SHORTEST_DAYS), days) - 1e-9
        table = dv_of_other_ends(ends, burns, starts, finishes, days + shifts - shifts[:, None] >= shortest)
        return np.nan_to_num(
            table - table[len(shifts) // 2, len(shifts) // 2] + dv, nan=np.inf, posinf=np.inf
        )

    def tow(self, visit: Visit) -> Burn:
        """The burn that takes the object down."""
        states = partial(self._ephemeris.states, self.rules.index[visit.id])
        return tow_burn(
            states, visit.arrive, visit.depart, EARTH_RADIUS + self.rules.release_altitude_km * 1e3
        )

    def _states(self, leg: DatedLeg) -> np.ndarray:
        return self._ephemeris.states(leg[:2], leg[2:])

    def _design(self, leg: DatedLeg) -> Design:
        if leg.arrive - leg.depart < SHORTEST_DAYS:
            return NO_DESIGN
        with np.errstate(all="ignore"):
            return design(self._states(leg), (leg.arrive - leg.depart) * DAY, self._floor)

    def _burns(self, leg: DatedLeg) -> Burns | None:
        origin, target = self._states(leg)
        with np.errstate(all="ignore"):
            return target_burns(self.design(leg), origin, target, leg.depart, leg.arrive, self._floor)


def on_ticks(days: np.ndarray | float) -> np.ndarray:
    """Dates in whole 2⁻²⁴ d (5 ms). Their differences are exact, so a stay of 5 d is never 4.999… d."""
    return np.rint(np.multiply(days, 2.0**24)) / 2.0**24


def cheapest_dates(
    rules: RemovalInstance, campaign: Campaign, candidates: np.ndarray, costs: Mapping[int, np.ndarray]
) -> Campaign:
    """`best_dates` for a flight, in which rules may have to be broken. `costs[k]` is leg k's, in m/s."""
    table = np.zeros((len(candidates), candidates.shape[2], candidates.shape[2]))
    for k, one in costs.items():
        table[k] = np.minimum(one, 2 * NOT_FLOWN)
        table[k] -= min(table[k].min(), 0.0)  # A linearised Δv may be negative.
    return best_dates(campaign, limits_of(rules), candidates, table, moving=_MOVED, breach=_BROKEN)


def for_each_leg(function: Callable[[T], R], items: Iterable[T]) -> Working[list[R]]:
    """`function` of each item, on all cores, a few at a time."""
    items, size, results = list(items), _LEGS_PER_WORKER * worker_count(), []
    for start in range(0, len(items), size):
        results += on_workers(function, items[start : start + size])
        yield len(results) - start
    return results


def verdict(designer: LegDesigner, campaign: Campaign) -> RemovalEvaluation:
    """The judge's verdict with the designed Δv. A leg without a design counts as a very dear one."""
    dv = campaign.by_mission(lambda leg: min(designer.dv(leg), NO_DESIGN_M_S))
    return judge(designer.rules, campaign.plan(designer.rules.ids), dv)


def merit(evaluation: RemovalEvaluation) -> float:
    """The objective; where that does not depend on Δv, the launch masses decide."""
    return (evaluation.objective != "value") * evaluation.cost + 1e-6 * evaluation.launch_mass_kg


def leg_weights(designer: LegDesigner, campaign: Campaign) -> np.ndarray:
    """What a m/s on the leg from each visit adds to the objective, relative to the average leg.

    It is more in a heavy mission and late in it.
    """
    rules, weights = designer.rules, []
    missions = campaign.plan(rules.ids).missions
    for visits, legs in zip(missions, campaign.by_mission(designer.dv), strict=True):
        dv, plan = np.nan_to_num(legs, posinf=0.0), RemovalPlan((visits,))
        base = judge(rules, plan, [dv.tolist()])
        overflows = any(broken.rule == "max_propellant_kg" for broken in base.violations)
        # The weights vary smoothly along a mission, so a few are enough.
        sampled, gains = np.unique(np.linspace(0, len(dv) - 1, min(len(dv), 3)).astype(int)), []
        for k in sampled:
            dearer = judge(rules, plan, [(dv + (np.arange(len(dv)) == k)).tolist()])
            gains.append((merit(dearer) - merit(base)) * (_OVERFLOW_WEIGHT if overflows else 1))
        weights.append(np.interp(np.arange(len(dv)), sampled, gains) if gains else np.empty(0))
    numbers = sorted(campaign.legs(), key=lambda k: campaign.missions[k])
    flat = np.concatenate([[], *weights]) + 1e-300
    by_visit = np.ones(len(campaign.places))
    by_visit[numbers] = np.clip(flat / flat.sum() * len(flat), 1e-3, 30)
    return by_visit


def fine_round(
    designer: LegDesigner, campaign: Campaign, weights: np.ndarray, step: float, count: int
) -> Working[Campaign]:
    """Shift each date by up to `count` times `step` orbits. The weighted Δv does not rise."""
    shifts = np.arange(-count, count + 1) * on_ticks(
        step * designer.period(campaign.places, campaign.dates[:, 0])
    )

    def table(leg: DatedLeg) -> np.ndarray:
        if designer.dv(leg) < math.inf:
            return designer.nearby_dv(leg, shifts)
        return np.full((len(shifts), len(shifts)), NOT_FLOWN / 30) - 10 * (shifts - shifts[:, None])

    return (yield from _shifted(designer, campaign, weights, shifts, table))


def rescue_round(designer: LegDesigner, campaign: Campaign, weights: np.ndarray) -> Working[Campaign]:
    """Try dates up to a day away for the legs that have no transfer, and move the others little."""
    shifts = _RESCUE_SHIFTS

    def table(leg: DatedLeg) -> np.ndarray:
        if designer.dv(leg) < math.inf:
            return np.abs(shifts) + np.abs(shifts)[:, None]
        moved = [leg._replace(depart=leg.depart + a, arrive=leg.arrive + b) for a in shifts for b in shifts]
        return np.reshape([designer.dv(other) for other in moved], (len(shifts), -1))

    return (yield from _shifted(designer, campaign, weights, shifts, table))


def _shifted(
    designer: LegDesigner,
    campaign: Campaign,
    weights: np.ndarray,
    shifts: np.ndarray,
    table: Callable[[DatedLeg], np.ndarray],
) -> Working[Campaign]:
    legs = campaign.legs()
    tables = yield from for_each_leg(table, legs.values())
    costs = {k: weights[k] * one for k, one in zip(legs, tables, strict=True)}
    proposed = cheapest_dates(designer.rules, campaign, campaign.dates[:, :, None] + shifts, costs)
    return (yield from best_mixture(designer, campaign, proposed, weights))


def best_mixture(
    designer: LegDesigner, campaign: Campaign, other: Campaign, weights: np.ndarray
) -> Working[Campaign]:
    """Each date from one of two campaigns of the same visits, chosen on designed Δv."""
    candidates, legs = np.stack([campaign.dates, other.dates], axis=2), campaign.legs()

    def table(k: int) -> np.ndarray:
        departs, arrives = candidates[k, 1].tolist(), candidates[k + 1, 0].tolist()
        return np.array([[designer.dv(DatedLeg(*legs[k][:2], a, b)) for b in arrives] for a in departs])

    tables = yield from for_each_leg(table, legs)
    costs = {k: weights[k] * one for k, one in zip(legs, tables, strict=True)}
    return cheapest_dates(designer.rules, campaign, candidates, costs)
