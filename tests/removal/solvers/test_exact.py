"""The removal solver `exact`, against every order on every date of its grid."""

import json
import math
from itertools import combinations, permutations, product

import numpy as np
import pytest

from orbitour import InputError, Stop, load_result, load_scenario, make_solver, solve
from orbitour.extensions import register
from orbitour.files import parse_result
from orbitour.messages import InfeasibleError
from orbitour.removal import RemovalPlan
from orbitour.removal.campaign import limits_of
from orbitour.removal.feasibility import visitable
from orbitour.removal.grid import DateGrid
from orbitour.removal.solvers.proof import GridProof, rounds
from orbitour.removal.solvers.proof.legs import Legs
from orbitour.trades import runners_up, trade_curve
from orbitour.transfers.two_impulse import TwoImpulse

STEP, OPENS = 10.0, 9000.0
ESTIMATES = ["drifting", "frozen", "circular", "multi-impulse", "rendezvous"]


def cloud(random, count, spread=1.0, inclination=None):
    """Objects whose nodes lie within a few degrees, times `spread`."""
    objects = load_scenario("gtoc9").objects.isel(id=slice(count)).copy(deep=True)
    middle = random.uniform(20, 110) if inclination is None else inclination
    columns = {
        "epoch_mjd2000": np.full(count, OPENS),
        "a_km": 7200 + random.uniform(-100, 100, count) * min(spread, 2),
        "e": random.uniform(0, 0.015, count),
        "i_deg": np.abs(middle + spread * random.uniform(-0.4, 0.4, count)),
        "raan_deg": spread * random.uniform(-4, 4, count) % 360,
        "bstar": random.uniform(0, 3e-3, count),
        "mass_kg": random.uniform(100, 3000, count),
        "value": 10 ** random.uniform(*random.choice([(0, 1), (-6, 12)]), count),
    }
    return objects.assign({key: ("id", column) for key, column in columns.items()})


def random_scenario(seed):
    random = np.random.default_rng(seed)
    objects, objective = cloud(random, 5), ["dv", "propellant", "value", "cost", "launch_mass"][seed % 5]
    is_open = objective in ("value", "cost") and random.random() < 0.5
    remove = None if is_open else int(random.integers(2, 6))
    return load_scenario("removal", objects).copy(
        objective=objective,
        remove=remove,
        required=random.choice(objects["id"].values, random.choice([0, 0, 1, 2, 4]), replace=False).tolist()[
            : remove or 2
        ],
        max_missions=1,
        leave_cost_meur=float(random.choice([0.3, 2, 30])) if is_open else None,
        budget_meur=float(random.uniform(55.1, 58)) if random.random() < 0.2 else None,
        start_mjd2000=OPENS,
        end_mjd2000=OPENS + 75,
        orbit_model=random.choice(["j2", "drag"]).item(),
        estimate=random.choice(["drifting", "rendezvous"]).item(),
        max_propellant_kg=float(random.choice([400, 900, 2500, 5000])),
        disposal=random.choice(["kit", "kit", "tow"]).item(),
        dv_margin=float(random.choice([0, 0.1])),
        proximity_dv_m_s=float(random.choice([0, 20])),
        servicer_disposal_dv_m_s=float(random.choice([0, 100])),
    )


def brute_force(scenario):
    """The judge's least cost. Each order is timed for the least mass, or the least Δv that fits the tank."""
    rules, dates = scenario.frozen(), OPENS + STEP * np.arange(8)
    waits, count = not (rules.tows and scenario.orbit_model == "drag"), len(scenario.ids)
    dv, leave = np.full((count, 8, count, 8), np.inf), np.zeros((count, 8, count, 8))
    for (one, other), start, steps in product(permutations(range(count), 2), range(8), (1, 2, 3)):
        if (end := start + steps) < 8:
            options = dates[start : end if waits else start + 1] + 5
            cell = one, start, other, end
            dv[cell], leave[cell] = min(
                (rules.transfers.dv(one, other, day, dates[end]), day) for day in options
            )
    visits = np.array([rules.mass_model(np.arange(count), date + 5).visits for date in dates])
    least = math.inf if scenario.required or scenario.remove else scenario.judge(RemovalPlan(())).cost
    for size in [scenario.remove] if scenario.remove else range(1, count + 1):
        times = np.cumsum(list(product(range(8), *[(1, 2, 3)] * (size - 1))), axis=1)
        times = times[times[:, -1] < 8]
        for order in map(np.array, permutations(range(count), size)):
            legs, own = dv[order[:-1], times[:, :-1], order[1:], times[:, 1:]], visits[times, order]
            mass = own["final_kg"][:, -1] * own["ratio"][:, -1] + own["kg"][:, -1]
            for leg in reversed(range(size - 1)):
                mass = (
                    mass * np.exp(legs[:, leg] / rules.spacecraft.exhaust_speed) * own["ratio"][:, leg]
                    + own["kg"][:, leg]
                )
            load = mass - 2000
            fits = (load - rules.spacecraft.kit_kg * size <= rules.max_propellant_kg) & (
                55 + 2e-6 * load**2 <= (rules.budget_meur or np.inf)
            )
            if not fits.any() or not set(np.flatnonzero(rules.compulsory)) <= set(order):
                continue
            total = legs.sum(axis=1) + own["dv"].sum(axis=1) - own["climb"][:, -1]
            best = times[np.where(fits, total if scenario.objective == "dv" else mass, np.inf).argmin()]
            departures = [*leave[order[:-1], best[:-1], order[1:], best[1:]], dates[best[-1]] + 5]
            ids = [scenario.ids[place] for place in order]
            verdict = scenario.judge(RemovalPlan.of([zip(ids, dates[best], departures, strict=True)]))
            assert verdict.legal
            least = min(least, verdict.cost)
    return least


