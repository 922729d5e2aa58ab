from itertools import product

import numpy as np
import pytest

from orbitour import InputError, RemovalPlan, load_scenario
from orbitour.removal import Evaluator, evaluator


def judged(scenario, plan):
    return scenario.select(plan.sequences[0]).judge(plan)


@pytest.mark.parametrize("objective", ["cost", "dv", "propellant"])
def test_its_dates_are_the_best_of_all_on_the_grid(objective):
    scenario = load_scenario("gtoc9-m1").select("23 55 79").copy(objective=objective)
    opens = scenario.window[0]
    scenario.apply({"end_mjd2000": opens + 95})
    order, costs = ["55", "23", "79"], []
    for first, *legs in product(range(0, 91, 10), *[(10, 20, 30)] * 2):
        dates = opens + np.cumsum([first, *legs])
        verdict = scenario.judge(RemovalPlan.of([zip(order, dates, dates + 5, strict=True)]))
        costs += [verdict.cost] * bool(dates[-1] <= opens + 90)
    assert Evaluator(scenario, 10)(order).cost == pytest.approx(min(costs), rel=1e-6)


@pytest.mark.parametrize(
    "rules",
    [{}, {"estimate": "multi-impulse"}, {"propulsion": "electric", "max_leg_days": 500, "thrust_n": 2}],
)
def test_a_batch_has_the_judges_figures(rules):
    scenario, random = (
        load_scenario("gtoc9-m1").select("23 55 79 113 25 20").copy(**rules),
        np.random.default_rng(1),
    )
    evaluate, orders = Evaluator(scenario, 5), [random.permutation(scenario.ids)[:5] for _ in range(12)]
    batch = evaluate(np.array(orders))
    for row, order in enumerate(orders):
        verdict = judged(scenario, evaluate.plan(order))
        assert verdict.legal == batch.legal[row] == evaluate(order).legal
        if verdict.legal:
            assert batch.cost[row] == pytest.approx(verdict.cost)
            assert batch.dv_m_s[row] == pytest.approx(verdict.scores()["dv_m_s"])
    assert batch.legal.any()


def test_a_full_table_changes_no_figure(monkeypatch):
    scenario, random = load_scenario("gtoc9-m1"), np.random.default_rng(2)
    orders = [random.permutation(scenario.ids) for _ in range(6)]
    whole = Evaluator(scenario, 10)(orders)
    monkeypatch.setattr(evaluator, "_MOST_BYTES", 1e5)
    assert Evaluator(scenario, 10)(orders).cost.tolist() == whole.cost.tolist()


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        (["23", "23"], "at most once"),
        ("23", "list of ids"),
        ([], "list of ids"),
        (["23", "1"], "not in the scenario: 1"),
        ([["23"], ["23", "55"]], "equally long"),
    ],
)
def test_a_wrong_order_is_refused(orders, message):
    with pytest.raises(InputError, match=message):
        Evaluator(load_scenario("gtoc9-m1").select("23 55"))(orders)
