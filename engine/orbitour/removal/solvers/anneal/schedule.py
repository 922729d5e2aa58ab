"""Temperature, penalties and the mix of moves, from the hot start of a cooling to its frozen end.

Penalties are in typical legs (see `scale`) and days in longest legs.
"""

from typing import NamedTuple

import numpy as np

from orbitour.removal.solvers.anneal import moves
from orbitour.removal.solvers.anneal.chain import Penalties
from orbitour.removal.solvers.anneal.scale import Scale, leaving_penalty
from orbitour.removal.solvers.limits import Limits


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


def penalties_at(stage: Stage, scale: Scale, limits: Limits) -> Penalties:
    return Penalties(
        temperature=stage.temperature * scale.effort,
        leave=leaving_penalty(scale, stage.leave),
        surcharge=stage.surcharge * scale.effort,
        day=stage.time * scale.effort / limits.longest_leg,
        kg=stage.load * scale.effort / scale.kg,
        meur=stage.load * scale.effort / scale.meur,
        stride=stage.stride * limits.longest_leg,
        reach=float(stage.reach),
    )


def _move_table(weights: dict[int, int]) -> np.ndarray:
    """Move probabilities as a table to draw from: each kind as often as its weight."""
    return np.repeat(list(weights), list(weights.values()))


# fmt: off
#              temperature leave in selection surcharge time load stride reach
HOT =     Stage(4.5,       7.2,  10,          0.05,     13,  4,   2.0,   18)
COLD =    Stage(0.4,       11,   21,          0.05,     7,   4,   2.0,   18)
SETTLED = Stage(0.01,      25,   25,          0.07,     30,  100, 0.1,   12)
# Time outranks the tank, which outranks completeness, and any object may be tried anywhere.
FROZEN =  Stage(1e-4,      1e4,  1e4,         0.07,     1e10, 1e8, 0.05, 1e4)
# On the grid no rule of time can be broken, and no move shifts a date.
GRID_HOT =     Stage(4.5,  4.6,  11,          0.065,    1,   4,   1,     14)
GRID_COLD =    Stage(0.4,  11,   21,          0.065,    1,   4,   1,     14)
GRID_SETTLED = Stage(0.05, 20,   20,          0.065,    1,   30,  1,     14)
# fmt: on
RETIMED = COLD._replace(temperature=0.2, leave=40, stride=0.6)
WARM = between(HOT, COLD, 0.5)

_ORDER = {moves.SWAP: 3, moves.REVERSE: 2, moves.ROTATE: 3, moves.RELOCATE: 3}
_COVER = {moves.DROP: 1, moves.EXCHANGE: 19, moves.ATTRACT: 11, moves.DISPLACE: 3}
SEARCH_MOVES = _move_table({moves.SHIFT: 5, moves.SHIFT_RUN: 3} | _ORDER | _COVER)
SETTLE_MOVES = _move_table({moves.SHIFT: 20, moves.SHIFT_RUN: 30} | _ORDER | _COVER)
# Where a leg's Δv swings with its dates, small shifts teach a hot chain little, and new visits more.
SEARCH_MOVES_WITH_PHASING = _move_table(
    {moves.SHIFT: 2, moves.SHIFT_RUN: 3} | _ORDER | _COVER | {moves.EXCHANGE: 14, moves.ATTRACT: 18}
)
GRID_MOVES = _move_table(
    {moves.SWAP: 1, moves.REVERSE: 3, moves.ROTATE: 1}
    | {moves.DROP: 3, moves.EXCHANGE: 3, moves.ATTRACT: 12, moves.DISPLACE: 4}
)
