"""The one programme over candidate dates, against trying every choice."""

import itertools
import math

import numpy as np
import pytest

from orbitour import load_scenario
from orbitour.removal.campaign import Campaign, limits_of
from orbitour.removal.dating import best_dates

OPTIONS = 3


def cost_by_the_rules(dates, choice, starts, limits, leg_costs):
    arrive, depart = dates.T
    if arrive.min() < limits.opens or depart.max() > limits.closes or (depart - arrive < limits.stay).any():
        return math.inf
    total = 0.0
    for visit in range(len(dates) - 1):
        between = arrive[visit + 1] - depart[visit]
        if starts[visit + 1]:
            total += 0.0 if between >= limits.gap else math.inf
        elif between < limits.shortest or arrive[visit + 1] - arrive[visit] > limits.longest_leg:
            return math.inf
        else:
            total += leg_costs[visit, choice[visit, 1], choice[visit + 1, 0]]
    return total


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_the_cheapest_legal_dates(seed):
    random = np.random.default_rng(seed)
    limits = limits_of(load_scenario("gtoc9-m1").frozen())
    campaign = Campaign.undated([[0, 1, 2], [3]] if seed % 2 else [[0, 1], [2, 3]])
    arrive = limits.opens + 3 + np.cumsum(np.where(campaign.first, 42, 22)) - 42
    campaign = campaign.at(arrive, arrive + 8)
    candidates = campaign.dates[:, :, None] + random.uniform(-6, 6, (4, 2, OPTIONS)) * [0, 1, 1]
    leg_costs = random.uniform(0, 100, (4, OPTIONS, OPTIONS))

    def cost(choice):
        dates = np.take_along_axis(candidates, choice[:, :, None], axis=2)[:, :, 0]
        return cost_by_the_rules(dates, choice, campaign.first, limits, leg_costs)

    least = min(cost(np.reshape(choice, (4, 2))) for choice in itertools.product(range(OPTIONS), repeat=8))
    found = best_dates(campaign, limits, candidates, leg_costs).dates
    assert cost(np.argmax(candidates == found[:, :, None], axis=2)) == pytest.approx(least)
    assert least < math.inf
