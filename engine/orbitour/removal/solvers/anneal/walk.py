"""The Metropolis walk of one chain."""

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.removal.solvers.anneal.chain import DRAFTS, LEFT, Chain, Penalties
from orbitour.removal.solvers.anneal.drafts import commit
from orbitour.removal.solvers.anneal.energy import change_of_energy, fitness, raise_surcharges, rescore
from orbitour.removal.solvers.anneal.instance import Instance
from orbitour.removal.solvers.anneal.moves import NOBODY, Proposal, propose
from orbitour.search.rng import below, exponential

_MOVES_AN_OBJECT = 40  # Between two adjustments of the penalties.
_BURST = 12  # Moves of one kind on one mission in a row, so that the processor predicts their branches.
_FORGETTING = 0.005


@hot
def walk(
    instance: Instance, chain: Chain, penalties: Penalties, kinds: np.ndarray, moves: int, leave: float
) -> float:
    """Try `moves` moves, their kinds drawn from `kinds`. Returns the mean `fitness` on the way."""
    rescore(instance, chain)
    rounds = 1 + moves // (_MOVES_AN_OBJECT * max(len(chain.objects), 100))
    total = 0.0
    for _ in range(rounds):
        _adjust_penalties(instance, chain, penalties)
        for _ in range(1 + moves // (rounds * _BURST)):
            kind, row = kinds[below(chain.stream, len(kinds))], _free_row(chain)
            for _ in range(_BURST):
                _try_move(instance, chain, penalties, kind, row)
        total += fitness(instance, chain, penalties, leave)
    return total / rounds


@inline
def _free_row(chain: Chain) -> int:
    while True:
        row = below(chain.stream, len(chain.missions) - DRAFTS)
        if not chain.missions[row].fixed:
            return row


@inline
def _adjust_penalties(instance: Instance, chain: Chain, penalties: Penalties) -> None:
    """Raise a penalty for as long as its fault lasts."""
    raise_surcharges(instance, chain, penalties, _FORGETTING)
    totals = chain.totals[0]
    broken = totals.spend > instance.limits.budget
    for row in range(len(chain.missions) - DRAFTS):
        broken |= chain.missions[row].overflow > 0
    totals.escalation = totals.escalation * (1 - 4 * _FORGETTING) + 0.1 * broken


@inline
def _try_move(instance: Instance, chain: Chain, penalties: Penalties, kind: int, row: int) -> None:
    proposal = propose(instance, chain, penalties, kind, row, below(chain.stream, chain.missions[row].size))
    if proposal.drafts:
        allowed = penalties.temperature * exponential(chain.stream)
        if change_of_energy(instance, chain, penalties, proposal, allowed) <= allowed:
            _accept(chain, proposal)


@inline
def _accept(chain: Chain, proposal: Proposal) -> None:
    chain.totals[0].taken += (proposal.added != NOBODY) - (proposal.dropped != NOBODY)
    if proposal.dropped != NOBODY:
        chain.objects[proposal.dropped].row = LEFT
    for which in range(proposal.drafts):
        commit(chain, len(chain.missions) - DRAFTS + which)
