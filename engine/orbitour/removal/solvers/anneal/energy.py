"""What a chain minimises, and the Metropolis walk that does so.

The energy is the effort of its missions, plus the penalty of every rule that it breaks.
"""

from typing import Any

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.removal.campaign import Limits, mission_meur, variable_cost
from orbitour.removal.solvers.anneal.chain import DRAFTS, LEFT, Chain, Penalties, SearchData
from orbitour.removal.solvers.anneal.moves import NOBODY, Proposal, commit, propose, register
from orbitour.search.rng import below, exponential
from orbitour.transfers.leg_costs import (
    IMPOSSIBLE,
    fast_arrival_mass,
    fast_leg_dv,
    kg_per_dv,
    last_arrival_mass,
)

# A leg's Δv weighs on the launch mass by where in the mission it is, but no less than this share of the most.
_LEAST_LEVERAGE = 0.87
_MOVES_AN_OBJECT = 40  # Between two adjustments of the penalties.


@inline
def _estimate(data: SearchData, visits: np.ndarray, place: int, mass: float) -> float:
    """Estimate the leg to a visit. One that is too short or too long counts as the nearest legal one."""
    limits, origin, target = data.limits, visits[np.uint64(place - 1)], visits[np.uint64(place)]
    days = min(max(target.date - origin.date, limits.shortest_leg), limits.longest_leg) - limits.stay
    target.dv = fast_leg_dv(data.costs, origin.body, target.body, target.date - days, target.date, mass)
    return target.dv


@inline
def _sum_legs(limits: Limits, visits: np.ndarray, first: int, stop: int) -> tuple[float, float]:
    """For the legs to these visits: the days by which they are too short or too long, and their Δv."""
    late, dv = 0.0, 0.0
    for place in range(first, stop):
        target = visits[np.uint64(place)]
        leg = target.date - visits[np.uint64(place - 1)].date
        late += max(leg - limits.longest_leg, limits.shortest_leg - leg, 0.0)
        dv += target.dv
    return late, dv


@inline
def _weigh(data: SearchData, mission: Any, visits: np.ndarray) -> None:
    """Work the mass backwards as the judge does. Where legs depend on it, a change reaches all before it."""
    limits, costs, last = data.limits, data.costs, visits[mission.size - 1].body
    mass, dv, impossible = last_arrival_mass(costs, last), costs.visits[last].dv - costs.visits[last].climb, 0
    for place in range(mission.size - 1, 0, -1):
        origin, target = visits[np.uint64(place - 1)], visits[np.uint64(place)]
        if costs.uses_mass and place <= mission.last + 1:
            _estimate(data, visits, place, mass)
        leg = target.dv
        if costs.uses_mass and leg >= IMPOSSIBLE:  # Its mass would make all earlier legs impossible too.
            leg, impossible = 0.0, impossible + 1
        dv += leg + costs.visits[np.uint64(origin.body)].dv
        mass = fast_arrival_mass(costs, origin.body, leg, mass)
    mission.load = min(mass, 1e9) - limits.dry
    mission.spend = mission_meur(limits, mission.load)
    mission.effort = variable_cost(limits.objective, float(mission.size), dv, mission.load)
    mission.overflow = max(mission.load - mission.size * limits.kit - limits.tank, 0.0)
    mission.overflow += impossible * (limits.dry + limits.tank)


