"""The baseline: always fly the cheapest next transfer."""

from collections.abc import Generator, Iterator

import numpy as np

from orbitour.errors import InputError
from orbitour.removal.cube import compute_cube
from orbitour.removal.plan import RemovalPlan, Visit
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers.limits import SLOP, Load, extended, launched, limits_of, load_cost, overflows
from orbitour.search.solver import Run, Solver, Step
from orbitour.search.stop import Stop

_DURATIONS = 5
_ESTIMATES_A_STEP = 500_000


class Greedy(Solver):
    """Nearest next: always the cheapest transfer. Each iteration starts from another object."""

    key = "greedy"
    problem = "removal"
    budget = Stop(iterations=1)

    def search(self, run: Run) -> Iterator[Step]:
        scenario = run.scenario
        if scenario.objective == "value":
            raise InputError("greedy looks at Δv alone, so it cannot maximise value. Use the solver anneal.")
        for first in _first_objects(run):
            for step in _fitting_walk(scenario, first):
                yield step
                if run.stopping:
                    return


def _first_objects(run: Run) -> list[int]:
    """The objects to start from, in random order, but the start plan's first before the others."""
    scenario = run.scenario
    eligible = scenario.compulsory if scenario.compulsory.any() else _reachable(scenario)
    firsts = run.random.permutation(np.flatnonzero(eligible)).tolist()
    given = [scenario.index[ids[0]] for ids in run.start.sequences if ids][:1] if run.start else []
    return sorted(firsts, key=lambda first: first not in given)


def _reachable(scenario: RemovalScenario) -> np.ndarray:
    return (scenario.periapsis_km >= scenario.min_periapsis_km) | scenario.compulsory


def _fitting_walk(scenario: RemovalScenario, first: int) -> Iterator[Step]:
    """Slow transfers are cheap, so the longest one is given up only while the window is overrun."""
    limits = limits_of(scenario)
    durations = np.unique(np.linspace(limits.shortest, max(limits.longest, limits.shortest), _DURATIONS))
    for count in range(len(durations), 0, -1):
        plan = yield from _Walk(scenario, first, durations[:count]).finish()
        if plan.missions[-1][-1].depart <= limits.closes + SLOP:
            break
    yield Step(plan=plan)


class _Walk:
    def __init__(self, scenario: RemovalScenario, first: int, durations: np.ndarray) -> None:
        self._scenario, self._durations, self._ids = scenario, durations, scenario.ids
        self._limits, self._compulsory = limits_of(scenario, severity=0), scenario.compulsory
        self._open = _reachable(scenario)
        self._total = self._left = min(scenario.remove or len(self._open), int(self._open.sum()))
        self._missions: list[list[Visit]] = [[]]
        self._load = launched(self._limits)
        self._visit(first, self._limits.opens)

    def finish(self) -> Generator[Step, None, RemovalPlan]:
        work = 0
        while self._left:
            self._advance()
            if (work := work + len(self._open) * _DURATIONS) > _ESTIMATES_A_STEP:
                work = 0
                yield Step(iterations=0)
        return RemovalPlan.of(self._missions)

    def _advance(self) -> None:
        limits, orbits, depart = self._limits, self._scenario.orbits, self._missions[-1][-1].depart
        owed = self._open & self._compulsory
        targets = np.flatnonzero(owed if owed.sum() >= self._left else self._open)
        origin = orbits[[self._here]]
        dv = compute_cube(origin, orbits[targets], np.array([depart]), self._durations, limits.circular)[
            0, :, 0
        ]
        nearest, duration = np.unravel_index(dv.argmin(), dv.shape)
        load = extended(limits, self._load, float(dv.min()) * (1 + 1e-6))  # The margin covers float32.
        if self._launches_anew(load):
            self._missions.append([])
            self._load, wait = launched(limits), limits.gap
        else:
            self._load, wait = load, self._durations[duration]
        self._visit(int(targets[nearest]), depart + wait)

    def _launches_anew(self, load: Load) -> bool:
        """At equal shares of a fixed number of missions; else at an overflow, or if a launch is cheaper."""
        scenario, limits, flown = self._scenario, self._limits, len(self._missions)
        if scenario.missions:
            return (self._total - self._left) * scenario.missions >= flown * self._total
        if flown == scenario.max_missions:
            return False
        dearer = load_cost(limits, load) - load_cost(limits, self._load) > load_cost(limits, launched(limits))
        return overflows(limits, load) or limits.longest < limits.shortest or (dearer and not limits.by_dv)

    def _visit(self, place: int, arrive: float) -> None:
        self._missions[-1].append(Visit(self._ids[place], arrive, arrive + self._limits.stay))
        self._open[place], self._here = False, place
        self._left -= 1
