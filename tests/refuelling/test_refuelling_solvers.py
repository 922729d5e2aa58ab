"""The solvers against the reference optima, and against brute force through the judge."""

from itertools import permutations, product

import numpy as np
import pytest

from orbitour import InputError, RefuellingPlan, Result, Stop, load_scenario, make_solver, solve
from orbitour.refuelling import fuel_curve, generate_fleet
from orbitour.refuelling.plan import Tour
from orbitour.refuelling.solvers.alns import model, replicas
from orbitour.refuelling.solvers.alns.settings import DESTROYERS, OPERATORS, POLICIES, REPAIRERS, STARTS

MIXED = [{"dry_mass_kg": 200, "tank_kg": 1200, "isp_s": 320}, {"pump_kg_s": 0.02}]


def search(scenario, iterations=3000, seed=0, start=None, on_progress=None, **settings):
    solver = make_solver(scenario, **{"bound": False, **settings})
    stop = Stop(iterations=iterations)
    return solve(scenario, solver, stop=stop, seed=seed, start=start, on_progress=on_progress)


def brute_force(scenario):
    """The cheapest legal tour for every set of targets, then the cheapest way to split them all into sets."""
    ids, least = scenario.target_ids, {}
    for size, servicer in product(range(1, len(ids) + 1), range(scenario.servicers)):
        for order in permutations(ids, size):
            verdict = scenario.judge(RefuellingPlan.of([*[[]] * servicer, [order]]))
            if all(fault.rule == "targets" for fault in verdict.violations):
                least[frozenset(order)] = min(verdict.cost, least.get(frozenset(order), np.inf))

    def split(left):
        ways = (
            cost + split(left - tour) for tour, cost in least.items() if min(left) in tour and tour <= left
        )
        return min(ways, default=np.inf) if left else 0

    return split(frozenset(ids))


@pytest.mark.parametrize(
    ("name", "revolutions", "optimum"),
    [("geo14", 1, 3624.31), ("geo14", 3, 1527.77), ("geo14", 10, 964.62), ("geo14-published", 1, 2186.78)],
)
def test_both_solvers_reach_the_reference_optima(name, revolutions, optimum):
    scenario = load_scenario(name).copy(revolutions=revolutions)
    for result in (solve(scenario, "exact"), search(scenario, 10_000, bound=True)):
        assert result.legal
        assert result.cost == pytest.approx(optimum, abs=0.005)
        assert result.gap == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"load": "needed"},
        {"fleet": MIXED},
        {"fleet": MIXED, "load": "needed"},
        {"max_burn_m_s": 250},
        {"max_burn_m_s": 200, "burns": "combined", "proximity_dv_m_s": 20},
    ],
    ids=str,
)
def test_both_solvers_agree_with_brute_force(rules):
    scenario = generate_fleet(5, seed=3, **rules)
    optimum = brute_force(scenario)
    for result in (solve(scenario, "exact"), search(scenario, 1000)):
        assert result.legal
        assert result.cost == pytest.approx(optimum)


def test_thirty_targets_come_within_half_a_percent_of_the_proof():
    scenario = generate_fleet(30, seed=3)
    assert search(scenario, 60_000).cost <= 1.005 * solve(scenario, "exact").cost


def test_a_target_that_only_a_detour_reaches_is_served(fleet):
    """Turning 8° at once is above the cap, so the way there and the way back each need a stop at 4°."""
    scenario = fleet([(0, 0, 0), (4, 0, 0), (8, 0, 0), (4, 0, 5)], max_burn_m_s=300)
    for result in (
        solve(scenario, "exact"),
        search(scenario, 500),
        search(scenario, 500, start_plan="singles"),
    ):
        assert result.legal
        assert [tour[1] for tour in result.plan.sequences] == ["2"]
    with pytest.raises(InputError, match="No set of tours"):
        solve(scenario.select("1 2"), "exact")


@pytest.mark.parametrize(("targets", "need", "reason"), [(70, 500, "at most 62"), (50, 10, "part-tours")])
def test_exact_declines_with_its_reason(targets, need, reason):
    scenario = generate_fleet(targets, need_kg=need, revolutions=10)
    with pytest.raises(InputError, match=f"too many tours.*{reason}.*alns"):
        solve(scenario.copy(scenario.objects.drop_vars("need_kg")), "exact")


