"""The choice of targets, proofs under deadlines, and stopping a proof. Brute force goes through the judge."""

import re
from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np
import pytest

from orbitour import InputError, RefuellingPlan, Stop, make_solver, solve
from orbitour.refuelling import generate_fleet
from orbitour.refuelling.plan import Tour
from orbitour.refuelling.solvers import highs, schedules

VALUES = {"1": 3, "2": 1.5, "3": 4, "4": 2.25, "5": 1}


def valued(scenario):
    return scenario.with_targets({id_: {"value": VALUES[id_]} for id_ in scenario.target_ids})


def both(scenario, iterations=1500):
    alns = make_solver(scenario)
    return solve(scenario, "exact"), solve(scenario, alns, stop=Stop(iterations=iterations))


def sequences_of_tours(ids):
    """Every order of every subset, cut into tours in every way."""
    for size in range(len(ids) + 1):
        for order, cuts in product(permutations(ids, size), product([0, 1], repeat=max(size - 1, 0))):
            ends = [place + 1 for place, cut in enumerate(cuts) if cut]
            yield [order[a:b] for a, b in zip([0, *ends], [*ends, size], strict=True) if order]


def best_of(scenario, plans):
    verdicts = (scenario.judge(plan) for plan in plans)
    return min((round(verdict.cost, 6), verdict.burnt_kg) for verdict in verdicts if verdict.legal)


@pytest.mark.parametrize(
    "rules",
    [
        {"refuel": 2},
        {"refuel": 3, "required": ["2"], "burns": "combined", "proximity_dv_m_s": 15},
        {"objective": "value", "fuel_budget_kg": 2200},
        {"objective": "value", "fuel_budget_kg": 1700, "required": ["2"], "load": "needed"},
        {"objective": "value", "refuel": 2},
    ],
    ids=str,
)
def test_the_choice_of_targets_agrees_with_brute_force(rules):
    scenario = valued(generate_fleet(4, seed=3, **rules))
    best = best_of(scenario, (RefuellingPlan.of([tours]) for tours in sequences_of_tours("1234")))
    for result in both(scenario):
        assert result.legal
        assert (result.cost, result.evaluation.burnt_kg) == pytest.approx(best)
        assert result.bound == pytest.approx(best[0])


@pytest.mark.parametrize(
    ("rules", "targets"),
    [
        ({"deadline_days": 8.5}, {}),
        ({"deadline_days": 8.5, "load": "needed", "burns": "combined"}, {"2": {"deadline_days": 2.5}}),
        ({"deadline_days": 9.5, "tank_kg": 1500, "load": "needed"}, {}),
        ({"deadline_days": 9.5, "tank_kg": 1700}, {}),
        ({"deadline_days": 5.5, "objective": "value"}, {}),
    ],
    ids=str,
)
def test_a_proof_under_a_binding_deadline_agrees_with_brute_force(rules, targets):
    scenario = valued(generate_fleet(3, seed=5, servicers=1, revolutions=2, **rules)).with_targets(targets)

    def timed(tours):
        counts = (product([1, 2], repeat=len(tour) + 1) for tour in tours)
        return (RefuellingPlan((tuple(map(Tour, tours, own)),)) for own in product(*counts))

    wanted = (tours for tours in sequences_of_tours("123") if scenario.may_leave or sum(map(len, tours)) == 3)
    best = best_of(scenario, (plan for tours in wanted for plan in timed(tours)))
    proof, search = both(scenario, 500)
    assert "schedules" in proof.notes[-1] and proof.legal and proof.gap == pytest.approx(0, abs=1e-9)
    assert (proof.cost, proof.evaluation.burnt_kg) == pytest.approx(best)
    assert search.legal and search.cost >= best[0] - 1e-6


@pytest.mark.parametrize(
    ("ids", "rules"), [("1-8", {"deadline_days": 14}), ("1-14", {"deadline_days": 8, "objective": "value"})]
)
def test_alns_reaches_the_proven_optimum_under_a_deadline(geo14, ids, rules):
    proof, search = both(geo14.select(ids).copy(**rules), 10_000)
    assert search.legal and search.cost == pytest.approx(proof.cost, rel=0.02)


