"""Move a campaign's dates: one dynamic programme chooses the best among candidates for all of them at once.

The polish of estimated dates, the way off the annealer's grid and the timing of a flight all use it.
"""

import math

import numpy as np

from orbitour.compiled import inline, kernel
from orbitour.removal.campaign import SLOP, Campaign, Limits, campaign_cost
from orbitour.transfers.leg_costs import LegCosts, leg_dv

_FINEST_DAYS = 1e-4
_MOST_ROUNDS = 200
_NUDGE = 0.01  # m/s
# Each round's shift in steps, and how many go each way.
_OFF_THE_GRID = ((1 / 10, 20), (1 / 20, 16), (1 / 40, 8))


def best_dates(
    campaign: Campaign,
    limits: Limits,
    candidates: np.ndarray,
    leg_costs: np.ndarray,
    *,
    moving: float = 0.0,
    breach: float = math.inf,
    longer_stays: bool = True,
) -> Campaign:
    """The campaign at the cheapest of the candidate dates. Of equal choices, the first is taken.

    Parameters
    ----------
    campaign : Campaign
        The visits. It is returned as it is if every choice has an infinite cost.
    limits : Limits
        The rules of time.
    candidates : numpy.ndarray
        MJD2000, by visit, then arrival or departure, then option.
    leg_costs : numpy.ndarray
        Not negative, by the visit that is left, the option of its departure and that of the next arrival.
    moving : float
        The cost of each day by which a date moves.
    breach : float
        The cost of breaking a rule, and of each day by which it is broken. If it is finite, no rounding is
        forgiven, and where no choice keeps the rules they are broken least.
    longer_stays : bool
        If not, each departure takes the same option as its arrival.
    """
    moved = np.abs(candidates - campaign.dates[:, :, None])
    own = np.where(campaign.pinned[:, :, None] & (moved > 0), np.inf, moving * moved)
    chosen = np.zeros(campaign.dates.shape, np.int64)
    if _choose(limits, campaign.first, candidates, own, leg_costs, breach, longer_stays, chosen) == math.inf:
        return campaign
    return campaign._replace(dates=np.take_along_axis(candidates, chosen[:, :, None], axis=2)[:, :, 0])


@inline
def _penalty(days_over: float, breach: float) -> float:
    return breach * (1 + days_over) if days_over > (3 * SLOP if breach > 1e300 else 0.0) else 0.0


@kernel
def _choose(
    limits: Limits,
    first: np.ndarray,
    candidates: np.ndarray,
    own: np.ndarray,
    leg_costs: np.ndarray,
    breach: float,
    longer_stays: bool,
    chosen: np.ndarray,
) -> float:
    """Write the option of each date into `chosen`, and return their cost. `own` is that of each candidate."""
    count, options = len(candidates), candidates.shape[2]
    for cell in np.ndindex(own.shape):
        own[cell] += _penalty(max(limits.opens - candidates[cell], candidates[cell] - limits.closes), breach)
    least = np.full((count + 1, options), np.inf)  # Of all up to each arrival. The last row is the end.
    came_from, stays = np.zeros((count + 1, options, 2), np.int64), np.empty((options, options))
    least[0], onward = own[0, 0], np.zeros(options)
    for visit in range(count):
        arrivals, departures, is_last = candidates[visit, 0], candidates[visit, 1], visit == count - 1
        flies = not (is_last or first[visit + 1])
        for here, leave in np.ndindex(stays.shape):
            short = limits.stay - (departures[leave] - arrivals[here])
            allowed = longer_stays or leave == here
            stays[here, leave] = own[visit, 1, leave] + _penalty(short, breach) if allowed else np.inf
        for there in range(1 if is_last else options):
            date = np.inf if is_last else candidates[visit + 1, 0, there]
            for leave in range(options):
                short = (limits.shortest if flies else limits.gap) - (date - departures[leave])
                onward[leave] = (leg_costs[visit, leave, there] if flies else 0.0) + _penalty(short, breach)
            best, cheapest = np.inf, onward.min()
            for here in range(options):
                before = least[visit, here]
                before += _penalty(date - arrivals[here] - limits.longest_leg, breach) if flies else 0.0
                for leave in range(options if cheapest + before < best else 0):
                    total = onward[leave] + stays[here, leave] + before
                    if total < best:
                        best = total
                        came_from[visit + 1, there, 0], came_from[visit + 1, there, 1] = here, leave
            least[visit + 1, there] = best + (0.0 if is_last else own[visit + 1, 0, there])
    there = 0
    for visit in range(count - 1, -1, -1):
        there, chosen[visit, 1] = came_from[visit + 1, there, 0], came_from[visit + 1, there, 1]
        chosen[visit, 0] = there
    return least[count, 0]


