"""Notes, errors and figures carry their meaning, so that no label can be that of another thing."""

import json

import pytest

from orbitour import InputError, RemovalPlan, Result, Stop, fly, load_result, load_scenario, solve
from orbitour.files import parse_result
from orbitour.messages import Kind
from orbitour.studies import Study, run_study, summary
from orbitour_dashboard import report
from orbitour_dashboard.state import Entry
from orbitour_dashboard.state.comparison import runs_table
from orbitour_dashboard.wording import for_the_page


def two_visits(**rules):
    scenario = load_scenario("gtoc9-m1").select("23 55").copy(**rules)
    return Result(scenario, RemovalPlan((load_result("gtoc9-jpl").plan.missions[0][:2],)))


def test_an_error_knows_the_settings_that_it_names():
    with pytest.raises(InputError) as refusal:
        load_scenario("gtoc9-m1").copy(remove=40).check_solvable()
    assert "remove" in refusal.value.settings
    assert "“Objects to remove”" in for_the_page(refusal.value)
    assert "‹" not in str(refusal.value)


@pytest.mark.parametrize(("name", "label"), [("gtoc9-m1", "Must be removed"), ("geo14", "Must be refuelled")])
def test_a_setting_has_the_label_of_its_own_problem(name, label):
    with pytest.raises(InputError) as refusal:
        load_scenario(name).copy(required=["nobody"]).check_solvable()
    assert label in for_the_page(refusal.value)


def test_a_targets_deadline_is_not_the_campaigns():
    optimum = load_result("geo14-optimum")
    last = optimum.plan.sequences[-1][-1]
    late = Result(optimum.scenario.with_targets({last: {"deadline_days": 1}}), optimum.plan)
    (text,) = map(for_the_page, late.evaluation.violations)
    assert "deadline" in text.lower() and "Campaign deadline" not in text


def test_a_proof_keeps_its_kind_and_scope_in_a_file():
    proven = solve(load_scenario("geo14").select("1-4"), "exact")
    content = json.loads(proven.to_json())
    assert content["proof"] == {"bound": proven.bound, "scope": proven.proof.scope} and proven.proof.scope
    again = parse_result(proven.to_json().encode(), "plan.json")
    assert again.proof == proven.proof
    assert Kind.PROOF in [note.kind for note in again.notes]


def test_the_headline_is_the_figures_as_text():
    result = load_result("geo14-optimum")
    first = result.figures()[0]
    assert (first.value, first.unit) == (result.cost, "kg")
    assert result.headline()[first.label] == f"{result.cost:,.2f} kg"


def test_a_flown_cost_is_not_called_estimated():
    estimated = two_visits()
    flown = fly(estimated)
    assert "Flown J (MEUR)" in runs_table([Entry.of("a", flown), Entry.of("b", flown)])
    mixed = runs_table([Entry.of("a", estimated), Entry.of("b", flown)])
    assert mixed["Cost is"].tolist() == ["Estimated J (MEUR)", "Flown J (MEUR)"]


def test_the_flown_dv_of_a_tug_is_that_of_its_burns():
    flown = fly(two_visits(disposal="tow", proximity_dv_m_s=30))
    burns = flown.tables()["burns"]["dv_m_s"].sum()
    figures = {figure.label: figure.value for figure in flown.figures()}
    assert figures["Flown Δv"] == pytest.approx(burns)
    assert figures["Total Δv"] == pytest.approx(burns + 60)


def test_a_study_over_the_objective_names_each_cost():
    scenario = load_scenario("geo14").select("1-5").copy(fuel_budget_kg=3000)
    grid = {"objective": list(scenario.param.objective.objects)}
    table = summary(run_study(Study(scenario, "alns", grid=grid, seeds=1, stop=Stop(iterations=50))))
    assert table["cost_is"].nunique() == len(grid["objective"])
    assert "Value" in table.loc["objective=value", "cost_is"]


def test_the_report_gives_the_default_mass_only_where_it_is_used():
    towed = two_visits(disposal="tow", object_mass_kg=1400)
    assert "Object mass: 1,400 kg" in report(towed)
    weighed = towed.scenario.copy(towed.scenario.objects.assign(mass_kg=("id", [800.0, 900.0])))
    assert "Object mass: 1,400 kg" not in report(Result(weighed, towed.plan))
