"""The Metropolis walk of one chain's sequences."""

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.removal.solvers.anneal.chain import LEFT, Chain, Penalties
from orbitour.removal.solvers.anneal.energy import leaving_energy, raise_surcharges
from orbitour.removal.solvers.anneal.grid.dating import Dating, band_about, new_dating, redate
from orbitour.removal.solvers.anneal.grid.moves import energy, move_boundary, try_move
from orbitour.removal.solvers.anneal.grid.table import Table
from orbitour.removal.solvers.anneal.instance import Instance
from orbitour.search.rng import below

_BURSTS, _BURST = 100, 10  # Between two adjustments of the penalties; moves of one kind on one mission.
_FORGETTING = 0.014


def walk_on_grid(
    table: Table,
    instance: Instance,
    chain: Chain,
    penalties: Penalties,
    kinds: np.ndarray,
    moves: int,
    leave: float,
) -> float:
    """As `walk`. The chain's dates need only be near the grid, and end on it."""
    return _walk(instance, new_dating(table, chain), chain, penalties, kinds, moves, leave)


@hot
def _walk(
    instance: Instance,
    dating: Dating,
    chain: Chain,
    penalties: Penalties,
    kinds: np.ndarray,
    moves: int,
    leave: float,
) -> float:
    _onto_grid(instance, dating, chain)
    rows, rounds, total = len(dating.spans), 1 + moves // (_BURSTS * _BURST), 0.0
    for turn in range(rounds):
        raise_surcharges(instance, chain, penalties, _FORGETTING)
        for _ in range(rows - 1 if turn == 0 else min(rows - 1, 2)):
            move_boundary(instance, dating, chain, penalties, below(chain.stream, rows - 1))
        for _ in range(1 + moves // (rounds * _BURST)):
            kind, row = kinds[below(chain.stream, len(kinds))], below(chain.stream, rows)
            for _ in range(_BURST):
                try_move(instance, dating, chain, penalties, kind, row)
        total += leaving_energy(instance, chain, leave)
        for span in dating.spans:
            total += energy(instance, dating, penalties, span.size, span.dv)
    for row in range(rows):
        chain.missions[row].size = dating.spans[row].size
        for place in range(dating.spans[row].size):
            visit, stop = chain.visits[row, place], dating.stops[row, place]
            visit.body, visit.date = stop.body, instance.limits.opens + stop.slot * dating.table.step
    return total / rounds


@inline
def _onto_grid(instance: Instance, dating: Dating, chain: Chain) -> None:
    """Take the chain's sequences, with each boundary halfway between two missions."""
    table, spans = dating.table, dating.spans
    for entry in chain.objects:
        entry.row = LEFT
    for row in range(len(spans)):
        spans[row].size, spans[row].latest = chain.missions[row].size, table.slots - 1
        for place in range(spans[row].size):
            visit, stop = chain.visits[row, place], dating.stops[row, place]
            stop.body, stop.slot = visit.body, int((visit.date - instance.limits.opens) / table.step + 0.5)
            stop.band = band_about(table, stop.slot)
            chain.objects[stop.body].row, chain.objects[stop.body].place = row, place
        if row:
            ended = dating.stops[row - 1, spans[row - 1].size - 1].slot
            spans[row - 1].latest = (ended + dating.stops[row, 0].slot - table.gap) // 2
            spans[row].earliest = spans[row - 1].latest + table.gap
    for row in range(len(spans)):
        redate(dating, row)
