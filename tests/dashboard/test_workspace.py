"""The workspace: nothing is reset in silence, and Undo, a link, a reload or a file brings it back."""

import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from tests.dashboard.using import finish, text, use, value

import orbitour
from orbitour import InputError
from orbitour.catalog import catalog_table
from orbitour_dashboard import Workbench
from orbitour_dashboard.state import Session, archive, studies, trades, uploads
from orbitour_dashboard.state.contents import Contents
from orbitour_dashboard.state.lessons import LESSONS
from orbitour_dashboard.state.link import follow_link, link_of
from orbitour_dashboard.state.workspace import pack_selection, unpack_selection
from orbitour_dashboard.views.live import seen_when
from orbitour_dashboard.views.tabs import TABS
from orbitour_dashboard.views.toolbar import shared_link

STAGES = "Nr,name,epoch,Orbit height,i_deg,raan_deg\n" + "".join(
    f"9000{n},{name} R/B,2030-01-01,{780 + n},74,{n / 10}\n"
    for n, name in enumerate(["Ash", "Ash", "Ash", "Elm", "Elm", "Yew"], 1)
)
MASSES = "norad,mass_kg\n90001,900\n90003,1400\n"


def send(state, role, name, content):
    uploads.receive(state, role, name, content.encode())
    finish(state.session)


@pytest.fixture
def workbench():
    """An upload with corrected columns and a joined table, some of it selected, and edited rules."""
    workbench = Workbench()
    state, building = workbench.state, [True]
    with seen_when(lambda: bool(building)):  # Its maps need not follow the edits that a test makes.
        objects = workbench.view("Objects")
    state.choose_solver("greedy")
    state.scenario.remove = 2
    send(state, "catalogue", "stages.csv", STAGES)
    assert "under Columns" in text(objects)
    use(objects, f"{state.setup.unread.file.key} True Orbit height", "altitude_km")
    finish(workbench.session)
    use(objects, f"{state.setup.objects.file.key} False Nr", "norad")
    finish(workbench.session)
    use(objects, "Name contains", "Ash, Elm")
    send(state, "join", "masses.csv", MASSES)
    building.clear()
    state.scenario.isp_s = 310
    yield workbench
    workbench.session.close()


def reloaded(session):
    """A new session with what the browser would have kept."""
    blobs, again = {}, Session()
    for key in session.workspace.keys():  # noqa: SIM118
        blobs |= archive.blobs_of(key, session.contents[key], blobs)[0]
    workspace = archive.from_json(archive.to_json(session.workspace))
    archive.from_blobs(workspace, blobs, again.contents)
    workspace, lost = archive.whole_part(again, workspace, again.contents)
    assert not lost
    again.restore(workspace)
    return again, blobs


def test_a_selection_is_packed_without_loss():
    for count in (1, 7, 8, 9, 5000):
        selected = np.random.default_rng(count).random(count) < 0.3
        assert (unpack_selection(pack_selection(selected), count) == selected).all()
    with pytest.raises(InputError, match="not one of this catalogue"):
        unpack_selection(pack_selection(selected), 4999)


def test_an_upload_and_a_join_keep_the_rules_and_the_filters(workbench):
    scenario = workbench.scenario
    assert (scenario.remove, scenario.isp_s, len(scenario.ids)) == (2, 310, 5)
    assert scenario.objects["mass_kg"].sel(id="90003") == 1400
    assert value(workbench.view("Objects"), "Name contains") == "Ash, Elm"


def test_an_upload_keeps_the_fleet():
    state = Session().state("refuelling")
    state.set_servicer("2", "tank_kg", 3000)
    send(state, "catalogue", "belt.csv", catalog_table(state.catalog).to_csv(index=False))
    assert state.source == "" and state.scenario.servicer(1).tank_kg == 3000


def test_another_spacecraft_brings_its_own_rules_and_leaves_those_that_were_typed(workbench):
    use(workbench.view("Setup"), "Spacecraft", "electric-tug")
    scenario = workbench.scenario
    assert (scenario.propulsion, scenario.max_leg_days, scenario.remove, scenario.isp_s) == (
        "electric",
        730,
        2,
        310,
    )
    use(workbench.view("Setup"), "reset isp_s")
    assert scenario.isp_s == 1300 and workbench.scenario is scenario