def test_two_servicers_under_a_deadline_do_as_well_as_any_split_of_the_targets(geo14):
    scenario = geo14.select("1 4 7 10 12").copy(deadline_days=7, revolutions=3)

    def alone(ids):
        try:
            return solve(scenario.select(ids).copy(servicers=1), "exact").cost
        except InputError:
            return np.inf

    ids = scenario.target_ids
    best = min(alone(pair) + alone(set(ids) - set(pair)) for pair in combinations(ids, 2))
    assert solve(scenario, "exact").cost == pytest.approx(best)


def test_a_proof_under_deadlines_declines_or_proves_the_value_alone_when_too_large(geo14, monkeypatch):
    scenario = geo14.select("1-8").copy(deadline_days=12, objective="value", servicers=1)
    whole = solve(scenario, "exact")
    monkeypatch.setattr(schedules, "MAX_LABELS", 8000)
    reduced = solve(scenario, "exact")
    assert reduced.legal and reduced.cost == whole.cost > 0 and "less fuel" in reduced.notes[-1]
    with pytest.raises(InputError, match=r"deadlines leave over 8,000.*alns"):
        solve(geo14.copy(deadline_days=45), "exact")


def test_a_target_out_of_reach_is_no_obstacle_unless_it_is_required(fleet):
    scenario = fleet([(0, 0, 0), (1, 0, 0), (60, 0, 0)], objective="value")
    assert [result.plan.sequences for result in both(scenario, 50)] == [[["1"]]] * 2
    with pytest.raises(InputError, match="falls short for 2"):
        solve(scenario.copy(required=["2"]))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"refuel": 15}, "only 14 targets"),
        ({"refuel": 1, "required": ["1", "2"]}, "2 targets are required"),
        ({"refuel": 1, "required": ["99"]}, "required names 99"),
        ({"refuel": 3, "fuel_budget_kg": 1400}, "at least 1,500 kg, and fuel_budget_kg"),
        ({"objective": "value", "value_column": "price"}, "no catalogue column called 'price'"),
    ],
)
def test_a_choice_that_cannot_work_is_refused_by_name(geo14, rules, message):
    with pytest.raises(InputError, match=message):
        solve(geo14.copy(**rules))


def test_the_rules_of_a_choice_can_each_be_broken(geo14):
    verdict = geo14.copy(refuel=3, required=["1"], fuel_budget_kg=1100).judge(RefuellingPlan.of([["7 10"]]))
    amounts = {fault.rule: fault.amount for fault in verdict.violations}
    assert amounts == {"refuel": 1, "required": 1, "fuel_budget_kg": pytest.approx(verdict.burnt_kg - 100)}


def with_values(scenario, values):
    return scenario.copy(scenario.objects.assign(value=("id", [0.0, *map(float, values)])))


def draw_values(random, kind):
    """Five exact values, of a kind that absolute tolerances get wrong."""
    small = [Fraction(int(one)) for one in random.integers(1, 6, 5)]
    return {
        "tenths, with ties": [one / 10 for one in small],
        "one great": [small[0] * 10 ** int(random.integers(7, 20)), *small[1:]],
        "nearly equal": [10**12 + one for one in small],
        "any": [Fraction(10**power) for power in random.uniform(-6, 6, 5)],
    }[kind]


@pytest.fixture(scope="module")
def five():
    """A fleet, and the least fuel burnt for each set of its targets."""
    scenario, least = generate_fleet(5, seed=2, objective="value", load="needed"), {}
    for size in range(1, 6):
        for order in permutations(scenario.target_ids, size):
            verdict, ids = scenario.judge(RefuellingPlan.of([[order]])), frozenset(order)
            least[ids] = min(least.get(ids, np.inf), verdict.burnt_kg if verdict.legal else np.inf)
    for ids in sorted(least, key=len):
        least[ids] = min([least[ids], *(least[part] + least[ids - part] for part in least if part < ids)])
    return scenario, {frozenset(): 0.0} | least


