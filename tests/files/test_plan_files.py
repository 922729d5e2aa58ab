import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitour import InputError, load_result, load_scenario
from orbitour.files.plans import parse_result

FORMAT_1 = Path(__file__).parents[1] / "released" / "56ea28d"
KINDS = ["removal", "refuelling"]


def saved(kind="removal"):
    return json.loads((FORMAT_1 / f"{kind}.json").read_text("utf-8"))


def parse(content, encoding="utf-8"):
    return parse_result(
        (content if isinstance(content, str) else json.dumps(content)).encode(encoding), "plan"
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_plans_of_the_first_format_keep_their_scores(kind, encoding):
    result = parse(saved(kind), encoding)
    assert result.legal
    assert result.cost == pytest.approx(saved(kind)["scores"]["cost"])
    assert parse(result.to_json()).to_json() == result.to_json()


def test_scores_in_a_file_are_not_believed():
    assert parse(saved() | {"scores": {"cost": 1}}).cost == pytest.approx(saved()["scores"]["cost"])


def test_a_plan_by_hand_needs_only_a_scenario_and_decisions(tmp_path):
    """Baccolo's best plan, for which he gives 2186.8 kg."""
    tours = [[7, 10, 1, 14], [13, 3, 6]], [[12, 5, 11, 2], [9, 8, 4]]
    decisions = {"servicers": [{"tours": some} for some in tours]}
    assert parse({"scenario": "geo14-published", **decisions}).cost == pytest.approx(2186.8, abs=0.05)
    (path := tmp_path / "start.json").write_text(json.dumps(decisions))
    assert load_result(path, load_scenario("geo14-published")).legal


def with_objects(**columns):
    content = saved()
    content["scenario"]["objects"] |= columns
    return content


BAD_PLANS = {
    "Upgrade Orbitour": lambda: saved() | {"format": 2},
    "not a plan": lambda: [1, 2],
    'needs a "scenario"': lambda: {"missions": []},
    "no built-in scenario": lambda: {"scenario": str(FORMAT_1 / "scenario.toml")},
    "seed must be a whole number": lambda: saved() | {"seed": 1.5},
    '"history"': lambda: saved() | {"history": {"best": [1]}},
    "Object 2: the eccentricity": lambda: with_objects(e=[0, 1.5, 0]),
    "one number for each of the 3": lambda: with_objects(a_km=[7000]),
    "Several objects have the id": lambda: with_objects(id=["1", "1", "2"]),
    "line 1.*not valid JSON": lambda: json.dumps(saved())[:200],
    "nested too deeply": lambda: "[" * 100_000,
    "thousands of digits": lambda: "1" * 5000,
    "half a character": lambda: saved() | {"notes": ["\ud800"]},
    "far longer": lambda: saved() | {"missions": saved()["missions"] * 20_000},
}


@pytest.mark.parametrize("told", BAD_PLANS)
def test_a_bad_plan_is_named_with_its_fault(told):
    with pytest.raises(InputError, match=f"^plan.*{told}"):
        parse(BAD_PLANS[told]())


def places(value):
    """Every container in a JSON value, with each of its keys."""
    keys = value if isinstance(value, dict) else range(min(len(value), 2)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1e300,
    10**400,
    float("nan"),
    "",
    "x",
    "\ud800",
    [],
    [[]],
    [None],
    {},
    {"": 1},
]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from(KINDS), st.sampled_from(ODD_VALUES), st.data())
def test_any_wrong_value_gives_a_usable_result_or_an_input_error(kind, odd, data):
    content = saved(kind)
    spots = list(places(content))
    container, key = spots[data.draw(st.integers(0, len(spots) - 1))]
    container[key] = odd
    try:
        result = parse(content)
    except InputError as error:
        assert str(error).startswith("plan")
    else:
        assert json.loads(result.to_json().encode())["format"] == 1
