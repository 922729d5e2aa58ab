import itertools
import math

import numpy as np
import pytest
from benchmarks.fields import generated_field

from orbitour import Stop, load_result, load_scenario, solve
from orbitour.removal.solvers.anneal import strategy
from orbitour.removal.solvers.anneal.chain import routes_of, to_routes
from orbitour.removal.solvers.anneal.cooling import ChainRunner, retimed
from orbitour.removal.solvers.anneal.grid_moves import walk_on_grid
from orbitour.removal.solvers.anneal.grid_table import (
    MARGIN,
    Splice,
    build_table,
    new_dating,
    spliced_dv,
    table_work,
)
from orbitour.removal.solvers.anneal.lanes import CODE_SHIFT, least_sum, relax
from orbitour.removal.solvers.anneal.parameters import GRID_COLD, GRID_MOVES, ON_GRID
from orbitour.removal.solvers.anneal.scale import penalties_at
from orbitour.search.pool import finished

GTOC9 = load_scenario("gtoc9")
FIELD = generated_field(GTOC9, 40, seed=3)


@pytest.fixture(scope="module")
def runner():
    return ChainRunner(FIELD.frozen(), np.random.default_rng(0))


@pytest.fixture(scope="module")
def table(runner):
    return finished(build_table(runner.data, 200, phasing=False))


@pytest.fixture
def tables_built(monkeypatch):
    built = []
    monkeypatch.setattr(strategy, "build_table", lambda *given: built.append(1) or build_table(*given))
    return built


def units(codes):
    return codes.astype(int) ** 2 >> CODE_SHIFT


def least_dv(table, bodies, earliest, latest):
    """The dynamic programme over every slot of a mission's span, without bands."""
    sums = np.zeros(latest - earliest + 1)
    for origin, target in itertools.pairwise(bodies):
        legs = units(table.codes[origin, target, :, MARGIN + earliest : MARGIN + latest + 1])
        sums = np.min([np.r_[[np.inf] * k, sums][: len(sums)] + legs[k - 1] for k in range(1, 7)], axis=0)
    return sums.min()


def test_the_vector_arithmetic_matches_numpy_and_saturates():
    random = np.random.default_rng(0)
    for top in (300, 65_535):
        sums = random.integers(top - 300, top, 200, np.uint16, endpoint=True)
        codes = random.integers(0, 255, 300, np.uint8, endpoint=True)
        terms = [sums[50 - k :][:32] + units(codes[3 + 41 * k :][:32]) for k in range(6)]
        relax(sums, 101, 50, -1, codes, 3, 41)
        assert (sums[101:133] == np.minimum(np.min(terms, axis=0), 65_535)).all()
        both = np.minimum(sums[7:39].astype(int) + sums[101:133], 65_535)
        ties = np.flatnonzero(both == both.min())
        assert least_sum(sums, 7, 101) == (both.min(), (ties[0] + ties[-1]) // 2)


def test_the_table_follows_the_judges_estimate(table):
    transfers, errors = FIELD.transfers, []
    cheap = np.argwhere(units(table.codes) * table.unit < 500)
    for origin, target, length, column in np.random.default_rng(0).permutation(cheap)[:300]:
        arrive = FIELD.window[0] + 5 * (column - MARGIN)
        true = min(transfers.dv(origin, target, arrive - 5 * days, arrive) for days in range(1, length + 1))
        errors.append(units(table.codes[origin, target, length, column]) * table.unit - true)
    assert np.abs(errors).max() < 12
    assert abs(np.mean(errors)) < 1.5
    assert (table.codes[:, :, 0] == 255).all()  # A leg of 5 d leaves no time for a transfer of 5 d.


def test_runs_on_one_problem_share_a_table(runner, table):
    assert finished(build_table(runner.data, 190, phasing=False)).codes is table.codes
    other = ChainRunner(FIELD.copy(min_transfer_days=0).frozen(), np.random.default_rng(0))
    assert (finished(build_table(other.data, 190, phasing=False)).codes[:, :, 0] < 255).any()


def test_a_walk_keeps_the_rules_of_time_and_prices_sequences_at_their_best_dates(runner, table):
    chain, priced, exact = runner.initial_chain(4), [], []
    penalties = penalties_at(GRID_COLD, runner._scale(4), runner.data.limits)
    for _ in range(25):
        walk_on_grid(table, ON_GRID, runner.data, chain, penalties, GRID_MOVES, 4000, 1.0)
        dating, routes = new_dating(table, chain), routes_of(chain)
        bodies = np.concatenate([bodies for bodies, _ in routes])
        assert len(set(bodies)) == len(bodies) == (chain.objects["row"] >= 0).sum()
        assert (dating.spans["earliest"][1:] - dating.spans["latest"][:-1] == 7).all()
        for row, ((bodies, _), span) in enumerate(zip(routes, dating.spans, strict=True)):
            window = span["earliest"], span["latest"]
            priced.append(span["dv"])
            exact.append(least_dv(table, bodies, *window))
            for place in {0, len(bodies) // 2, len(bodies) - 1} if len(bodies) > 1 else ():
                priced.append(spliced_dv(dating, Splice(row, place, place + 1, len(routes), 0)))
                exact.append(least_dv(table, np.delete(bodies, place), *window))
    assert len(bodies) > 1
    # A band can only miss a better date far away.
    assert (np.array(priced) >= exact).all()
    assert (np.array(priced) == exact).mean() > 0.9


def test_retiming_finds_the_best_dates_again():
    best = load_result("gtoc9-best")
    runner = ChainRunner(best.scenario.frozen(), np.random.default_rng(0))
    opens, routes = best.scenario.window[0], to_routes(best.scenario, runner.candidates, best.plan)
    rounded = [(bodies, opens + 5 * np.round((dates - opens) / 5)) for bodies, dates in routes]
    again = runner.judged(retimed(runner.data, 5.0, rounded)).verdict
    assert again.legal
    assert runner.judged(rounded).verdict.cost > best.cost + 2
    assert again.cost == pytest.approx(best.cost, abs=1)


@pytest.mark.parametrize(
    "rules",
    [
        {"propulsion": "electric"},
        {"max_leg_days": 200},
        {"max_leg_days": 0.3, "min_stay_days": 0, "min_transfer_days": 0},
    ],
)
def test_no_table_is_made_where_it_would_be_untrue_coarse_or_huge(rules, runner):
    assert table_work(runner.data) < math.inf
    assert table_work(ChainRunner(FIELD.copy(**rules).frozen(), np.random.default_rng(0)).data) == math.inf


@pytest.mark.parametrize("seed", range(6))
def test_plans_from_the_grid_keep_whatever_rules_are_set(seed, tables_built):
    random = np.random.default_rng(seed)
    rules = {
        "min_stay_days": random.uniform(0, 8),
        "min_transfer_days": random.uniform(0, 8),
        "max_leg_days": random.uniform(20, 50),
        "min_gap_days": random.uniform(0, 30),
        "max_propellant_kg": random.uniform(1500, 6000),
        "estimate": ["drifting", "multi-impulse"][seed % 2],
        "objective": ["cost", "launch_mass", "cost"][seed % 3],
    }
    result = solve(FIELD.copy(**rules), stop=Stop(iterations=1_500_000), seed=seed)
    assert tables_built
    assert result.evaluation.violations == ()


def test_a_stop_in_the_midst_of_a_cooling_on_the_grid_keeps_a_legal_plan(tables_built):
    stop = Stop(iterations=50_000_000, when=lambda progress: progress.iterations > 700_000)
    assert solve(FIELD, stop=stop).legal
    assert tables_built