@inline
def change_of_energy(
    data: SearchData, chain: Chain, penalties: Penalties, proposal: Proposal, allowed: float
) -> float:
    """What the proposal would add to the energy; or infinity, as soon as that is plainly above `allowed`.

    Most proposals are bad. So the rules of time come first, then the new legs against a linear bound, and
    only the few that are left have their masses worked out.
    """
    drafts = range(len(chain.missions) - DRAFTS, len(chain.missions) - DRAFTS + proposal.drafts)
    change, least = _change_of_cover(data, chain, penalties, proposal), 0.0
    for draft in drafts:
        new = chain.missions[draft]
        old = chain.missions[new.source]
        first, stop = max(new.first, 1), min(new.last + 2, new.size)
        was_late, freed = _sum_legs(data.limits, chain.visits[new.source], first, stop + old.size - new.size)
        later = _sum_legs(data.limits, chain.visits[draft], first, stop)[0] - was_late
        freed += data.visit_spread + (data.dearest_visit if new.size < old.size else 0.0)
        change += penalties.day * (later + _change_of_overlap(data.limits, chain, draft))
        new.slope = _slope(data, chain, penalties, old)
        least -= new.slope * freed
    spend = chain.totals[0].spend
    room = allowed - change - least + _overspent(data, chain, penalties, spend)
    for draft in drafts:
        new = chain.missions[draft]
        for place in range(max(new.first, 1), min(new.last + 2, new.size)):
            if data.slow_legs and room < 0:  # With a quick model, the branch costs more than it saves.
                return np.inf
            dv = _estimate(data, chain.visits[draft], place, data.costs.final_kg)
            room -= _LEAST_LEVERAGE * new.slope * dv
    if room < 0:
        return np.inf
    change -= _overspent(data, chain, penalties, spend)
    for draft in drafts:
        new = chain.missions[draft]
        old = chain.missions[new.source]
        _weigh(data, new, chain.visits[draft])
        change += new.effort - old.effort + _per_kg_over(chain, penalties) * (new.overflow - old.overflow)
        spend += new.spend - old.spend
    return change + _overspent(data, chain, penalties, spend)


@inline
def _slope(data: SearchData, chain: Chain, penalties: Penalties, mission: Any) -> float:
    """The most that one more m/s on a leg adds to the mission's energy."""
    objective = data.limits.objective
    per_kg = objective.per_kg + 2 * objective.per_kg2 * mission.load
    per_kg += _per_kg_over(chain, penalties) if mission.overflow else 0.0
    return objective.per_dv + per_kg * kg_per_dv(data.costs, data.limits.dry + mission.load)


@inline
def _per_kg_over(chain: Chain, penalties: Penalties) -> float:
    return penalties.kg * (1 + chain.totals[0].escalation)


@inline
def _overspent(data: SearchData, chain: Chain, penalties: Penalties, spend: float) -> float:
    return penalties.meur * (1 + chain.totals[0].escalation) * max(spend - data.limits.budget, 0.0)


@inline
def _change_of_cover(data: SearchData, chain: Chain, penalties: Penalties, proposal: Proposal) -> float:
    change, taken = 0.0, chain.totals[0].taken
    if proposal.added != NOBODY:
        change, taken = change - chain.objects[proposal.added].penalty, taken + 1
    if proposal.dropped != NOBODY:
        change, taken = change + chain.objects[proposal.dropped].penalty, taken - 1
    return change + _miscount(data, penalties, taken) - _miscount(data, penalties, chain.totals[0].taken)


@inline
def _miscount(data: SearchData, penalties: Penalties, taken: int) -> float:
    """The penalty of missing the wanted count. One object too many must outweigh any object's weight."""
    excess = taken - data.wanted
    return penalties.leave * max(-excess, excess * data.top_weight) if data.wanted else 0.0


@inline
def _change_of_overlap(limits: Limits, chain: Chain, draft: int) -> float:
    """Against the neighbours as they stand. Should both sides of a gap move at once, this is approximate."""
    row = chain.missions[draft].source
    return _overlap(limits, chain, draft, row) - _overlap(limits, chain, row, row)


@inline
def _overlap(limits: Limits, chain: Chain, mission: int, row: int) -> float:
    """Days by which `mission`, put in `row`, would run into its neighbours or out of the window."""
    is_last = row == len(chain.missions) - DRAFTS - 1
    earliest = limits.opens if row == 0 else _last_arrival(chain, row - 1) + limits.between_missions
    latest = limits.last_arrival if is_last else chain.visits[row + 1, 0].date - limits.between_missions
    return max(earliest - chain.visits[mission, 0].date, 0.0) + max(
        _last_arrival(chain, mission) - latest, 0.0
    )


@inline
def _last_arrival(chain: Chain, row: int) -> float:
    return chain.visits[row, chain.missions[row].size - 1].date