def test_a_deadline_that_does_not_bind_leaves_the_optimum(geo14):
    result = solve(geo14.copy(revolutions=3, deadline_days=45), "exact")
    assert result.cost == pytest.approx(1527.77, abs=0.005)


def test_combined_burns_lower_the_optimum_to_the_reference_value(geo14):
    scenario = geo14.copy(burns="combined")
    for result in (solve(scenario, "exact"), search(scenario, 10_000)):
        assert result.legal
        assert result.cost == pytest.approx(3065.0, abs=0.05)


@pytest.mark.parametrize("rules", [{}, {"load": "needed", "fleet": [{}, {"pump_kg_s": 0.002}]}], ids=str)
def test_tours_are_shared_so_that_the_campaign_ends_soonest(geo14, rules):
    scenario = geo14.copy(**rules).select("1-11")
    result = solve(scenario, "exact")
    tours = result.plan.sequences
    plans = (
        RefuellingPlan.of([o[:cut], o[cut:]]) for o in permutations(tours) for cut in range(len(tours) + 1)
    )
    assert result.evaluation.days == pytest.approx(min(scenario.judge(plan).days for plan in plans))


@pytest.mark.parametrize("load", ["full", "needed"])
def test_spare_days_go_where_brute_force_puts_them(geo14, load):
    scenario = geo14.select("4 6").copy(servicers=1, deadline_days=10, load=load)
    counts = list(product(range(1, 7), repeat=3))
    plans = [((Tour(order, own),),) for order in permutations("46") for own in counts]
    verdicts = [scenario.judge(RefuellingPlan(plan)) for plan in plans]
    result = search(scenario, 200)
    assert result.legal
    assert result.cost <= min(verdict.cost for verdict in verdicts if verdict.legal) + 1e-6


def test_deadlines_of_single_targets_are_kept(geo14):
    scenario = geo14.copy(deadline_days=40).with_targets(
        {"4": {"deadline_days": 3}, "6": {"deadline_days": 9}}
    )
    result = search(scenario)
    filled = result.tables()["manoeuvres"].query("event == 'transfer'").set_index("id").eval("day + days")
    assert result.legal
    assert filled["4"] <= 3 and filled["6"] <= 9 and result.evaluation.days <= 40


def test_a_deadline_that_cannot_be_kept_is_reported_not_hidden(geo14):
    result = search(geo14.copy(deadline_days=8), 500)
    assert {fault.rule for fault in result.evaluation.violations} == {"deadline_days"}


def test_the_fuel_curve_runs_between_the_reference_values(geo14):
    curve = fuel_curve(geo14, [1, 10])
    np.testing.assert_allclose(curve["even_kg"], [3624.31, 964.62], atol=0.005)
    assert (curve["fitted_kg"] < curve["even_kg"]).all()


@pytest.mark.parametrize("operator", OPERATORS)
def test_each_operator_works_alone(geo14, operator):
    rivals = DESTROYERS if operator in DESTROYERS else REPAIRERS
    switches = {name: name == operator for name in rivals}
    result = search(geo14, 40, start_plan="singles", **switches)
    assert result.legal
    assert result.cost < 0.8 * result.history["best"][0]
    assert result.arrays["uses"].sel(operator=list(rivals)).values.tolist() == [
        80 * on for on in switches.values()
    ]


@pytest.mark.parametrize(
    ("policy", "start_plan"), list(zip(2 * POLICIES, ("singles", *STARTS), strict=False))
)
def test_greedy_acceptance_never_goes_uphill(geo14, policy, start_plan):
    result = search(geo14, 30, policy=policy, start_plan=start_plan, acceptance="greedy", replicas=1)
    assert result.legal
    assert (result.history["current"].diff("step") <= 0).all()
    assert result.history["current"][-1] == pytest.approx(result.cost)


