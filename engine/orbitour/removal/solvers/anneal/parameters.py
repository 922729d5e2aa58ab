"""All that tunes the search. Kernels get it as an argument, so a change here compiles nothing anew.

Temperatures and penalties are in typical legs (see `scale`), and days in longest legs.
"""

from typing import NamedTuple

import numpy as np

SHIFT, SHIFT_RUN, SWAP, REVERSE, ROTATE, RELOCATE, DROP, EXCHANGE, ATTRACT, DISPLACE = range(10)
"""The kinds of move."""


class Tuning(NamedTuple):
    """How one kind of cooling walks its chains, selects among them and is paid for."""

    burst: int
    """Moves of one kind on one mission in a row, so that the processor predicts their branches."""
    forgetting: float
    """The share of a surcharge that lapses at each adjustment of the penalties."""
    moves_a_chain: int
    """For each object and each other chain. It splits a budget between more chains and longer ones."""
    fewest_moves: int
    """For a chain in a sweep. With fewer, the overhead of a sweep shows."""
    rebuild_until: float
    """The part of a cooling in which a copy of a good chain may have a mission rebuilt."""
    shortest_cooling: int
    """Moves for each object with dates, and for each pair of objects on the grid."""
    full_cooling: int
    """Moves for each pair of objects."""
    scratch_until: float
    """The share of the run at which the coolings from scratch end,"""
    reheats_until: float
    """and that at which the reheats do."""
    warmths: tuple[float, float]
    """The range of how far a reheat goes back towards the hot end."""
    close_up: float = 0.4
    """How often the neighbours of a removed visit are pulled together."""
    longest_stretch: int = 8
    """On the grid, the most visits that a reordering adds to its shortest stretch."""
    sweeps: int = 130
    """Of the population in one cooling."""
    quench_stages: int = 8
    """From the end of a cooling to a plan that breaks no rule."""
    learning: float = 7.0
    """An object that every chain leaves throughout would gain e to this power in weight."""


# fmt: off
WITH_DATES = Tuning(
    burst=12, forgetting=0.005, moves_a_chain=550, fewest_moves=6000, rebuild_until=0.4,
    shortest_cooling=6000, full_cooling=1300, scratch_until=0.4, reheats_until=0.9, warmths=(0.4, 0.8),
)
ON_GRID = Tuning(
    burst=10, forgetting=0.014, moves_a_chain=200, fewest_moves=7000, rebuild_until=0.55,
    shortest_cooling=130, full_cooling=1000, scratch_until=0.8, reheats_until=0.95, warmths=(0.4, 0.55),
)
# fmt: on

GRID_FROM = 30
"""Objects. Fewer are solved as well without the grid, which spares its compilation."""
START_PLAN_UNTIL = 0.25
"""The share of a run that goes into reheating a given plan."""
COOLINGS, LENGTHENING, LARGEST_SHARE = 14, 0.3, 0.6
"""Coolings differ more by luck than by length. So a budget for more than `COOLINGS` full ones buys mostly
more of them, and none takes over `LARGEST_SHARE` of the run."""
MORE_COOLINGS = 0.4
"""On the grid, a budget of k full coolings buys k to this power of them."""
PARTIAL_COOLING = 1000
"""Moves for each pair of the objects that may move, when only some missions are reheated."""
CROSSOVERS, SECOND_BEST = 0.6, 0.35
"""How often a reheat crosses two plans, and how often it tries the second best number of missions."""
RESIZE_ABOVE, LAST_WARMTH = 0.55, 0.15
"""The warmth from which a reheat may change the number of missions, and that of the last reheats."""
PROVEN_K, PROVEN_ALL, PROOF_UNTIL = 20, 14, 0.6
"""The most visits for which the exact search is tried, with a choice of objects and without; and the share
of the run at which it must end."""
MOVES_FOR_A_PROOF, GRID_LEGS_A_MOVE, LEGS_A_MOVE = 8e6, 80, 5
"""It needs a budget of so many moves, and one more for so many legs of its grid. A move takes as long as so
many of the legs that it tries."""
HASTY_LEGS = 1.12
"""The legs of a first, short cooling against the guess."""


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
_ORDER = {SWAP: 3, REVERSE: 2, ROTATE: 3, RELOCATE: 3}
_COVER = {DROP: 1, EXCHANGE: 19, ATTRACT: 11, DISPLACE: 3}
SEARCH_MOVES = _move_table({SHIFT: 5, SHIFT_RUN: 3} | _ORDER | _COVER)
SETTLE_MOVES = _move_table({SHIFT: 20, SHIFT_RUN: 30} | _ORDER | _COVER)
# Where a leg's Δv swings with its dates, small shifts teach a hot chain little, and new visits more.
SEARCH_MOVES_WITH_PHASING = _move_table(
    {SHIFT: 2, SHIFT_RUN: 3} | _ORDER | _COVER | {EXCHANGE: 14, ATTRACT: 18}
)
GRID_MOVES = _move_table({SWAP: 1, REVERSE: 3, ROTATE: 1} | {DROP: 3, EXCHANGE: 3, ATTRACT: 12, DISPLACE: 4})