@hot
def rescore(data: SearchData, chain: Chain) -> None:
    """Work out everything that follows from the visits."""
    totals = chain.totals[0]
    totals.spend, totals.taken = 0.0, 0
    for entry in chain.objects:
        entry.row = LEFT
    for row in range(len(chain.missions) - DRAFTS):
        mission = chain.missions[row]
        mission.first, mission.last = 0, mission.size
        for place in range(1, mission.size):
            _estimate(data, chain.visits[row], place, data.costs.final_kg)
        _weigh(data, mission, chain.visits[row])
        totals.spend += mission.spend
        totals.taken += mission.size
        register(chain, row)


@hot
def fitness(data: SearchData, chain: Chain, penalties: Penalties, leave: float) -> float:
    """The energy without the chain's own surcharges and escalation, so that chains compare."""
    total = penalties.meur * max(chain.totals[0].spend - data.limits.budget, 0.0)
    total += _miscount(data, penalties, chain.totals[0].taken)
    for row in range(len(chain.missions) - DRAFTS):
        mission = chain.missions[row]
        late = _sum_legs(data.limits, chain.visits[row], 1, mission.size)[0]
        late += _overlap(data.limits, chain, row, row) / 2
        total += mission.effort + penalties.day * late + penalties.kg * mission.overflow
    return total + leaving_energy(data, chain, leave)


@inline
def leaving_energy(data: SearchData, chain: Chain, leave: float) -> float:
    total = 0.0
    for body, entry in enumerate(chain.objects):
        if entry.row == LEFT:
            total += min(leave * data.weight[body], data.ceiling[body])
    return total


@inline
def raise_surcharges(data: SearchData, chain: Chain, penalties: Penalties) -> None:
    """Leaving an object grows dearer for as long as it is left, so missions form around awkward ones."""
    for body, entry in enumerate(chain.objects):
        entry.surcharge *= 1 - data.tuning.forgetting
        if entry.row == LEFT and not (data.by_value and data.ceiling[body] < np.inf):
            entry.surcharge += penalties.surcharge
        entry.penalty = min(penalties.leave * data.weight[body] + entry.surcharge, data.ceiling[body])


@hot
def walk(
    data: SearchData, chain: Chain, penalties: Penalties, kinds: np.ndarray, moves: int, leave: float
) -> float:
    """Try `moves` moves, their kinds drawn from `kinds`. Returns the mean `fitness` on the way."""
    rescore(data, chain)
    rounds = 1 + moves // (_MOVES_AN_OBJECT * max(len(chain.objects), 100))
    total = 0.0
    for _ in range(rounds):
        _adjust_penalties(data, chain, penalties)
        for _ in range(1 + moves // (rounds * data.tuning.burst)):
            kind, row = kinds[below(chain.stream, len(kinds))], _free_row(chain)
            for _ in range(data.tuning.burst):
                _try_move(data, chain, penalties, kind, row)
        total += fitness(data, chain, penalties, leave)
    return total / rounds


@inline
def _free_row(chain: Chain) -> int:
    while True:
        row = below(chain.stream, len(chain.missions) - DRAFTS)
        if not chain.missions[row].fixed:
            return row


@inline
def _adjust_penalties(data: SearchData, chain: Chain, penalties: Penalties) -> None:
    """Raise a penalty for as long as its fault lasts."""
    raise_surcharges(data, chain, penalties)
    totals = chain.totals[0]
    broken = totals.spend > data.limits.budget
    for row in range(len(chain.missions) - DRAFTS):
        broken |= chain.missions[row].overflow > 0
    totals.escalation = totals.escalation * (1 - 4 * data.tuning.forgetting) + 0.1 * broken


@inline
def _try_move(data: SearchData, chain: Chain, penalties: Penalties, kind: int, row: int) -> None:
    proposal = propose(data, chain, penalties, kind, row, below(chain.stream, chain.missions[row].size))
    if proposal.drafts:
        allowed = penalties.temperature * exponential(chain.stream)
        if change_of_energy(data, chain, penalties, proposal, allowed) <= allowed:
            _accept(chain, proposal)


@inline
def _accept(chain: Chain, proposal: Proposal) -> None:
    chain.totals[0].taken += (proposal.added != NOBODY) - (proposal.dropped != NOBODY)
    if proposal.dropped != NOBODY:
        chain.objects[proposal.dropped].row = LEFT
    for which in range(proposal.drafts):
        commit(chain, len(chain.missions) - DRAFTS + which)
