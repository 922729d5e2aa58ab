"""Flying a plan, as a run with progress and a stop, and improving it on its designed Δv.

A trial changes the order, or none. An estimate with phasing then proposes dates for the visits around the
change, with noise of the size of its own error, so that what it undervalues gets a chance. A proposal that is
about as good as the present campaign is designed and timed in earnest, and kept if the judge prefers it.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import param

from orbitour.flight import Burns
from orbitour.messages import InputError
from orbitour.orbits.elements import TURN
from orbitour.removal.campaign import Campaign, DatedLeg
from orbitour.removal.flight_dates import (
    NO_DESIGN_M_S,
    ROUNDS,
    LegDesigner,
    Working,
    best_mixture,
    cheapest_dates,
    fine_round,
    for_each_leg,
    leg_weights,
    merit,
    on_ticks,
    rescue_round,
    verdict,
)
from orbitour.removal.flown import with_gaps_filled
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.judge import judge
from orbitour.removal.plan import FlownPlan, SteeredPlan
from orbitour.removal.steering import steered
from orbitour.search.pool import alone, finished, on_workers, worker_count
from orbitour.search.solver import Run, Solver, Step, Stop

_ORDER_SHARE = 0.6
_REACH = 12  # Shifts each way, in a proposal of dates.
_NOISE = 0.015
_HOPE_M_S = 12.0  # How much dearer a new order may look.
_LAST_HOPE_M_S = 0.5  # For each leg: what the finest round may still gain.
_REWEIGH = 50  # Batches.
T = TypeVar("T")
Stepping = Generator[Step, None, T]
_GRACE_SECONDS = 3.0  # After a stop, for the legs that have no burns yet.
_OFFERS = 20  # Of an improved campaign: each costs the targeting of its new legs.
_PASSES = 2 + 2 * len(ROUNDS)  # Over all legs: their design, each round's two, and the targeting.


class Improvement:
    """The best campaign so far is `campaign`."""

    def __init__(self, designer: LegDesigner, campaign: Campaign, random: np.random.Generator) -> None:
        self._designer, self._random = designer, random
        self._estimating = designer.rules.variant(
            estimate="multi-impulse" if designer.rules.ephemeris.osculating else "rendezvous"
        )
        self._verdict = verdict(designer, campaign)
        self._batches = 0
        self._adopt(campaign)

    def batch(self) -> int:
        """Make a few trials, and return how many. They differ in length, so each core has more than one."""
        if self._batches % _REWEIGH == 0:
            self._weigh()
        self._batches += 1
        base, trials = self.campaign, on_workers(self._trial, self._random.spawn(2 * worker_count()))
        for trial in filter(None, trials):
            merged = _merged(base, self.campaign, trial)
            if merged is not None and (new := verdict(self._designer, merged)).rank < self._verdict.rank:
                reordered = not np.array_equal(merged.missions, self.campaign.missions)
                self._verdict = new
                self._adopt(merged)
                self._batches *= not reordered
        return len(trials)

    def _adopt(self, campaign: Campaign) -> None:
        self.campaign = campaign
        self._estimate = self._estimated_merit(campaign)

    def _estimated_merit(self, campaign: Campaign) -> float:
        rules, plan, legs = (
            self._estimating,
            campaign.plan(self._estimating.ids),
            campaign.by_mission(lambda leg: leg),
        )

        def designed(mission: int, leg: int) -> float:
            return min(self._designer.dv(legs[mission][leg]), NO_DESIGN_M_S)

        return merit(with_gaps_filled(rules, plan, judge(rules, plan), designed))

    def _weigh(self) -> None:
        rules, campaign = self._designer.rules, self.campaign
        self._weights = leg_weights(self._designer, campaign)
        plan, legs = campaign.plan(rules.ids), [mission.legs_dv for mission in self._verdict.missions]
        dearer = judge(rules, plan, [[dv + 1 for dv in mission] for mission in legs])
        self._per_m_s = (merit(dearer) - merit(self._verdict)) / max(sum(map(len, legs)), 1)

    def _trial(self, random: np.random.Generator) -> Campaign | None:
        with alone():
            return self._new_order(random) if random.random() < _ORDER_SHARE else self._new_dates(random)

    def _new_dates(self, random: np.random.Generator) -> Campaign | None:
        count, size = len(self.campaign.places), int(2 + 18 * random.random() ** 3)
        start = int(random.integers(1 - size, count - 1))
        start, stop = max(start, 0), min(start + size + 1, count)
        old, weights = self.campaign.part(start, stop), self._weights[start:stop]
        longest = self._designer.rules.max_leg_days / 30
        step = math.exp(random.uniform(math.log(min(0.01, longest)), math.log(longest)))
        new = self._proposed(old, weights, step, random)
        if np.array_equal(new.dates, old.dates):
            return None
        new = finished(fine_round(self._designer, new, weights, 1 / random.uniform(11, 16), 7))
        if self._dv(new, weights) < self._dv(old, weights) + _LAST_HOPE_M_S * len(weights):
            new = finished(fine_round(self._designer, new, weights, 1 / 56, 3))
        new = finished(best_mixture(self._designer, old, new, weights))
        return None if np.array_equal(new.dates, old.dates) else self.campaign.with_part(start, new)

    def _new_order(self, random: np.random.Generator) -> Campaign | None:
        trial, weights, changes = self._reordered(random)
        windows = list(_windows(len(weights), changes, int(random.integers(2, 7))))
        step = self._designer.rules.max_leg_days / random.uniform(15, 40)
        for shrink, hope in ((1, 8 * _HOPE_M_S), (6, 2 * _HOPE_M_S), (30, _HOPE_M_S)):
            for start, stop in windows:
                part = self._proposed(trial.part(start, stop), weights[start:stop], step / shrink)
                trial = trial.with_part(start, part)
            if self._estimated_merit(trial) > self._estimate + hope * self._per_m_s:
                return None
        if (
            np.array_equal(trial.places, self.campaign.places)
            and (trial.missions == self.campaign.missions).all()
        ):
            return None
        for step, count in ((1 / 12, 8), (1 / 16, 5), (1 / 56, 3)):
            for start, stop in windows:
                work = fine_round(self._designer, trial.part(start, stop), weights[start:stop], step, count)
                trial = trial.with_part(start, finished(work))
            if merit(verdict(self._designer, trial)) > merit(self._verdict) + _HOPE_M_S / 2 * self._per_m_s:
                return None
        return trial

    def _reordered(self, random: np.random.Generator) -> tuple[Campaign, np.ndarray, tuple[int, int]]:
        """A visit swaps with, or moves beside, one whose plane it is near then; or those between reverse."""
        places, missions, dates, pinned = (column.copy() for column in self.campaign)
        rules, count, weights = self._designer.rules, len(places), self._weights
        one = int(random.integers(count))
        nodes = [rules.ephemeris.elements(who, dates[:, 0]).raan for who in (places, places[one])]
        apart = np.abs((nodes[0] - nodes[1] + TURN / 2) % TURN - TURN / 2)
        apart[one] = np.inf
        other = int(np.argsort(apart)[int(random.random() ** 2 * min(12, count - 1))])
        move, (low, high) = random.random(), sorted((one, other))
        if move < 0.15 and missions[one] == missions[other]:
            places[low : high + 1] = places[low : high + 1][::-1]
        elif move < 0.4:
            places[[one, other]] = places[[other, one]]
        else:
            side = int(random.integers(2))
            order = np.arange(count, dtype=float)
            order[one] = other + side - 0.5
            missions[one] = missions[other]
            dates[one] = dates[other] + (2 * side - 1) * on_ticks(rules.min_stay_days + 1)
            order = np.argsort(order)
            places, missions, dates, weights = places[order], missions[order], dates[order], weights[order]
        return Campaign(places, missions, dates, pinned), weights, (low, high)

    def _proposed(
        self, part: Campaign, weights: np.ndarray, step: float, random: np.random.Generator | None = None
    ) -> Campaign:
        """The best dates by the estimate within `_REACH` steps; with `random`, by a blurred estimate."""
        steps = np.arange(-_REACH, _REACH + 1)
        shifts, costs = steps * on_ticks(step), {}
        for k, leg in part.legs().items():
            costs[k] = weights[k] * self._estimated(leg, float(on_ticks(step)))
            if random is not None:
                waves = np.cos(steps * random.uniform(0, 0.6, (2, 1)) + random.uniform(0, TURN, (2, 1)))
                costs[k] *= 1 + _NOISE * (waves[0][:, None] + waves[1])
        return cheapest_dates(self._designer.rules, part, part.dates[:, :, None] + shifts, costs)

    def _estimated(self, leg: DatedLeg, step: float) -> np.ndarray:
        """The estimate by shift of the departure (rows) and of the arrival (columns)."""
        size = 2 * _REACH + 1
        departs = leg.depart + step * np.arange(-_REACH, _REACH + 1)
        durations = leg.arrive - leg.depart + step * np.arange(1 - size, size)
        cube, rows = np.empty((1, 1, size, len(durations)), np.float32), np.arange(size)[:, None]
        self._estimating.transfers.fill_cube([leg.origin], [leg.target], departs, durations, cube)
        return cube[0, 0, rows, np.arange(size) - rows + size - 1].astype(float)

    def _dv(self, part: Campaign, weights: np.ndarray) -> float:
        return sum(weights[k] * self._designer.dv(leg) for k, leg in part.legs().items())


def _windows(count: int, changes: tuple[int, int], radius: int) -> Iterator[tuple[int, int]]:
    """The stretches of visits around two changes, or one stretch if they would meet."""
    low, high = changes
    for first, last in [(low, high)] if high - low <= 2 * radius else [(low, low), (high, high)]:
        yield max(first - radius, 0), min(last + radius + 1, count)


def _merged(base: Campaign, present: Campaign, trial: Campaign) -> Campaign | None:
    """The present campaign with the missions that a trial changed, unless they have changed meanwhile."""
    if present is base:
        return trial
    missions = []
    for number in dict.fromkeys(base.missions.tolist()):
        old, now, new = ([column[one.missions == number] for column in one] for one in (base, present, trial))
        changed = [not all(map(np.array_equal, old, other)) for other in (now, new)]
        if all(changed):
            return None
        missions.append(new if changed[1] else now)
    return Campaign(*map(np.concatenate, zip(*missions, strict=True)))


class Flight(Solver):
    """Turn a plan into burns that arrive in full J2 dynamics. An iteration is a leg worked on, or a trial."""

    key = "fly"
    problem = "removal"
    budget = Stop()
    needs_start = True
    keeps_start = False

    improve = param.Boolean(
        False,
        label="Improve",
        doc="Go on improving the flown campaign's dates and order until the time limit.",
    )

    def search(self, run: Run) -> Iterator[Step]:
        rules, plan = run.instance, run.start
        check_flyable(rules, plan)
        is_electric = not rules.spacecraft.propulsion.impulsive
        is_flown = isinstance(plan, FlownPlan) and isinstance(plan, SteeredPlan) == is_electric
        yield Step(0, plan if is_flown else None, notes=_notes(rules, self.improve))
        if is_electric:
            yield Step(1, (yield from _unless_cancelled(run, steered(rules, plan), None)))
            return
        designer, campaign = LegDesigner(rules), Campaign.of(rules, plan)
        campaign = campaign._replace(dates=on_ticks(campaign.dates))
        work = _PASSES * len(campaign.legs()) + 1
        for step in _flown(run, designer, campaign, self.improve):
            yield step if self.improve else replace(step, fraction=min(run.iterations / work, 0.99))


def _flown(run: Run, designer: LegDesigner, campaign: Campaign, improve: bool) -> Iterator[Step]:
    campaign = yield from _timed(run, designer, campaign)
    yield from _offered(run, designer, campaign)
    if improve and campaign.legs() and not run.stopping:
        yield from _improved(run, designer, campaign, max((run.stop.seconds or 0) / _OFFERS, 2.0))


def check_flyable(rules: RemovalInstance, plan: Any) -> None:
    if not judge(rules, plan).missions:
        raise InputError("The plan has no visits, so there is nothing to fly.")


def _notes(rules: RemovalInstance, improve: bool) -> list[str]:
    notes, is_impulsive = [], rules.spacecraft.propulsion.impulsive
    if improve and not is_impulsive:
        notes.append("An electric plan is flown on its own dates, and more time does not improve it.")
    if rules.ephemeris.osculating and not rules.is_contest:
        notes.append(
            "The orbit model gtoc9 takes the elements as osculating, as the contest did. For a real "
            "catalogue, whose elements are mean, choose another ‹orbit_model›."
        )
    if rules.ephemeris.uncertain:
        notes.append(
            "The burns meet the objects where the orbit model predicts them"
            f"{', and the craft feels no drag' * is_impulsive}. "
            "The flown figures have no allowance for the error of that prediction."
        )
    return notes


def _unless_cancelled(run: Run, work: Working[T], otherwise: T, counted: bool = True) -> Stepping[T]:
    """Running out of the time for improvements does not cut the flight itself short."""
    while not run.cancelled:
        try:
            yield Step(next(work) * counted)
        except StopIteration as end:
            return end.value
    return otherwise


def _timed(run: Run, designer: LegDesigner, campaign: Campaign) -> Stepping[Campaign]:
    """Design every leg, and move the dates by fractions of an orbit."""
    dv = yield from _unless_cancelled(run, for_each_leg(designer.dv, campaign.legs().values()), [])
    if not dv:
        return campaign
    weights = leg_weights(designer, campaign)
    if math.inf in dv:
        campaign = yield from _unless_cancelled(
            run, rescue_round(designer, campaign, weights), campaign, False
        )
    for step, count in ROUNDS:
        campaign = yield from _unless_cancelled(
            run, fine_round(designer, campaign, weights, step, count), campaign
        )
    return campaign


def _improved(run: Run, designer: LegDesigner, campaign: Campaign, interval: float) -> Stepping[None]:
    improvement, due = Improvement(designer, campaign, run.random), run.seconds + interval
    while True:
        if (run.stopping or run.seconds > due) and improvement.campaign is not campaign:
            campaign = improvement.campaign
            yield from _offered(run, designer, campaign)
            due = run.seconds + interval
        if run.stopping:
            return
        yield Step(improvement.batch())


def _offered(run: Run, designer: LegDesigner, campaign: Campaign) -> Stepping[None]:
    """Target every leg in full dynamics, and hand the plan to the judge."""
    burns: dict[DatedLeg, Burns | None] = {}
    legs, deadline = campaign.legs().values(), math.inf
    for count in for_each_leg(lambda leg: burns.update({leg: designer.burns(leg)}), legs):
        yield Step(count)
        deadline = min(deadline, run.seconds + _GRACE_SECONDS) if run.cancelled else deadline
        if run.seconds > deadline:
            break
    notes = [f"The flight was stopped with {len(legs) - len(burns):,} legs to go."] * (len(burns) < len(legs))
    missions = campaign.plan(designer.rules.ids).missions
    tows = tuple(tuple(map(designer.tow, visits)) for visits in missions if designer.rules.tows)
    plan = FlownPlan(missions, campaign.by_mission(burns.get), tows)
    yield Step(1, plan, {"legs_flown": sum(one is not None for one in burns.values())}, notes=notes)
