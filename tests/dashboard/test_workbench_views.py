import panel as pn
import pytest
from tests.dashboard.using import finish, text, use, value

import orbitour
from orbitour_dashboard import Workbench
from orbitour_dashboard.registry import PROBLEMS


@pytest.mark.parametrize(
    ("scenario", "titles"),
    [
        (
            "gtoc9-m1",
            ["Plan", "Objects", "Search", "Cost cube", "Your idea", "Compare", "Studies"],
        ),
        ("geo14", ["Plan", "Objects", "Fleet", "Search", "Fuel against days"]),
    ],
)
def test_each_view_renders_alone(scenario, titles):
    workbench = Workbench()
    workbench.scenario = orbitour.load_scenario(scenario)
    for title in ["Setup", "Headline", "Files", "Lessons", *titles]:
        assert len(pn.panel(workbench.view(title)).get_root().references()) > 1, title
    with pytest.raises(orbitour.InputError, match="Did you mean Plan"):
        workbench.view("Plans")


def test_the_cube_follows_a_leg_until_an_id_is_typed():
    workbench = Workbench()
    cube, (first, second, *_) = workbench.view("Cost cube"), workbench.result.plan.sequences
    workbench.state.leg = len(first) + 1
    finish(workbench.session)
    assert (value(cube, "From object"), value(cube, "To object")) == (second[0], second[1])
    use(cube, "To object", "55")
    finish(workbench.session)
    assert f"From {second[0]} to 55" in text(cube)


def test_a_file_that_the_browser_holds_back_is_explained():
    view = Workbench().view("Files")
    use(view, "Upload a plan", {"name": "plan.json", "size": 10**9})
    assert "50 MB" in text(view)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_groups_name_rules_that_exist_once_each(problem):
    scenario = Workbench().session.state(problem).scenario
    page = PROBLEMS[problem]
    grouped = [key for keys in (*page.question, *page.rule_groups.values()) for key in keys]
    assert len(set(grouped)) == len(grouped)
    assert set(grouped) <= scenario.declared().keys()


def test_uploaded_objects_take_another_spacecraft_and_keep_their_selection():
    workbench = Workbench()
    state = workbench.state
    state.use_catalog(orbitour.load_scenario("gtoc9-m1").objects)
    assert workbench.result is None
    state.select(["23", "55"])
    state.use_rules("electric-tug")
    assert (state.scenario.ids, state.scenario.propulsion) == (["23", "55"], "electric")


def test_compare_takes_either_of_two_references_for_its_left():
    workbench = Workbench()
    workbench.session.tab = "refuelling"
    view = workbench.view("Compare")
    use(view, "Left", "geo14-published-optimum")
    assert "no fault of yours" not in text(view) and "Settings that differ" in text(view)