@pytest.mark.parametrize("kind", ["tenths, with ties", "one great", "nearly equal", "any"])
@pytest.mark.parametrize("seed", range(3))
def test_values_of_any_size_and_spread_give_the_plan_of_brute_force(five, kind, seed):
    (scenario, least), random = five, np.random.default_rng(seed)
    values, budget = draw_values(random, kind), random.uniform(900, 3000)
    needs = scenario.objects["need_kg"].values
    within = [ids for ids in least if least[ids] + sum(needs[int(id_)] for id_ in ids) <= budget]
    best = min(within, key=lambda ids: (-sum(values[int(id_) - 1] for id_ in ids), least[ids]))
    plans = set()
    for scale in (1e-9, 1, 0.37, 1e12):
        scaled = with_values(scenario.copy(fuel_budget_kg=budget), [float(one) * scale for one in values])
        proof, search = both(scaled, 100)
        assert {id_ for tour in proof.plan.sequences for id_ in tour} == best
        assert proof.evaluation.burnt_kg == pytest.approx(least[best])
        assert proof.notes[-1].startswith("Proven optimal") and proof.gap == 0
        plans.add((proof.plan, search.plan))
    assert len(plans) == 1


@pytest.mark.parametrize("solver", ["alns", "alns-baccolo"])
def test_the_unit_of_value_does_not_change_the_course_of_a_search(solver):
    scenario = generate_fleet(40, seed=1, objective="value", fuel_budget_kg=9000)
    values = np.random.default_rng(0).lognormal(size=40)
    runs = [
        solve(with_values(scenario, values * s), solver, stop=Stop(iterations=50)) for s in (1e-12, 1, 1e12)
    ]
    assert runs[0].plan == runs[1].plan == runs[2].plan
    assert runs[0].arrays["replica_best"].min() == pytest.approx(runs[0].cost, rel=1e-9, abs=0)


def test_one_great_value_does_not_hide_the_small_ones(fleet):
    rows, values = [(1, 50, 0), (1.2, 52, 10), (1.1, 48, 350), (2.5, 70, 60)], {"value": [0, 1e7, 1, 5]}
    rules = {"need_kg": 200, "revolutions": 10, "load": "needed", "fuel_budget_kg": 550}
    result = solve(fleet(rows, values, objective="value", **rules), "exact")
    assert (result.cost, result.bound) == (1, 1)
    assert result.headline()["Value refuelled"] == "10,000,005 of 10,000,006"


@pytest.mark.parametrize("short", [2e-6, 2e-5, 2e-4])
def test_a_budget_that_the_best_plan_just_misses_gives_the_next_best(five, short):
    scenario, least = five
    budget = least[frozenset("12345")] + scenario.objects["need_kg"].sum().item() - short
    result = solve(scenario.copy(fuel_budget_kg=budget), "exact")
    assert result.legal and (result.cost, result.bound) == (1, 1)


def test_a_limit_on_revolutions_that_binds_is_named_with_what_it_costs(geo14):
    scenario = geo14.copy(revolutions=10, deadline_days=1000)
    *_, binds, proof = solve(scenario, "exact").notes
    count, fuel = re.search(r"revolutions = (\d+) .* burn ([\d.]+) kg in place of 964.6", binds).groups()
    assert "at most 10 phasing revolutions" in proof
    better = solve(scenario.copy(revolutions=int(count)), stop=Stop(iterations=1000))
    assert better.legal and better.cost <= float(fuel) + 0.05 < 900


@pytest.mark.parametrize(
    ("rules", "binds"),
    [
        ({"revolutions": 10}, False),
        ({"revolutions": 10, "deadline_days": 12}, False),
        ({"revolutions": 365, "deadline_days": 9000}, False),
        ({"deadline_days": 1000}, True),
        ({"revolutions": 4, "deadline_days": 13}, True),  # With no day to spare.
    ],
    ids=str,
)
def test_the_note_on_revolutions_comes_only_where_a_higher_limit_helps(geo14, rules, binds):
    scenario = geo14.select("4 6").copy(servicers=1, **rules)
    result = solve(scenario, stop=Stop(iterations=200))
    assert any("binds" in note for note in result.notes) == binds
    if scenario.deadline_days:
        assert (
            solve(scenario.copy(revolutions=365), stop=Stop(iterations=200)).cost < result.cost - 0.1
        ) == binds


