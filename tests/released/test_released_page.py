"""The links and the browser storage that the page of release 95d7102 wrote still open whole.

`95d7102/links.json` holds its addresses, and `95d7102/storage.json` all of `sessionStorage` after the visit
that ended at the link "upload". `tests/browser/test_released_storage.py` opens that visit in a browser.
"""

import base64
import json
import zlib
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest

import orbitour
from orbitour import Stop
from orbitour.studies import best_result
from orbitour_dashboard import Workbench
from orbitour_dashboard.state import Session
from orbitour_dashboard.state.link import follow_link
from orbitour_dashboard.state.upgrading import take_up_older
from orbitour_dashboard.views.tabs import TABS

RELEASE = Path(__file__).parent / "95d7102"
LINKS, STORAGE = (json.loads((RELEASE / f"{name}.json").read_text()) for name in ("links", "storage"))


def opened(link, storage=()):
    """The workbench of a tab that has this address and this storage. Only this function knows the inside."""
    session, query = Session(), dict(parse_qsl(LINKS[link]))
    follow_link(session, query, TABS)
    take_up_older(session, {key: STORAGE[key] for key in storage})
    assert not session.notice[0]
    return Workbench(session)


def changed(settings, usual):
    return {key: value for key, value in settings.as_dict().items() if value != usual.as_dict()[key]}


def test_a_link_to_an_electric_removal_of_chosen_objects():
    workbench = opened("removal")
    state, scenario = workbench.state, workbench.scenario
    assert (workbench.session.tab, state.source, state.view) == ("removal", "gtoc9-m12", "Cost cube")
    assert scenario.ids == ["23", "25", "55", "79", "113"]
    assert changed(scenario, orbitour.load_scenario("gtoc9-m12")) == {
        "remove": 3,
        "required": ["23", "79"],
        "start_mjd2000": None,
        "max_leg_days": 200,
        "isp_s": 1600,
        "propulsion": "electric",
        "thrust_n": 0.25,
        "duty": 0.8,
        "mass_cost_meur_per_kg2": 3e-6,
    }
    assert state.solver.key == "aco"
    assert changed(state.solver, orbitour.make_solver(scenario, "aco")) == {"beta": 2.5, "ants": 40}
    assert (state.limits.seconds, state.limits.iterations, state.limits.seed) == (None, 60, 7)


def test_a_link_to_an_edited_fleet():
    workbench = opened("refuelling")
    state, scenario = workbench.state, workbench.scenario
    assert (workbench.session.tab, state.source, state.view) == ("refuelling", "geo14", "Fleet")
    assert changed(scenario, orbitour.load_scenario("geo14")) == {"servicers": 3, "deadline_days": 90}
    servicers = [(servicer.tank_kg, servicer.isp_s) for servicer in scenario.all_servicers()]
    assert servicers == [(2500, 305.8), (3000, 320), (2500, 305.8)]
    own = scenario.objects[["need_kg", "deadline_days"]].to_dataframe().dropna(how="all")
    assert own.to_dict("index") == {"7": {"need_kg": 80, "deadline_days": 30}}
    assert state.solver.key == "alns-baccolo"
    usual = orbitour.make_solver(scenario, "alns-baccolo")
    assert changed(state.solver, usual) == {"delta1": 3, "destroy_random": False}


def test_a_link_to_a_lesson_for_the_projector():
    workbench = opened("lesson")
    session, state = workbench.session, workbench.state
    assert (session.tab, session.large, state.source, state.view) == ("lessons", True, "gtoc9-m1", "Search")
    assert session.question.startswith("Drag β to 0 and back, then α: which hurts the mean more?")
    assert state.solver.key == "aco-dalla-rovere"
    settings = {"alpha": 0.6, "beta": 2, "ants": 50, "minimise": "j", "reorder": False, "timing": "none"}
    assert settings.items() <= state.solver.as_dict().items()
    assert (state.limits.seconds, state.limits.iterations, state.running) == (40, None, False)


@pytest.fixture(scope="module")
def reloaded():
    return opened("upload", STORAGE)


def test_an_upload_comes_back_with_its_joined_table_its_selection_and_its_rules(reloaded):
    state = reloaded.session.state("removal")
    catalog, scenario = state.catalog, state.scenario
    assert catalog["name"].values.tolist() == ["Alder R/B", "Birch R/B", "Cedar R/B", "Damson R/B"]
    assert catalog["a_km"].values.tolist() == [7160, 7175, 7190, 7150]
    np.testing.assert_array_equal(catalog["mass_kg"], [1400, 2600, np.nan, 8200])
    assert (catalog.attrs["source"], catalog.attrs["joined"]) == ("stages.csv", "masses.csv")
    assert scenario.ids == ["90001", "90002", "90003"]
    assert (scenario.isp_s, scenario.orbit_model, state.solver.key) == (320, "drag", "greedy")
    assert scenario.estimate == "drifting"  # What it was then; a new upload has another.


def test_the_problem_that_the_link_does_not_name_comes_back_too(reloaded):
    state = reloaded.session.state("refuelling")
    assert [servicer.tank_kg for servicer in state.scenario.all_servicers()] == [2500, 3000]
    assert state.scenario.objects["need_kg"].sel(id="7") == 80
    assert (state.source, state.solver.key) == ("geo14", "alns")
    assert (state.limits.seconds, state.limits.iterations, state.limits.seed) == (5, 20, 3)


def test_the_runs_come_back_with_their_names_limits_and_costs(reloaded):
    runs = [entry for entry in reloaded.session.entries if not entry.reference]
    assert [(entry.label, entry.stop, entry.ended_by) for entry in runs] == [
        ("Run 1 · greedy", Stop(iterations=1), "the iteration limit"),
        ("Run 2 · fly", Stop(), "the solver"),
        ("Small fleet", Stop(5, 20), "the iteration limit"),
    ]
    estimated, flown, refuelled = results = [entry.result for entry in runs]
    assert [result.cost for result in results] == pytest.approx([55.0372297, 55.0344859, 3448.615124])
    assert all(result.legal for result in results)
    assert [result.history.sizes["step"] for result in results] == [1, 14, 22]
    assert estimated.plan.to_dict()["missions"][0]["visits"][1] == {
        "id": "90002",
        "arrive": 10988,
        "depart": 10993,
    }
    assert reloaded.result is flown
    assert [len(leg["burns"]) for leg in flown.plan.to_dict()["missions"][0]["legs"]] == [3, 3]
    assert refuelled.plan.to_dict()["servicers"][1] == {"tours": [["8", "1", "10", "4"]]}
    assert (refuelled.solver, refuelled.seed, refuelled.iterations) == ("alns", 3, 20)
    assert refuelled.bound == pytest.approx(3151.441443)


def test_the_study_comes_back_with_its_plans(reloaded):
    study = reloaded.session.study
    assert study["temperature"].values.tolist() == [0.2, 0.4]
    assert study["status"].values.tolist() == [["done"], ["done"]]
    assert study["cost"].values.ravel() == pytest.approx([3475.521259] * 2)
    assert best_result(study).cost == pytest.approx(3475.521259)


def test_a_run_that_the_first_release_kept_comes_back_and_a_damaged_one_is_counted():
    plan = (RELEASE.parent / "56ea28d" / "removal.json").read_text()
    kept = base64.b64encode(zlib.compress(f'"Mine"\n{plan}'.encode())).decode()
    take_up_older(
        session := Session(), {"orbitour-run-1": kept, "orbitour:run-2": "?", "orbitour:study": "?"}
    )
    assert session.state("removal").shown.label == "Mine" and session.notice[0].startswith("2 of")