def grid_of(scenario, step=STEP):
    return DateGrid.of(limits_of(scenario.frozen()), step)


@pytest.mark.parametrize(
    "seed", [*range(30), *(pytest.param(n, marks=pytest.mark.extended) for n in range(30, 400))]
)
def test_the_proof_ends_at_the_optimum_and_its_bound_never_passes_it(seed, monkeypatch):
    """With room for a few labels and legs only, so that the relaxations are at work."""
    scenario = random_scenario(seed)
    try:
        scenario.check_solvable()
    except InputError:
        assert brute_force(scenario) == math.inf or not visitable(scenario.frozen()).all()
        return
    for name, value in {
        "_FIRST_WIDTH": 2,
        "_PRICING_WIDTH": 2,
        "_PRICINGS": 5,
        "_FEWEST_LEGS": 10,
        "_FIRST_LEGS_A_STOP": 0,
    }.items():
        monkeypatch.setattr(rounds, name, value)
    proof, optimum = GridProof(scenario.frozen(), grid_of(scenario)), brute_force(scenario)
    bounds = [proof.bound, *(proof.bound for _ in proof.work())]
    assert max(bounds) <= optimum * (1 + 1e-10)
    assert proof.is_complete
    assert proof.bound == proof.cost == pytest.approx(optimum, rel=1e-10)


@pytest.mark.parametrize("orbit_model", ["j2", "drag", "gtoc9"])
@pytest.mark.parametrize(
    "estimate",
    [pytest.param(key, marks=[pytest.mark.extended] * (key in ("frozen", "circular"))) for key in ESTIMATES],
)
def test_the_models_bounds_pass_over_no_cheap_leg(estimate, orbit_model):
    random = np.random.default_rng(1)
    for inclination, spread, longest in product([1, 50, 90, 98, 170], [0.3, 3, 20], [30, 190]):
        scenario = load_scenario("removal", cloud(random, 8, spread, inclination))
        rules = scenario.copy(
            estimate=estimate, orbit_model=orbit_model, max_leg_days=longest, caution=3
        ).frozen()
        grid, places = grid_of(rules.scenario, longest / 3), np.arange(8)
        legs, cube = Legs(rules, places, grid), np.empty((8, 8, len(grid.dates), 3))
        legs.longer_stays = False
        rules.transfers.fill_cube(places, places, grid.dates + 5, grid.durations, cube)
        cube[places, places] = np.inf
        every = np.concatenate([cube[:, :, : -1 - width, width].ravel() for width in range(3)])
        list(legs.fill(random.choice([30, 300]), np.full((2, 8 * len(grid.dates)), np.inf)))
        listed = legs.links[0].dv
        cheap = (dv[dv < legs.cap * (1 - 1e-9)] for dv in (listed, every))
        assert np.allclose(*map(np.sort, cheap))


@pytest.fixture(scope="module")
def six():
    return (
        load_scenario("gtoc9-m1")
        .select("20 23 25 27 38 50")
        .copy(objective="dv", remove=4, missions=1, end_mjd2000=23800)
    )


@pytest.fixture(scope="module")
def proven(six):
    return solve(six, "exact")


def test_a_bound_on_the_grid_is_the_proofs_and_not_the_plans_own(six, proven):
    content = json.loads(proven.to_json())
    assert content["bound"] is None
    assert content["proof"] == {"bound": proven.proof.bound, "scope": proven.proof.scope}
    assert "every 5 d" in proven.proof.scope
    assert "frozen" in proven.proof.scope
    assert proven.gap == proven.cost / proven.proof.bound - 1 < 0
    assert proven.headline()["Gap to the proven bound"].startswith("-")
    on_grid = solve(six, make_solver(six, "exact", polish=False))
    assert (on_grid.cost, on_grid.gap) == (proven.proof.bound, 0)
    assert all(
        round((visit.arrive - six.window[0]) / 5, 6).is_integer() for visit in on_grid.plan.missions[0]
    )