@pytest.mark.parametrize("how", ["menu", "link", "plan", "lesson"])
def test_other_objects_leave_the_upload_in_the_menu_as_it_was(workbench, how):
    session, state, before = workbench.session, workbench.state, workbench.state.setup
    if how == "menu":
        use(workbench.view("Setup"), "Objects", "gtoc9-m1")
    elif how == "link":
        follow_link(session, {"scenario": "gtoc9-m1"}, TABS)
    elif how == "plan":
        uploads.open_plan(session, "plan.json", orbitour.solve("gtoc9-m1", "greedy").to_json().encode())
        finish(session)
    else:
        LESSONS["burns"].begin(session)
    assert state.source == "gtoc9-m1"
    session.undo()
    assert state.setup == before
    session.redo()
    use(workbench.view("Setup"), "Objects", before.objects.origin)
    assert state.setup.objects == before.objects and len(state.scenario.ids) == 5


def test_taking_up_a_plans_settings_keeps_the_time_limit_and_the_catalogue(workbench):
    state = workbench.state
    state.run()
    finish(workbench.session)
    state.scenario.isp_s, state.limits.seconds = 200, 7
    state.select(["90001"])
    state.take_up(state.result)
    assert (
        state.scenario.isp_s,
        state.limits.seconds,
        len(state.scenario.ids),
        state.catalog.sizes["id"],
    ) == (310, 7, 5, 6)


def test_a_deleted_run_comes_back_and_a_second_click_deletes_no_other(workbench):
    session, state = workbench.session, workbench.state
    for _ in range(2):
        last = state.run()
        finish(session)
    compare = workbench.view("Compare")
    (pane,) = (
        one for one in compare.select() if f"delete {last.id}" in getattr(one, "content", {}).get("html", "")
    )
    for _ in range(2):
        pane.act(f"delete {last.id}")
    assert len(session.workspace.records("run")) == 1
    session.undo()
    assert session.entry(last.id).result is last.result


def test_undo_leaves_later_results_and_the_view_and_a_drag_is_one_step(workbench):
    session, state = workbench.session, workbench.state
    for isp in (320, 330, 340):
        with session.doing("Isp", "one drag"):
            state.scenario.isp_s = isp
    entry = state.run()
    finish(session)
    state.view = "Files"
    session.undo()
    assert (state.scenario.isp_s, state.view, state.shown) == (310, "Files", entry)


def test_an_edit_that_gives_no_scenario_changes_nothing(workbench):
    before = workbench.session.workspace
    with pytest.raises(InputError, match="isp_s"):
        workbench.state.set_rules({"isp_s": -1})
    assert workbench.session.workspace is before


def test_a_field_shows_the_value_in_force_and_says_why_it_refuses_another(workbench):
    setup = workbench.view("Setup")
    use(setup, "dv_margin", "0,5")
    assert (value(setup, "dv_margin"), workbench.scenario.dv_margin) == ("0.5", 0.5)
    use(setup, "dv_margin", "lots")
    assert value(setup, "dv_margin") == "0.5" and "“Δv margin” must be a number" in text(setup)
    workbench.scenario.dv_margin = 0.2
    assert value(setup, "dv_margin") == "0.2" and "must be a number" not in text(setup)


def test_automatic_settings_show_what_the_run_made_of_them():
    workbench = Workbench()
    workbench.session.tab, setup = "refuelling", None
    workbench.state.limits.iterations, setup = 200, workbench.view("Setup")
    assert value(setup, "alns.temperature") == "" and "automatic" in text(setup)
    workbench.state.run()
    finish(workbench.session)
    first = workbench.result.history["temperature"].dropna("step").values[0]
    assert f"automatic: {first:,.0f} kg" in text(setup)
    assert f"automatic: {0.05 ** (1 / 200):.4f}" in text(setup)


def test_a_refused_run_on_an_upload_shows_no_other_plan_and_its_message_goes_with_the_cause(workbench):
    state, setup = workbench.state, workbench.view("Setup")
    state.scenario.remove = 40
    state.run()
    finish(workbench.session)
    assert state.shown is None and "“Objects to remove”" in text(setup)
    state.scenario.remove = 2
    assert "“Objects to remove”" not in text(setup)


