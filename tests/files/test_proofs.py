"""A proof belongs to its scenario."""

import json
from dataclasses import replace

import pytest

from orbitour import RefuellingPlan, load_result, solve
from orbitour.files.plans import parse_result
from orbitour.refuelling import generate_fleet


def opened(content):
    return parse_result(json.dumps(content).encode(), "plan.json")


def claims(result):
    return any("Proven" in note for note in result.notes)


def saved(result, fingerprinted=True):
    content = json.loads(result.to_json())
    if not fingerprinted:  # As the first release wrote it.
        del content["bound_fingerprint"]
    return content


@pytest.mark.parametrize("fingerprinted", [True, False])
@pytest.mark.parametrize(
    "edit",
    [
        lambda content: content["scenario"]["rules"].update(isp_s=450),
        lambda content: content["scenario"]["rules"].update(revolutions=3),
        lambda content: content["scenario"]["objects"]["i_deg"].__setitem__(3, 0.5),
        lambda content: (
            content["scenario"].update(fleet=[{}, {}, {"isp_s": 900}])
            or content["scenario"]["rules"].update(servicers=3)
        ),  # The plan's own scores stay as they were.
        lambda content: content.update(bound=3700.0),
    ],
)
def test_an_edit_drops_the_proof_and_says_so(edit, fingerprinted):
    content = saved(load_result("geo14-optimum"), fingerprinted)
    edit(content)
    result = opened(content)
    assert result.bound is None and not claims(result) and "dropped" in result.notes[-1]
    assert "Gap to the proven bound" not in result.headline()


@pytest.mark.parametrize("fingerprinted", [True, False])
def test_a_new_title_or_another_spelling_of_a_number_keeps_it(fingerprinted):
    original = load_result("geo14-optimum")
    content = saved(original, fingerprinted)
    content["scenario"].update(title="Mine")
    content["scenario"]["rules"].update(tank_kg=2500)
    result = opened(content)
    assert (result.bound, result.notes) == (original.bound, original.notes) and claims(result)


def test_an_edited_plan_keeps_the_bound_but_not_the_claim():
    content = saved(load_result("geo14-optimum"))
    content["servicers"][0]["tours"][0].reverse()
    result = opened(content)
    assert result.gap > 0.001 and not claims(result)


def test_an_old_proof_too_large_to_repeat_is_kept_with_a_caveat_while_the_scores_agree():
    proof = solve(generate_fleet(18, seed=1), "exact")
    content = saved(proof, fingerprinted=False)
    assert opened(content).bound == proof.bound and "only if" in opened(content).notes[-1]
    content["scenario"]["rules"].update(isp_s=300)
    assert opened(content).bound is None


def test_the_proof_does_not_follow_an_edit_in_python():
    result = load_result("geo14-optimum")
    moved = replace(result, scenario=result.scenario.copy(isp_s=450))
    assert moved.bound is None and not claims(moved)
    assert replace(result, seed=1).bound == result.bound
    result.scenario.isp_s = 450
    assert result.gap is None and opened(saved(result)).bound is None


@pytest.fixture(scope="module")
def valued():
    """Either of the small targets can be refuelled, and the great one never."""
    scenario = generate_fleet(3, seed=1, objective="value", refuel=1)
    targets = {"1": {"value": 1e9, "need_kg": 9000}, "2": {"value": 1}, "3": {"value": 5}}
    return solve(scenario.with_targets(targets), "exact")


def test_a_worse_choice_beside_a_great_value_loses_the_claim(valued):
    content = saved(valued)
    assert claims(opened(content))
    content["servicers"] = [{"tours": [["2"]]}]
    assert not claims(opened(content))


def test_a_false_proof_in_an_older_file_is_refuted(valued):
    false = replace(valued, plan=RefuellingPlan.of([["2"]]), bound=1e9 + 5, bound_fingerprint=None)
    result = opened({key: value for key, value in saved(false).items() if key != "proof"})
    assert result.bound is None and not claims(result) and "less value" in result.notes[-1]
