"""How long the public evaluator takes for an order of 14 objects, and how near it comes to `retime`."""

import time

import numpy as np

from benchmarks.common import SEEDS, spread, table
from orbitour import load_result, load_scenario
from orbitour.removal import Evaluator, retime

_ORDERS = 200


def measure() -> str:
    jpl, rows = load_result("gtoc9-jpl").plan.sequences[0], []
    for name in ("gtoc9-m1", "gtoc9"):
        scenario = load_scenario(name)
        Evaluator(scenario.select(jpl[:2])), retime(scenario, [jpl])
        setup, evaluate = _timed(Evaluator, scenario)
        single, batch = [], []
        for random in map(np.random.default_rng, SEEDS):
            orders = [random.permutation(scenario.ids)[:14] for _ in range(_ORDERS)]
            single.append(_timed(list, map(evaluate, orders))[0] * 1e6 / _ORDERS)
            batch.append(_timed(evaluate, orders)[0] * 1e6 / _ORDERS)
        seconds, exact = _timed(retime, scenario, [jpl])
        excess = evaluate(jpl).dv_m_s / scenario.judge(exact).scores()["dv_m_s"] - 1
        rows.append(
            (
                f"`{name}`",
                f"{setup:.2f}",
                spread(single),
                spread(batch),
                f"{seconds * 1e6:,.0f}",
                f"{excess:.2%}",
            )
        )
    titles = [
        "Scenario",
        "Set-up (s)",
        "One order (µs)",
        "In a batch (µs)",
        "`retime` (µs)",
        "Δv above `retime`",
    ]
    return f"""
## The evaluator

Each seed times {_ORDERS} random orders of 14 objects on one core.
The last two columns are for JPL's first mission.

{table(titles, rows)}
"""


def _timed(function, *arguments):
    began, outcome = time.perf_counter(), function(*arguments)
    return time.perf_counter() - began, outcome