def test_a_table_of_dv_has_no_note_on_revolutions(published):
    assert not any("binds" in note for note in solve(published.copy(deadline_days=1000), "exact").notes)


@pytest.mark.parametrize(
    ("ids", "rules", "named"),
    [
        ("1-5", {"max_burn_m_s": 60, "revolutions": 10}, {"max_burn_m_s"}),
        ("1-5", {"need_kg": 2600}, {"tank_kg"}),
        ("1-5", {"need_kg": 2000}, {"tank_kg", "revolutions"}),
        ("1-5", {"fuel_budget_kg": 2600}, {"fuel_budget_kg"}),
        ("1-5", {"fuel_budget_kg": 3300}, {"fuel_budget_kg", "revolutions"}),
        pytest.param(
            "1-5", {"deadline_days": 4.5}, {"deadline_days", "servicers"}, marks=pytest.mark.extended
        ),
        ("1-2", {"deadline_days": 1.5}, {"deadline_days"}),
        (
            "1-4",
            {"deadline_days": 9, "fuel_budget_kg": 2600},
            {"deadline_days", "fuel_budget_kg"},
        ),
        ("1-5", {"objective": "value", "required": ["4"], "fuel_budget_kg": 600}, {"fuel_budget_kg"}),
    ],
    ids=lambda value: str(sorted(value) if isinstance(value, set) else value),
)
def test_a_refusal_names_the_rules_that_bind_and_each_cure_works(geo14, ids, rules, named):
    scenario = geo14.select(ids).copy(**rules)
    with pytest.raises(InputError) as refusal:
        solve(scenario, "exact")
    cures = dict(re.findall(r"(\w+) (?:=|to) (\d+)", str(refusal.value)))
    assert cures.keys() == named
    for key, value in cures.items():
        assert solve(scenario.copy(**{key: int(value)}), "exact").legal


def test_a_refusal_tells_a_targets_deadline_from_the_campaigns(geo14):
    scenario = geo14.select("1-3").copy(deadline_days=30, revolutions=2)
    with pytest.raises(
        InputError, match=r"There is one with the targets' own [^,]* for 2 [^,]*\.$"
    ) as refusal:
        solve(scenario.with_targets({"2": {"deadline_days": 0.8}}), "exact")
    day = int(re.search(r"at (\d+) for", str(refusal.value))[1])
    assert solve(scenario.with_targets({"2": {"deadline_days": day}}), "exact").legal


@pytest.fixture
def children(monkeypatch):
    """Every binary program goes to a process of its own, and these are the processes."""
    started, popen = [], highs.subprocess.Popen
    monkeypatch.setattr(highs, "_AT_ONCE_COLUMNS", 0)
    monkeypatch.setattr(
        highs.subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1]
    )
    return started


def test_a_proof_in_another_process_gives_the_same_optimum(geo14, children):
    assert solve(geo14, "exact").cost == pytest.approx(3624.31, abs=0.005)
    assert children


@pytest.mark.parametrize("when", ["at once", "inside HiGHS"])
def test_a_stopped_proof_gives_a_plan_and_leaves_no_process(children, when):
    result = solve(generate_fleet(20, seed=1), "exact", stop=lambda _: when == "at once" or bool(children))
    assert result.legal and "stopped before" in result.notes[-1]
    assert [child.returncode not in {None, 0} for child in children] == [True] * (when != "at once")
    assert when == "at once" or 0 < result.bound < result.cost


def test_the_death_of_highs_keeps_the_best_plan(children):
    result = solve(
        generate_fleet(20, seed=1), "exact", on_progress=lambda _: [one.kill() for one in children]
    )
    assert result.legal and "HiGHS ended" in result.notes[-1]