def test_only_a_plan_for_another_question_is_said_to_be(workbench):
    session, headline, warning = workbench.session, workbench.view("Headline"), "than Run would use"
    plans = [orbitour.solve(workbench.scenario.copy(isp_s=isp), "greedy") for isp in (300, 320)]
    for plan in plans:
        uploads.open_plan(session, "plan.json", plan.to_json().encode())
        finish(session)
        assert warning not in text(headline)
    assert workbench.state.catalog.sizes["id"] == 6
    workbench.state.shown = session.entries[-2]
    assert "other rules (Isp)" in text(headline) and warning not in text(workbench.view("Compare"))


def test_a_station_may_be_any_object_of_the_file():
    state = Session().state("refuelling")
    state.select(["1", "2", "3"])
    state.scenario.station = "9"
    assert (state.scenario.station_id, state.scenario.target_ids) == ("9", ["1", "2", "3"])


def fill(workbench):
    """A run, a trade with an opened point and an exclusion, a check on a newer catalogue, and a study."""
    session, state = workbench.session, workbench.state
    state.run()
    finish(session)
    state.set_form("trade", "count")
    state.set_form("trade.count", "2 3")
    trades.start_trade(state)
    finish(session)
    trades.open_point(state, session.contents[session.on_show("trade", "removal").id], 1)
    trades.pin_or_exclude(state, "90001", pinned=False)
    finish(session)
    for name, typed in {"setting1": "rules.isp_s", "values.rules.isp_s": "300 330", "seeds": "1"}.items():
        state.set_form(f"study.greedy.{name}", typed)
    studies.start_study(session)
    finish(session)
    send(
        state,
        "newer",
        "newer.csv",
        STAGES.replace("Nr", "norad").replace("Orbit height", "altitude_km").replace("90002", "90009"),
    )
    session.choose("removal.left", "gtoc9-best")
    session.state("refuelling").set_target("7", "need_kg", 80)


def test_excluding_works_on_the_opened_points_question(workbench):
    fill(workbench)
    excluded = workbench.session.entries[-2].result
    assert excluded.evaluation.removed == 3 and "90001" not in excluded.scenario.ids


@pytest.mark.parametrize("through", ["the browser", "a file"])
def test_everything_comes_back(workbench, through, tmp_path):
    fill(workbench)
    session = workbench.session
    workbench.save(tmp_path / "mine.zip")
    again = (
        Workbench(reloaded(session)[0]) if through == "the browser" else Workbench.open(tmp_path / "mine.zip")
    )
    assert again.session.workspace == session.workspace
    for problem, state in session.states.items():
        assert again.session.state(problem).scenario.to_dict() == state.scenario.to_dict()
    assert {name: one.cost for name, one in again.results.items()} == {
        name: one.cost for name, one in workbench.results.items()
    }
    assert again.session.study.identical(session.study)
    for title in ("Setup", "Headline", "Objects", "Trade-offs", "Compare"):
        assert text(again.view(title)) == text(workbench.view(title))
    use(again.view("Objects"), "Repair the plan")
    finish(again.session)
    assert again.result.legal and "90002" not in again.result.scenario.ids


def test_the_file_holds_the_uploads_as_they_came_and_ordinary_plan_files(workbench, tmp_path):
    workbench.state.run()
    finish(workbench.session)
    workbench.save(tmp_path / "mine.zip")
    zipfile.ZipFile(tmp_path / "mine.zip").extractall(tmp_path)
    assert next(tmp_path.glob("*/stages.csv")).read_text() == STAGES
    assert orbitour.load_result(next(tmp_path.glob("run-*.json"))).cost == workbench.result.cost


def test_runs_share_one_copy_of_their_candidates(workbench):
    for seed in range(3):
        workbench.state.limits.seed = seed
        workbench.state.run()
        finish(workbench.session)
    assert sum(key.startswith("objects-") for key in reloaded(workbench.session)[1]) == 1


@pytest.mark.parametrize("kind", ["run", "upload", "study", "trade"])
def test_what_is_damaged_is_named_and_the_rest_comes_back(workbench, kind):
    fill(workbench)
    workspace, blobs, again = workbench.session.workspace, reloaded(workbench.session)[1], Session()
    key = next(key for key in blobs if key.startswith(kind))
    archive.from_blobs(workspace, blobs | {key: b"?"}, again.contents)
    whole, lost = archive.whole_part(again, workspace, again.contents)
    again.restore(whole)
    assert ("stages.csv" if kind == "upload" else workspace.record(key).name) in lost
    assert len(whole.results) == len(workspace.results) - (kind != "upload")


