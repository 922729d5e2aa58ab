import pytest

from orbitour import InputError, load_scenario
from orbitour.problems import PROBLEMS, solver_types


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("isp_s", " 300 ", 300),
        ("missions", "9", 9),
        ("missions", "none", None),
        ("estimate", "Frozen", "frozen"),
        ("start_mjd2000", "2000-02-01", 31),
        ("required", "3, 4", ["3", "4"]),
    ],
)
def test_text_becomes_a_value(key, text, value):
    assert getattr(load_scenario("gtoc9-m1").apply({key: text}), key) == value


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("isp", "300", "Did you mean isp_s"),
        ("isp_s", "nan", "isp_s must be a number"),
        ("isp_s", "1", "from 10"),
        ("missions", "2.5", "whole number"),
        ("missions", True, "whole number"),
        ("estimate", "exact", "one of drifting, frozen, circular"),
    ],
)
def test_a_bad_value_is_named_and_nothing_is_set(key, text, message):
    scenario = load_scenario("gtoc9-m1")
    with pytest.raises(InputError, match=message):
        scenario.apply({"dry_mass_kg": 1000, key: text})
    assert scenario.dry_mass_kg == 2000


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_setting_has_help_and_a_name_that_set_can_route(problem):
    rules = PROBLEMS[problem].scenario.declared()
    for solver in solver_types(problem).values():
        assert not rules.keys() & solver.declared().keys()
        assert {*solver.live, *solver.essential} <= solver.declared().keys()
        assert all(parameter.doc for parameter in (rules | solver.declared()).values())
