"""The Metropolis walk of one chain."""

import math

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.removal.solvers.anneal.chain import DRAFTS, LEFT, Chain, Prices
from orbitour.removal.solvers.anneal.drafts import commit
from orbitour.removal.solvers.anneal.energy import change_of_energy, fitness, rescore
from orbitour.removal.solvers.anneal.model import Model
from orbitour.removal.solvers.anneal.moves import NOBODY, Proposal, propose
from orbitour.search.rng import below, uniform

_MOVES_AN_OBJECT = 40  # Between two adjustments of the prices.
_BURST = 12  # Moves of one kind on one mission in a row, so that the processor predicts their branches.
_FORGETTING = 0.005
_HOPELESS = 12  # Temperatures: a rise that is accepted less than once in 100,000 tries.


@hot
def walk(model: Model, chain: Chain, prices: Prices, menu: np.ndarray, moves: int, leave: float) -> float:
    """Try `moves` moves, their kinds drawn from `menu`. Returns the mean `fitness` on the way."""
    rescore(model, chain)
    spells = 1 + moves // (_MOVES_AN_OBJECT * max(len(chain.objects), 100))
    total = 0.0
    for _ in range(spells):
        _adjust_prices(model, chain, prices)
        for _ in range(1 + moves // (spells * _BURST)):
            kind, row = (
                menu[below(chain.stream, len(menu))],
                below(chain.stream, len(chain.missions) - DRAFTS),
            )
            for _ in range(_BURST):
                _try_move(model, chain, prices, kind, row)
        total += fitness(model, chain, prices, leave)
    return total / spells


@inline
def _adjust_prices(model: Model, chain: Chain, prices: Prices) -> None:
    """Make a fault dearer for as long as it lasts, so that missions bend towards the awkward objects."""
    for body, entry in enumerate(chain.objects):
        entry.surcharge *= 1 - _FORGETTING
        if entry.row == LEFT and not (model.rules.by_value and model.ceiling[body] < math.inf):
            entry.surcharge += prices.surcharge
        entry.price = min(prices.leave * model.worth[body] + entry.surcharge, model.ceiling[body])
    totals = chain.totals[0]
    strained = totals.spend > model.rules.budget
    for row in range(len(chain.missions) - DRAFTS):
        strained |= chain.missions[row].overflow > 0
    totals.strain = totals.strain * (1 - 4 * _FORGETTING) + 0.1 * strained


@inline
def _try_move(model: Model, chain: Chain, prices: Prices, kind: int, row: int) -> None:
    proposal = propose(model, chain, prices, kind, row, below(chain.stream, chain.missions[row].size))
    if proposal.drafts:
        rise = change_of_energy(model, chain, prices, proposal) / prices.temperature
        if rise <= 0 or (rise < _HOPELESS and uniform(chain.stream) < math.exp(-rise)):
            _accept(chain, proposal)


@inline
def _accept(chain: Chain, proposal: Proposal) -> None:
    chain.totals[0].taken += (proposal.added != NOBODY) - (proposal.dropped != NOBODY)
    if proposal.dropped != NOBODY:
        chain.objects[proposal.dropped].row = LEFT
    for which in range(proposal.drafts):
        commit(chain, len(chain.missions) - DRAFTS + which)