def polish(
    campaign: Campaign, limits: Limits, costs: LegCosts, shift: float, *, longer_stays: bool = True
) -> Campaign:
    """Dates that keep the rules of time and cost no more than the given ones: a local optimum.

    Each date may stay or move by `shift` days either way. When that gains nothing, the shift is halved.
    """
    places, first, dv = campaign.places, campaign.first, campaign.legs_dv(costs)
    cost = campaign_cost(limits, costs, places, first, dv)
    for _ in range(_MOST_ROUNDS):
        trial = _shifted(campaign, limits, costs, dv, shift * np.array([0.0, -1.0, 1.0]), longer_stays)
        trial_dv = trial.legs_dv(costs)
        if (trial_cost := campaign_cost(limits, costs, places, first, trial_dv)) < cost * (1 - 1e-12):
            campaign, dv, cost = trial, trial_dv, trial_cost
        elif (shift := shift / 2) < _FINEST_DAYS:
            break
    return campaign


def off_the_grid(campaign: Campaign, limits: Limits, costs: LegCosts, step: float) -> Campaign:
    """The best dates by the search's estimate within about three steps of `step` days, in narrowing bands."""
    fast, dv = costs._replace(exact=costs.fast), None
    for fraction, reach in _OFF_THE_GRID:
        arrive, shifts = campaign.dates[:, 0], fraction * step * np.arange(-reach, reach + 1)
        campaign = _shifted(campaign.at(arrive, arrive + limits.stay), limits, fast, dv, shifts, True)
        dv = campaign.legs_dv(costs)
    return campaign


def _shifted(
    campaign: Campaign,
    limits: Limits,
    costs: LegCosts,
    dv: np.ndarray | None,
    shifts: np.ndarray,
    longer_stays: bool,
) -> Campaign:
    """The dates of least estimated cost among these shifts. Without the legs' present `dv`, of least Δv."""
    places, first = campaign.places, campaign.first
    weights, masses = np.ones(len(places)), np.full(len(places), costs.typical_kg)
    if dv is not None:
        weights = np.concatenate(
            [_slopes(limits, costs, places[m], first[m], dv[m]) for m in campaign.slices]
        )
        weights += 1e-9 * weights.max() + 1e-300  # An impossible leg must never be free.
        masses = campaign.masses(costs, dv)
    prompt = np.append(first[1:], True) | (not longer_stays)  # Nothing is gained by waiting at a last object.
    candidates = campaign.dates[:, :, None] + shifts
    candidates[prompt, 1] = candidates[prompt, 0] + limits.stay
    table = _estimates(limits, costs, places, first, masses, weights, candidates)
    dates = best_dates(campaign, limits, candidates, table, longer_stays=longer_stays).dates
    return campaign.at(dates[:, 0], np.where(prompt, dates[:, 0] + limits.stay, dates[:, 1]))


@kernel
def _slopes(
    limits: Limits, legs: LegCosts, order: np.ndarray, first: np.ndarray, dv: np.ndarray
) -> np.ndarray:
    """What a little more Δv on each leg of a mission costs. For small shifts this makes J a sum over legs."""
    cost, slopes, nudged = campaign_cost(limits, legs, order, first, dv), np.zeros(len(dv)), dv.copy()
    for visit in range(1, len(dv)):
        nudged[visit] += _NUDGE
        slopes[visit] = campaign_cost(limits, legs, order, first, nudged) - cost
        nudged[visit] = dv[visit]
    return slopes


@kernel
def _estimates(
    limits: Limits,
    costs: LegCosts,
    places: np.ndarray,
    first: np.ndarray,
    masses: np.ndarray,
    weights: np.ndarray,
    candidates: np.ndarray,
) -> np.ndarray:
    """The weighted Δv of each leg by departure and arrival, where the transfer is of a legal length."""
    options = candidates.shape[2]
    table = np.full((len(places), options, options), np.inf)
    for visit, leave, there in np.ndindex((len(places) - 1, options, options)):
        depart, arrive = candidates[visit, 1, leave], candidates[visit + 1, 0, there]
        if (
            not first[visit + 1]
            and limits.shortest - 3 * SLOP <= arrive - depart <= limits.longest + 6 * SLOP
        ):
            dv = leg_dv(costs, places[visit], places[visit + 1], depart, arrive, masses[visit + 1])
            table[visit, leave, there] = weights[visit + 1] * dv
    return table