@pytest.mark.parametrize(
    ("content", "told"),
    [(b"PK", "not a saved workspace"), ({"format": 2}, "format 2"), ({"format": 1, "setups": 3}, "damaged")],
)
def test_a_file_that_is_no_workspace_is_refused(tmp_path, content, told):
    path = tmp_path / "odd.zip"
    path.write_bytes(content if isinstance(content, bytes) else b"")
    if isinstance(content, dict):
        with zipfile.ZipFile(path, "w") as file:
            file.writestr("workspace.json", json.dumps(content))
    with pytest.raises(InputError, match=told):
        archive.from_zip(path.read_bytes(), "odd.zip", Contents())


def test_a_link_asks_for_its_files_and_then_gives_the_same_setup(workbench):
    workbench.state.change(spacecraft="chemical-tug")
    workbench.state.change_objects(excluded=("90002",))
    query, other = link_of(workbench.session), Workbench()
    follow_link(other.session, query, TABS)
    assert "made with stages.csv and masses.csv" in text(other.view("Headline")) and other.result is None
    assert link_of(other.session) == query
    send(other.state, "catalogue", "stages.csv", STAGES)
    assert "made with masses.csv" in text(other.view("Headline"))
    send(other.state, "join", "masses.csv", MASSES)
    assert other.state.setup == workbench.state.setup


@pytest.mark.parametrize("seed", range(8))
def test_following_a_link_gives_the_same_setup(seed):
    random, session = np.random.default_rng(seed), Session()
    session.tab = ["removal", "refuelling"][seed % 2]
    state = session.state(session.problem)
    state.select(random.choice(state.scenario.ids, 5).tolist())
    for settings in (state.scenario, state.solver, state.limits):
        for key, setting in settings.declared().items():
            if random.random() < 0.3 and hasattr(setting, "crop_to_bounds"):
                setattr(
                    settings, key, type(setting.default or 1)(setting.crop_to_bounds(random.uniform(2, 50)))
                )
    state.set_form("trade.length", "30 60")
    if seed % 2:
        state.scenario.servicers = 3
        state.set_servicer("2", "name", "A & B")
        state.set_target("7", "need_kg", 80.5)
    other = Session()
    follow_link(other, link_of(session), TABS)
    assert other.state(state.problem).setup == state.setup


def test_a_link_to_a_view_ends_a_presentation():
    session = Session()
    session.state("removal").choose("present", "on")
    follow_link(session, {"scenario": "gtoc9", "view": "Cost cube"}, ["removal"])
    assert not session.state("removal").choice("present")


def test_a_link_carries_a_cleared_cell():
    session, other = Session(), Session()
    session.tab = "refuelling"
    table = catalog_table(session.state("refuelling").catalog).assign(need_kg=100).to_csv(index=False)
    send(state := session.state("refuelling"), "catalogue", "belt.csv", table)
    state.set_target("7", "need_kg", "")
    follow_link(other, link_of(session), TABS)
    send(other.state("refuelling"), "catalogue", "belt.csv", table)
    assert np.isnan(other.state("refuelling").scenario.objects["need_kg"].sel(id="7"))


def test_a_lessons_link_opens_on_its_plan_and_its_pair_and_not_on_the_list():
    session, other = Session(), Workbench()
    LESSONS["burns"].begin(session)
    session.choose("removal.to", "55")
    session.tab = "lessons"
    follow_link(other.session, shared_link(session), TABS)
    finish(other.session)
    assert (other.session.tab, other.state.view, other.session.lesson) == (
        "removal",
        "Flight",
        LESSONS["burns"],
    )
    assert other.state.choice("to") == "55" and other.result.legal and "burns" in other.result.tables()


def test_a_run_whose_job_has_gone_keeps_its_last_stored_plan(workbench):
    session = workbench.session
    entry = workbench.state.run()
    finish(session)
    again = Session()
    again.contents = Contents(session.contents)
    again.restore(session.workspace.with_record(replace(session.workspace.record(entry.id), job="gone")))
    assert again.entry(entry.id).ended_by == "a lost connection" and again.state("removal").result.legal
