"""The manual's own transfer model and solver, put through everything that they should work with."""

import math
import re
from pathlib import Path

import holoviews as hv
import numpy as np
import pytest
from bokeh.models import ColumnDataSource

from orbitour import InputError, Stop, cost_cube, load_result, load_scenario, solve
from orbitour.extensions import TransferModel, register
from orbitour.problems import solver_types
from orbitour.studies import Study, run_study
from orbitour.transfers import TRANSFER_MODELS
from orbitour_dashboard import plots


@pytest.fixture
def scenario():
    page = (Path(__file__).parent.parent / "docs" / "how-to" / "extend.md").read_text(encoding="utf-8")
    namespace = {"__name__": "manual"}
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)), namespace)
    return namespace["scenario"]


def is_drawn(plot, values):
    """Whether each of the values is among the data that Bokeh gets."""
    sources = hv.render(plot).select(ColumnDataSource)
    columns = [np.hstack([[], *map(np.ravel, c)]) for s in sources for c in s.data.values() if is_numeric(c)]
    drawn = np.concatenate(columns)
    return all(np.isclose(drawn, float(value), rtol=1e-5).any() for value in values)


def is_numeric(column):
    return len(column) and np.asarray(column[0]).dtype.kind == "f"


def test_the_manuals_model_works_with_every_solver_the_cube_and_the_plots(scenario, tmp_path):
    start = solve(scenario, stop=Stop(iterations=200_000))
    assert start.legal
    for key, kind in solver_types("removal").items():
        result = solve(scenario, key, stop=Stop(iterations=2), start=start if kind.needs_start else None)
        assert result.evaluation.removed == 4, key
        for mission in result.evaluation.missions:
            for origin, target, dv in zip(mission.visits, mission.visits[1:], mission.legs_dv, strict=False):
                one, other = (
                    scenario.ephemeris.elements(scenario.index[v.id], target.arrive) for v in (origin, target)
                )
                turn = math.hypot(
                    other.i - one.i, math.remainder(other.raan - one.raan, math.tau) * other.sin_i
                )
                by_hand = abs(other.speed - one.speed) + 2 * other.speed * math.sin(turn / 2)
                assert dv == (pytest.approx(by_hand) if turn <= math.radians(5) else math.inf), key
    cube = cost_cube(scenario)
    assert cube.max() == math.inf > cube.sel(origin="23", target="55").min()
    assert "hohmann" in scenario.copy().param.estimate.objects
    legs = [dv for mission in start.evaluation.missions for dv in mission.legs_dv]
    first = start.evaluation.missions[0]
    assert is_drawn(plots.leg_dv(start), legs) and is_drawn(plots.mass_budget(start), [first.launch_mass_kg])
    visit = first.visits[0]
    assert is_drawn(
        plots.raan(start, relative=False), scenario.ephemeris.raan_deg(visit.arrive).sel(id=visit.id)
    )
    assert is_drawn(plots.pair_costs(scenario, "23", "55"), [cube.sel(origin="23", target="55").min()])
    start.save(tmp_path / "plan.json")
    assert load_result(tmp_path / "plan.json").cost == start.cost


def test_a_subclass_does_not_inherit_the_approximation_of_another_dv(scenario):
    @register
    class Flat(TRANSFER_MODELS["drifting"]):
        key = "flat"
        dv = staticmethod(lambda leg, parameters: 100.0)

    costs = scenario.copy(estimate="flat").transfers.costs
    assert costs.fast == costs.exact


def test_what_cannot_be_registered_or_compiled_is_named(scenario):
    with pytest.raises(InputError, match="subclass"):
        register(int)
    with pytest.raises(InputError, match="dv"):
        register(type("Empty", (TransferModel,), {"key": "empty"}))
    with pytest.raises(InputError, match="built in"):
        register(type("Mine", (TRANSFER_MODELS["drifting"],), {"__module__": __name__}))
    register(type("Bad", (TransferModel,), {"key": "bad", "dv": staticmethod(lambda leg, _: leg.hours)}))
    with pytest.raises(InputError, match=r"(?s)transfer model bad.*hours"):
        solve(scenario.copy(estimate="bad"))


def _raises(leg, parameters):
    if leg.days > 20:
        raise ValueError("too slow")
    return 100.0


@pytest.mark.parametrize(
    ("dv", "told"),
    [(_raises, "ValueError: too slow"), (lambda leg, _: math.nan if leg.days > 20 else 100.0, "gives NaN")],
)
def test_a_model_that_fails_on_a_leg_is_not_taken_to_forbid_it(dv, told):
    register(type("Faulty", (TransferModel,), {"key": "faulty", "dv": staticmethod(dv)}))
    for work in (lambda one: solve(one, stop=Stop(iterations=20_000)), cost_cube):
        with pytest.raises(InputError, match=rf"faulty .*{told}.* on the leg \d+ → \d+"):
            work(load_scenario("gtoc9-m1").select("23 55 79").copy(estimate="faulty"))


def test_an_electric_model_is_used_or_refused_but_never_replaced():
    register(type("Ion", (TRANSFER_MODELS["edelbaum"],), {"key": "ion", "__module__": __name__}))
    scenario = load_scenario("gtoc9-m1").copy(estimate="ion")
    with pytest.raises(InputError, match="Set propulsion = electric"):
        solve(scenario)
    assert scenario.copy(propulsion="electric").transfers.model.key == "ion"
    assert any(
        "are by edelbaum" in text
        for text in scenario.copy(estimate="frozen", propulsion="electric").cautions()
    )


SOLVER = """
from orbitour import RemovalPlan, Stop
from orbitour.extensions import Solver, Step, register
DAYS, calls = {days}, []
def plan():
    return RemovalPlan.of([[("23", 23600, 23605), ("55", 23605 + DAYS, 23610 + DAYS)]])  # {remark}
@register
class Mine(Solver):
    key, problem, budget = "mine", "removal", Stop(iterations=1)
    def search(self, run):
        calls.append(1)
        yield Step(plan=plan())
"""


def test_a_study_does_not_resume_with_the_runs_of_older_code(tmp_path):
    def run(days, remark="", **options):
        exec(SOLVER.format(days=days, remark=remark), namespace := {"__name__": "mine"})
        study = Study(load_scenario("gtoc9-m1").select("23 55"), "mine", seeds=1)
        return run_study(study, **options), len(namespace["calls"])

    first, _ = run(10, out=tmp_path / "a.nc")
    assert run(10, "Only a comment differs.", out=tmp_path / "a.nc")[1] == 0
    with pytest.raises(InputError, match="code of mine has changed"):
        run(20, out=tmp_path / "a.nc")
    second, calls = run(20, resume=first)
    assert calls == 1 and second["cost"].item() != first["cost"].item()
