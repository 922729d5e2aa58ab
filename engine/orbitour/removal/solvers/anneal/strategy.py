"""How a run spends its budget: short coolings for a first plan, full ones from scratch, then reheats."""

import math
from functools import partial
from itertools import cycle
from typing import Any

from orbitour.removal.feasibility import fewest_objects
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.solvers.anneal import schedule
from orbitour.removal.solvers.anneal.chain import routes_of
from orbitour.removal.solvers.anneal.cooling import QUICK_FREEZE, Cooler
from orbitour.removal.solvers.anneal.launches import Launches, still_owed
from orbitour.removal.solvers.anneal.plans import to_routes
from orbitour.removal.solvers.anneal.workshop import Frozen, Work, Workshop
from orbitour.removal.solvers.timing.polish import polished
from orbitour.search.solver import Run

# Fractions of the budget at which the phases end.
_START_PLAN_UNTIL, _SCRATCH_UNTIL, _REHEATS_UNTIL = 0.25, 0.6, 0.96
_SHORTEST_COOLING = 6000  # Moves for each object.
_FULL_COOLING = 5000  # Moves for each pair of objects: beyond this, a second cooling gains more.
_WARMTHS, _RESIZE_ABOVE, _LAST_WARMTH = (0.3, 0.7), 0.55, 0.15
_QUICK_BELOW = 400  # Objects up to which a polish is over before anyone waits for it.


class Strategy:
    def __init__(self, run: Run, settings: Any) -> None:
        self._run = run
        self._shop = Workshop(run.scenario, run.random)
        self.cooler = Cooler(self._shop, run, settings)
        self._launches = Launches(run.scenario, self._shop.model.rules, run.random)
        self._hall: list[Frozen] = []
        """What each cooling from scratch, or its reheats, came to; the best first."""

    def work(self) -> Work[None]:
        """The whole search. It goes on until it is dropped."""
        run, shop = self._run, self._shop
        # A plan of one visit has the polish compiled now, and not in a pause just before the end.
        polished(run.scenario, shop.judged(routes_of(shop.seedling(1))).plan)
        if not fewest_objects(run.scenario):
            yield RemovalPlan(())
        if run.start is not None and (routes := to_routes(run.scenario, shop.candidates, run.start)):
            yield from self._admit(shop.judged(routes))
            yield from self._reheat_until(_START_PLAN_UNTIL)
        share = _SHORTEST_COOLING * shop.objects / self.cooler.budget
        while share < self._full_share() / 6:
            yield from self._cool_from_scratch(share)
            share *= 3
        ventures = cycle([False, False, True])
        while share := self._share_until(_SCRATCH_UNTIL, self._full_share()):
            yield from self._cool_from_scratch(share, venture=next(ventures))
        if not self._hall:
            yield from self._cool_from_scratch(1 - _SCRATCH_UNTIL)
        yield from self._reheat_until(_REHEATS_UNTIL)
        while True:
            if shop.objects < _QUICK_BELOW:
                yield polished(run.scenario, self._hall[0].plan)
            yield from self._reheat(0, max(0.6 * (1 - run.fraction), 0.01), _LAST_WARMTH)

    def wind_up(self) -> Work[None]:
        """After a stop that came before any plan, make one of the cooling under way."""
        shop, cooler = self._shop, self.cooler
        if not self._hall:
            chains = cooler.leaders or [shop.seedling(self._launches.first(shop.objects, shop.leg_dv))]
            yield from self._admit((yield from shop.freeze(chains, cooler.stage, QUICK_FREEZE)))

    @property
    def left_objects_behind(self) -> bool:
        """Whether even the best plan so far lacks objects that the rules ask for."""
        return bool(self._hall) and self._hall[0].verdict.shortfall > 0

    def _full_share(self) -> float:
        return min(_FULL_COOLING * max(self._shop.objects, 20) ** 2 / self.cooler.budget, _SCRATCH_UNTIL)

    def _share_until(self, end: float, about: float) -> float:
        """The next of the equal shares, each of `about` this size, that fill the run up to `end`; or 0."""
        rest = end - self._run.fraction
        return rest / max(round(rest / about), 1) if rest > about / 5 else 0.0

    def _cool_from_scratch(self, share: float, *, venture: bool = False) -> Work[None]:
        shop, launches = self._shop, self._launches
        if self._hall:
            count = launches.next(self._hall[0].verdict, 0.4, venture=venture)
        else:
            count = launches.first(shop.objects, shop.leg_dv)
        frozen = yield from self.cooler.cool(partial(shop.seedling, count), share)
        launches.record(frozen.verdict, share / self._full_share())
        yield from self._admit(frozen)

    def _reheat_until(self, end: float) -> Work[None]:
        """Reheat the best few plans: ever fewer, and ever less."""
        random, began = self._run.random, self._run.fraction
        while share := self._share_until(end, self._full_share() / 3):
            left = (end - self._run.fraction) / (end - began)
            place = int(random.random() * left * math.sqrt(len(self._hall)))
            yield from self._reheat(place, share, random.uniform(*_WARMTHS) * min(0.5 + left, 1.0))

    def _reheat(self, place: int, share: float, warmth: float) -> Work[None]:
        parent = self._hall[place]
        count = len(parent.routes)
        if warmth > _RESIZE_ABOVE:
            count = self._launches.next(parent.verdict, 0.04, venture=self._run.random.random() < 0.25)
        child = yield from self.cooler.cool(partial(self._shop.resized, parent.routes, count), share, warmth)
        if count != len(parent.routes):
            self._launches.record(child.verdict, share / self._full_share())
        if child.verdict.rank < parent.verdict.rank or not parent.verdict.legal:
            self._hall[place] = min(parent, (yield from self._completed(child)), key=_rank)
            self._sort_hall()

    def _admit(self, frozen: Frozen) -> Work[None]:
        self._hall.append((yield from self._completed(frozen)))
        self._sort_hall()

    def _sort_hall(self) -> None:
        self._hall.sort(key=_rank)
        self._shop.learn_from(self._hall[0].verdict)

    def _completed(self, frozen: Frozen) -> Work[Frozen]:
        """Add missions, as far as they are allowed, for objects that had to be removed and were not."""
        shop = self._shop
        for stage, objects_a_spare in ((schedule.WARM, 2), (schedule.COLD, 1), (schedule.SETTLED, 1)):
            room = self._launches.counts[-1] - len(frozen.routes)
            room = min(room, len(shop.candidates) - frozen.verdict.removed)
            spares = min(math.ceil(still_owed(shop.scenario, frozen.verdict) / objects_a_spare), room)
            if spares > 0:
                chains = [shop.resized(frozen.routes, len(frozen.routes) + spares) for _ in range(2)]
                frozen = min(frozen, (yield from shop.freeze(chains, stage, QUICK_FREEZE)), key=_rank)
        yield frozen.plan
        return frozen


def _rank(frozen: Frozen) -> tuple[float, ...]:
    return frozen.verdict.rank
