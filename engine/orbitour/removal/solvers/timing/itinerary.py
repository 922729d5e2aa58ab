"""Given sequences, laid end to end as arrays with one entry for each visit."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from orbitour.errors import InputError
from orbitour.removal.judge import listed
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.rules import RemovalRules
from orbitour.removal.solvers.limits import SLOP, Limits


@dataclass(frozen=True)
class Itinerary:
    ids: list[str]
    orbits: np.ndarray
    first: np.ndarray
    """Whether the visit begins a mission."""

    @classmethod
    def of(cls, rules: RemovalRules, sequences: Sequence[Sequence[object]]) -> Self:
        ids = [str(id_) for sequence in sequences for id_ in sequence]
        if strangers := [id_ for id_ in ids if id_ not in rules.index]:
            raise InputError(f"The plan visits objects that are not in the scenario: {listed(strangers)}.")
        first = np.array([place == 0 for sequence in sequences for place in range(len(sequence))], bool)
        return cls(ids, rules.orbits[[rules.index[id_] for id_ in ids]], first)

    @property
    def missions(self) -> list[slice]:
        return mission_slices(self.first)

    def earliest(self, limits: Limits) -> np.ndarray:
        """The earliest legal arrival at each visit. Raises an InputError where the rules leave no room."""
        if limits.longest < limits.shortest - SLOP and not self.first.all():
            raise InputError(
                f"No leg fits: the shortest stay and transfer take {limits.stay + limits.shortest:g} d, more "
                "than max_leg_days. Raise it, or lower min_stay_days or min_transfer_days."
            )
        waits = limits.stay + np.where(self.first[1:], limits.gap, limits.shortest)
        arrivals = limits.opens + np.concatenate([[0.0], np.cumsum(waits)])
        if (late := arrivals[-1] + limits.stay - limits.closes) > SLOP:
            raise InputError(
                f"These {len(self.ids)} visits in {self.first.sum()} mission(s) end at least {late:.4g} d "
                "after the window closes (end_mjd2000). Widen the window, use fewer missions or objects, or "
                "lower min_stay_days, min_transfer_days or min_gap_days."
            )
        return arrivals

    def plan(self, arrive: np.ndarray, depart: np.ndarray) -> RemovalPlan:
        return RemovalPlan.of(zip(self.ids[m], arrive[m], depart[m], strict=True) for m in self.missions)


def mission_slices(first: np.ndarray) -> list[slice]:
    return [slice(*ends) for ends in pairwise([*np.flatnonzero(first).tolist(), len(first)])]


def in_flight_order(plan: RemovalPlan) -> RemovalPlan:
    """The plan with its missions sorted by launch date. One without a visit cannot be timed."""
    if not any(plan.missions):
        raise InputError("The start plan has no visit to time. Give one with at least one mission.")
    return RemovalPlan(tuple(sorted(filter(None, plan.missions), key=lambda mission: mission[0].arrive)))
