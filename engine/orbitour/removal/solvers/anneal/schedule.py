"""Temperature, prices and the mix of moves, from the hot start of a cooling to its frozen end.

Prices are in typical legs (see `scale`) and days in longest legs.
"""

from typing import NamedTuple

import numpy as np

from orbitour.removal.solvers.anneal import moves
from orbitour.removal.solvers.anneal.chain import Prices
from orbitour.removal.solvers.anneal.model import Rules
from orbitour.removal.solvers.anneal.scale import Scale


class Stage(NamedTuple):
    temperature: float
    leave: float
    leave_in_selection: float
    surcharge: float
    time: float  # For a longest leg's worth of days.
    load: float  # For a typical leg's worth of propellant or money.
    stride: float
    reach: float


def between(early: Stage, late: Stage, fraction: float) -> Stage:
    return Stage(*(a * (b / a) ** fraction for a, b in zip(early, late, strict=True)))


def prices_at(stage: Stage, scale: Scale, rules: Rules) -> Prices:
    return Prices(
        temperature=stage.temperature * scale.effort,
        leave=stage.leave * scale.effort,
        surcharge=stage.surcharge * scale.effort,
        day=stage.time * scale.effort / rules.longest_leg,
        kg=stage.load * scale.effort / scale.kg,
        meur=stage.load * scale.effort / scale.meur,
        stride=stage.stride * rules.longest_leg,
        reach=float(stage.reach),
    )


def _menu(weights: dict[int, int]) -> np.ndarray:
    return np.repeat(list(weights), list(weights.values()))


HOT = Stage(
    temperature=5,
    leave=5,
    leave_in_selection=8,
    surcharge=0.1,
    time=13,
    load=4,
    stride=1.6,
    reach=12,
)
COLD = Stage(
    temperature=0.5,
    leave=9,
    leave_in_selection=16,
    surcharge=0.1,
    time=9,
    load=4,
    stride=1.6,
    reach=12,
)
SETTLED = Stage(
    temperature=0.01,
    leave=25,
    leave_in_selection=25,
    surcharge=0.1,
    time=30,
    load=100,
    stride=0.1,
    reach=12,
)
# Time outranks the tank, which outranks completeness, and any object may be tried anywhere.
FROZEN = Stage(
    temperature=1e-4,
    leave=1e4,
    leave_in_selection=1e4,
    surcharge=0.1,
    time=1e9,
    load=1e9,
    stride=0.05,
    reach=1e4,
)

_ORDER = {moves.SWAP: 4, moves.REVERSE: 2, moves.ROTATE: 4, moves.RELOCATE: 3}
_COVER = {moves.DROP: 1, moves.EXCHANGE: 20, moves.ATTRACT: 8, moves.DISPLACE: 3}
SEARCH_MENU = _menu({moves.SHIFT: 4, moves.SHIFT_RUN: 2} | _ORDER | _COVER)
SETTLE_MENU = _menu({moves.SHIFT: 20, moves.SHIFT_RUN: 30} | _ORDER | _COVER)
WARM = between(HOT, COLD, 0.5)
