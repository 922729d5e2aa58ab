"""What a chain minimises: the effort of its missions, plus the price of every rule that it bends."""

from typing import Any

from orbitour.compiled import hot, inline
from orbitour.removal.solvers.anneal.chain import DRAFTS, LEFT, Chain, Prices
from orbitour.removal.solvers.anneal.drafts import register
from orbitour.removal.solvers.anneal.model import Model, Rules, quick_dv
from orbitour.removal.solvers.anneal.moves import NOBODY, Proposal


@inline
def score_mission(model: Model, chain: Chain, row: int) -> None:
    """Estimate the touched legs, then work the mass backwards as the judge does."""
    rules, mission, visits = model.rules, chain.missions[row], chain.visits[row]
    for place in range(max(mission.first, 1), min(mission.last + 2, mission.size)):
        origin, target = visits[place - 1], visits[place]
        days = min(max(target.date - origin.date, rules.shortest_leg), rules.longest_leg) - rules.stay
        target.dv = quick_dv(
            model.bodies[origin.body], model.bodies[target.body], days, target.date, rules.circular
        )
    mass, dv, late = rules.dry + rules.kit, 0.0, 0.0
    for place in range(mission.size - 1, 0, -1):
        leg = visits[place].date - visits[place - 1].date
        late += max(leg - rules.longest_leg, rules.shortest_leg - leg, 0.0)
        dv += visits[place].dv
        mass = mass * _growth(visits[place].dv * rules.per_exhaust_speed) + rules.kit
    load = min(mass - rules.dry, 1e9)
    mission.spend, mission.late = rules.base_cost + rules.mass_cost * load**2, late
    mission.effort = dv if rules.by_dv else rules.mass_cost * load**2
    mission.overflow = max(load - mission.size * rules.kit - rules.tank, 0.0)


@inline
def _growth(u: float) -> float:
    """eᵘ. The last coefficient is raised from 1/24, so that up to u = 1.5 no leg looks lighter than it is."""
    return 1 + u * (1 + u * (1 / 2 + u * (1 / 6 + u * 0.058)))


@inline
def change_of_energy(model: Model, chain: Chain, prices: Prices, proposal: Proposal) -> float:
    first = len(chain.missions) - DRAFTS
    change, spend = _change_of_cover(model, chain, prices, proposal), chain.totals[0].spend
    for draft in range(first, first + proposal.drafts):
        score_mission(model, chain, draft)
        new = chain.missions[draft]
        old = chain.missions[new.source]
        change += _mission_energy(chain, prices, new) - _mission_energy(chain, prices, old)
        change += prices.day * _change_of_overlap(model.rules, chain, draft)
        spend += new.spend - old.spend
    return (
        change
        + _overspent(model, chain, prices, spend)
        - _overspent(model, chain, prices, chain.totals[0].spend)
    )


@inline
def _mission_energy(chain: Chain, prices: Prices, mission: Any) -> float:
    return (
        mission.effort
        + prices.day * mission.late
        + prices.kg * (1 + chain.totals[0].strain) * mission.overflow
    )


@inline
def _overspent(model: Model, chain: Chain, prices: Prices, spend: float) -> float:
    return prices.meur * (1 + chain.totals[0].strain) * max(spend - model.rules.budget, 0.0)


@inline
def _change_of_cover(model: Model, chain: Chain, prices: Prices, proposal: Proposal) -> float:
    change, taken = 0.0, chain.totals[0].taken
    if proposal.added != NOBODY:
        change, taken = change - chain.objects[proposal.added].price, taken + 1
    if proposal.dropped != NOBODY:
        change, taken = change + chain.objects[proposal.dropped].price, taken - 1
    return change + _miscount(model, prices, taken) - _miscount(model, prices, chain.totals[0].taken)


@inline
def _miscount(model: Model, prices: Prices, taken: int) -> float:
    """The price of missing the wanted count. One object too many must outweigh the worth of any."""
    excess = taken - model.rules.wanted
    return prices.leave * max(-excess, excess * model.rules.top_worth) if model.rules.wanted else 0.0


@inline
def _change_of_overlap(rules: Rules, chain: Chain, draft: int) -> float:
    """Against the neighbours as they stand. Should both sides of a gap move at once, this is a near miss."""
    row = chain.missions[draft].source
    return _overlap(rules, chain, draft, row) - _overlap(rules, chain, row, row)


@inline
def _overlap(rules: Rules, chain: Chain, mission: int, row: int) -> float:
    """Days by which `mission`, put in `row`, would run into its neighbours or out of the window."""
    is_last = row == len(chain.missions) - DRAFTS - 1
    earliest = rules.opens if row == 0 else _last_arrival(chain, row - 1) + rules.between_missions
    latest = rules.last_arrival if is_last else chain.visits[row + 1, 0].date - rules.between_missions
    return max(earliest - chain.visits[mission, 0].date, 0.0) + max(
        _last_arrival(chain, mission) - latest, 0.0
    )


@inline
def _last_arrival(chain: Chain, row: int) -> float:
    return chain.visits[row, chain.missions[row].size - 1].date


@hot
def rescore(model: Model, chain: Chain) -> None:
    """Work out everything that follows from the visits."""
    totals = chain.totals[0]
    totals.spend, totals.taken = 0.0, 0
    for entry in chain.objects:
        entry.row = LEFT
    for row in range(len(chain.missions) - DRAFTS):
        mission = chain.missions[row]
        mission.first, mission.last = 0, mission.size
        score_mission(model, chain, row)
        totals.spend += mission.spend
        totals.taken += mission.size
        register(chain, row)


@hot
def fitness(model: Model, chain: Chain, prices: Prices, leave: float) -> float:
    """The energy without the chain's own surcharges and strain, so that chains compare."""
    total = prices.meur * max(chain.totals[0].spend - model.rules.budget, 0.0)
    total += _miscount(model, prices, chain.totals[0].taken)
    for row in range(len(chain.missions) - DRAFTS):
        mission = chain.missions[row]
        late = mission.late + _overlap(model.rules, chain, row, row) / 2
        total += mission.effort + prices.day * late + prices.kg * mission.overflow
    for body, entry in enumerate(chain.objects):
        if entry.row == LEFT:
            total += min(leave * model.worth[body], model.ceiling[body])
    return total