def test_a_saved_proof_opens_whole_and_an_edited_one_is_dropped(proven):
    again = parse_result(proven.to_json().encode(), "plan")
    assert (again.proof, again.bound, again.notes) == (proven.proof, None, proven.notes)
    for edit in (
        lambda content: content["scenario"]["rules"].update(max_leg_days=40),
        lambda content: content["proof"].update(bound=1e4),
        lambda content: content.pop("bound_fingerprint"),
    ):
        edit(content := json.loads(proven.to_json()))
        edited = parse_result(json.dumps(content).encode(), "plan")
        assert edited.proof is None
        assert not any("Proven" in note for note in edited.notes)


def test_a_run_that_is_stopped_has_a_plan_and_a_true_bound(six, proven):
    for steps in (1, 40, 150):
        seen = []
        early = solve(six, "exact", stop=lambda progress: seen.append(progress) or len(seen) >= steps)  # noqa: B023
        assert early.legal
        assert early.proof.bound == early.history["bound"][-1] <= proven.proof.bound
    assert "stopped before its proof was complete" in solve(six, "exact", stop=lambda _: True).notes[-1]


def test_the_default_solver_has_the_same_plan_and_proof(six, proven):
    usual = solve(six, stop=Stop(iterations=9_000_000), seed=3)
    assert usual.proof == proven.proof
    assert usual.cost == pytest.approx(proven.cost, rel=1e-3)


@pytest.mark.extended
def test_the_default_solver_reaches_the_proven_optimum_where_its_first_plan_has_two_missions():
    optimum, usual = (
        load_result("gtoc9-m1-optimum"),
        solve("gtoc9-m1", stop=Stop(iterations=200_000_000), seed=1),
    )
    assert usual.proof == optimum.proof
    assert usual.cost < optimum.proof.bound


def test_the_default_solver_claims_no_bound_where_more_missions_may_do_better(six):
    free = six.copy(objective="cost", missions=None, base_cost_meur=0.3)
    assert solve(free, stop=Stop(iterations=9_000_000)).proof is None
    assert "several missions" in solve(free, "exact").notes[-1]


def test_curves_and_runners_up_show_their_gaps(six, proven):
    exact = make_solver(six, "exact", polish=False)
    curve = trade_curve(six, "count", [3, 4], solver=exact).table()
    assert curve["gap"].tolist() == [0, 0]
    assert curve["cost"].iloc[-1] == proven.proof.bound
    sets = runners_up(six.select("20 23 25 27").copy(remove=3), 3, solver=exact)
    alone = [solve(sets.scenario.select(ids), exact).cost for ids in combinations(sets.scenario.ids, 3)]
    assert [point.result.proof.bound for point in sets.points] == pytest.approx(sorted(alone))
    assert sets.table()["gap"].tolist() == pytest.approx([0] * 4)
    assert sets[2].proof.scope.startswith("a set without")


def test_a_users_model_does_not_inherit_the_bound_of_another_dv(six):
    class NearlyFree(TwoImpulse):
        key = "nearly-free"

        @staticmethod
        def dv(leg, parameters):
            return 1e-5 * abs(leg.target.a - leg.origin.a)

    register(NearlyFree)
    scenario = six.copy(estimate="nearly-free")
    sizes = np.sort(scenario.objects["a_km"].values)
    assert solve(scenario, "exact").proof.bound == pytest.approx(0.01 * (sizes[3:] - sizes[:3]).min())


@pytest.mark.parametrize(
    ("rules", "settings", "words"),
    [
        ({"propulsion": "electric", "thrust_n": 50}, {}, "depend on its mass"),
        ({"missions": 2}, {}, "plans one mission"),
        ({"end_mjd2000": 40000}, {"grid_days": 0.01}, "too much memory"),
        ({}, {"grid_days": 40}, "multiple of 40 d"),
        ({"end_mjd2000": 23610}, {"grid_days": 25}, "4 visits do not fit"),
    ],
)
def test_what_cannot_be_proven_is_refused_with_its_cause(six, rules, settings, words):
    with pytest.raises(InputError, match=words):
        solve(six.copy(**rules), make_solver(six, "exact", **settings))


def test_no_plan_on_the_grid_is_an_error_that_names_the_grid(six, proven):
    with pytest.raises(InfeasibleError, match="arrivals every 5 d"):
        solve(six.copy(max_propellant_kg=0.8 * proven.evaluation.propellant_kg), "exact")


def test_a_plan_that_is_legal_only_off_the_grid_is_kept(six):
    lightest = six.copy(objective="propellant")
    free = solve(lightest, "exact")
    result = solve(lightest.copy(max_propellant_kg=(free.cost + free.proof.bound) / 2), "exact")
    assert result.legal
    assert "lies off the grid" in result.notes[-1]


def test_the_usual_grid_fits_a_window_that_has_no_day_to_spare(six):
    tight = six.copy(min_stay_days=7, end_mjd2000=six.window[0] + 43, max_propellant_kg=1e5)
    assert solve(tight, "exact").gap == pytest.approx(0, abs=1e-6)