def test_baccolos_preset_follows_his_formulas(published):
    result = solve(published, make_solver(published, "alns-baccolo", replicas=1), stop=Stop(iterations=50))
    history = result.history
    np.testing.assert_allclose(history["temperature"], 400 * 0.9 ** history["iteration"])
    weights = np.array([history[name] for name in history if name.startswith("weight_")])
    assert len(weights) == 13
    scores = (weights[:, 1:] - 0.25 * weights[:, :-1])[np.diff(weights) != 0] / 0.75
    assert set(scores.round(9)) == {2, 1.5, 1, 0.5}


def test_settings_changed_during_a_run_take_effect(geo14):
    solver, uses = make_solver(geo14, cooling=0.99, temperature=100, bound=False), []

    def meddle(progress):
        if progress.iterations == 500 and not progress.compiling:
            uses.append(int(progress.arrays["uses"].sel(operator="destroy_random")))
            solver.apply({"destroy_random": False, "temperature": 900})

    result = solve(geo14, solver, stop=Stop(iterations=1000), on_progress=meddle)
    assert uses == [result.arrays["uses"].sel(operator="destroy_random")]
    assert result.history["temperature"].max() == pytest.approx(900 * 0.99**10)


def test_a_search_needs_an_operator_of_each_kind(geo14):
    with pytest.raises(InputError, match="Every repair operator is off"):
        search(geo14, **dict.fromkeys(REPAIRERS, False))


def test_a_run_repeats_and_never_ends_worse_than_its_start():
    scenario = generate_fleet(60, seed=1)
    first = search(scenario, 8000, seed=4)
    assert search(scenario, 8000, seed=4).plan == first.plan
    assert search(scenario, 5, start=first, temperature=1e5).cost <= first.cost


def test_a_start_plan_for_other_targets_is_mended(geo14):
    start = Result(geo14, RefuellingPlan.of([["1 2 99", "2 3"], [], ["0 4 5 6 7 8 9"]]))
    assert search(geo14.select("1-12"), 200, start=start).legal


@pytest.mark.parametrize(
    "rules",
    [{}, {"deadline_days": 90, "fleet": MIXED}, {"refuel": 9}, {"objective": "value", "deadline_days": 15}],
    ids=str,
)
@pytest.mark.parametrize("start_plan", STARTS)
def test_the_length_of_a_turn_on_the_pool_changes_no_plan(rules, start_plan, monkeypatch):
    scenario = generate_fleet(20, seed=1, **rules)
    whole = search(scenario, 20, start_plan=start_plan)
    monkeypatch.setattr(replicas, "_TURN_NANOSECONDS", 1)
    monkeypatch.setattr(replicas, "_TURNS_A_REPORT", 1e5)
    monkeypatch.setattr(model, "_LEGS_A_TURN", 100)
    cut = search(scenario, 20, start_plan=start_plan)
    assert cut.plan == whole.plan and cut.arrays["weights"].equals(whole.arrays["weights"])
    assert cut.history.sizes["step"] > whole.history.sizes["step"]


@pytest.mark.parametrize(
    "rules", [{}, {"refuel": 30}, {"objective": "value", "fuel_budget_kg": 2e4}], ids=str
)
@pytest.mark.parametrize("steps", [1, 3, 50])
def test_a_run_that_is_stopped_during_its_start_ends_at_once_with_a_legal_plan(rules, steps, monkeypatch):
    monkeypatch.setattr(replicas, "_TURN_NANOSECONDS", 1e4)
    monkeypatch.setattr(model, "_LEGS_A_TURN", 100 if steps == 1 else 10**6)
    scenario, asked = generate_fleet(60, seed=1, **rules), []
    solver = make_solver(scenario, replicas=32)
    result = solve(scenario, solver, stop=lambda _: asked.append(0) or len(asked) >= steps)
    assert result.legal and "during its start" in result.notes[-1]
    assert result.history.sizes["step"] == steps + 1


def test_a_search_that_would_not_fit_in_memory_is_refused_beforehand():
    scenario = generate_fleet(2000, deadline_days=3650, fleet=[{"isp_s": 300 + n} for n in range(30)])
    with pytest.raises(InputError, match=r"30 kinds of servicer.* MB.*at most 1,520 targets, or fewer serv"):
        solve(scenario)
