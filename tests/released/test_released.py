"""What was written against a release keeps working. Each folder here holds files that its commit made."""

import json
import shutil
import urllib.request
from importlib import import_module
from pathlib import Path

import pytest
from benchmarks.browsing import served
from tests.released import surface

from orbitour import load_result, load_scenario, solve
from orbitour.studies import best_result, best_settings, load_results, load_study, run_study, summary
from orbitour_dashboard import Workbench
from orbitour_dashboard.state import Session
from orbitour_dashboard.state.link import follow_link

HERE = Path(__file__).parent
FIRST, SECOND = HERE / "56ea28d", HERE / "95d7102"
RELEASES = {one.name: json.loads((one / "surface.json").read_bytes()) for one in (FIRST, SECOND)}
SHOWN = json.loads((SECOND / "shown.json").read_bytes())
VIEWS = {
    "removal": ["Plan", "Objects", "Search", "Cost cube", "Your idea"],
    "refuelling": ["Plan", "Objects", "Fleet", "Search", "Fuel against days"],
}
# A better search is no break, so a solver's tuning may change.
RETUNED = {
    "removal aco": ["beta", "rho", "ants", "threshold_m_s", "candidates", "memory", "local_moves", "patience"]
}


def broken_calls(then, now):
    """The parameters that would fail an old call, or give it another meaning."""
    by_name = {entry.split()[0]: entry for entry in now}
    faults = []
    for place, entry in enumerate(then):
        name, kind = entry.partition("=")[0].split()
        found = by_name.pop(name, "")
        if kind == "keyword_only":
            found = found.replace("positional_or_keyword", kind)
        moved = kind.startswith("positional") and found and now.index(found) != place
        if moved or entry not in (found, found.partition("=")[0]):
            faults.append(f"{entry} has become {found or 'nothing'}")
    return faults + [
        f"{e} is new and required" for e in by_name.values() if "=" not in e and " var_" not in e
    ]


def broken_members(then, kind):
    now = surface.members(kind)
    faults = [f"{name} has gone" for name in then if name not in now and not hasattr(kind, name)]
    for name, parameters in then.items():
        if parameters is not None and hasattr(kind, name):
            today = surface.parameters(getattr(kind, name))
            faults += [f"{name}: {fault}" for fault in broken_calls(parameters, today)]
    return faults


@pytest.mark.parametrize(
    ("now", "faults"),
    [
        (lambda a, b=1, c=2, *, d=None, e=0: 0, 0),
        (lambda a=0, b=1, d=None: 0, 0),
        (lambda b=1, a=0, *, d=None: 0, 2),
        (lambda a, b=2, *, d=None: 0, 1),
        (lambda a, b=1, *, e: 0, 2),
    ],
)
def test_the_comparison_tells_an_addition_from_a_break(now, faults):
    then = surface.parameters(lambda a, b=1, *, d=None: 0)
    assert len(broken_calls(then, surface.parameters(now))) == faults


@pytest.mark.parametrize(
    ("release", "path"), [(name, path) for name, then in RELEASES.items() for path in then["names"]]
)
def test_a_public_name_takes_its_old_arguments(release, path):
    module_name, name = path.split(":")
    module, then = import_module(module_name), RELEASES[release]["names"][path]
    thing = getattr(module, name)
    if "parameters" in then:
        assert not broken_calls(then["parameters"], surface.describe(thing)["parameters"])
    if "members" in then:
        assert not broken_members(then["members"], thing)


@pytest.mark.parametrize("release", RELEASES)
def test_settings_keep_their_names_and_defaults(release):
    now = json.loads(json.dumps(surface.settings()))
    for owner, then in RELEASES[release]["settings"].items():
        retuned = {key: now[owner][key] for key in RETUNED.get(owner, ())}
        assert {key: now[owner].get(key, "gone") for key in then} == then | retuned, owner


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("part", ["choices", "flags"])
def test_choices_and_flags_are_still_offered(release, part):
    now = getattr(surface, part)()
    for owner, then in RELEASES[release][part].items():
        assert set(then) <= set(now[owner]), owner


def test_results_keep_their_members_scores_and_columns():
    now = surface.results()
    for name, then in (pair for release in RELEASES.values() for pair in release["results"].items()):
        assert then["members"].keys() <= now[name]["members"].keys()
        assert set(then["scores"]) <= set(now[name]["scores"])
        for table, columns in then["tables"].items():
            assert set(columns) <= set(now[name]["tables"][table]), table


@pytest.mark.slow
def test_the_routes_answer():
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with served() as server:
        assert [direct.open(server.url + route).status for route in ("", "liveness")] == [200, 200]


@pytest.mark.parametrize("problem", VIEWS)
def test_a_view_opens_by_its_old_title(problem):
    workbench = Workbench()
    workbench.session.tab = problem
    for title in ["Setup", "Headline", *VIEWS[problem]]:
        assert workbench.view(title) is not None


def test_an_old_link_sets_the_page_up():
    session = Session()
    query = {"scenario": "gtoc9-m1", "ids": "20,23,25", "rule.isp_s": "300", "solver": "aco"}
    follow_link(session, query | {"solver.beta": "2", "seconds": "10", "tab": "compare"}, ["compare"])
    bench = session.bench("removal")
    assert (bench.scenario.ids, bench.scenario.isp_s) == (["20", "23", "25"], 300)
    assert (bench.solver.beta, bench.limits.seconds, session.tab) == (2, 10, "compare")


@pytest.mark.parametrize("name", SHOWN)
def test_a_saved_plan_opens_with_its_decisions_figures_and_notes(name):
    saved, result = json.loads((SECOND / f"{name}.json").read_bytes()), load_result(SECOND / f"{name}.json")
    again = json.loads(result.to_json())
    assert result.legal and result.bound == saved["bound"]
    if result.scenario.as_dict().get("disposal") == "tow":
        (note,) = (note for note in result.notes if "has been corrected" in note)
        assert f"was {saved['scores']['cost']:,.1f} and is {result.cost:,.1f}" in note
        assert SHOWN[name]["headline"].keys() <= result.headline().keys()
    else:
        assert again["scores"] == pytest.approx(again["scores"] | saved["scores"], rel=1e-9)
        assert SHOWN[name]["headline"].items() <= result.headline().items()
    assert set(saved["notes"]) <= set(result.notes)
    for key in saved.keys() & {"missions", "servicers", "settings", "history", "solver", "seed", "catalog"}:
        assert again[key] == saved[key], key
    assert saved["scenario"]["rules"].items() <= again["scenario"]["rules"].items()
    for table, columns in SHOWN[name]["tables"].items():
        assert set(columns) <= set(result.tables()[table]), table


def test_a_scenario_file_means_what_it_did():
    scenario, then = load_scenario(SECOND / "scenario.toml"), load_result(SECOND / "electric.json")
    assert scenario.judge(then.plan).cost == pytest.approx(then.cost)
    assert solve(SECOND / "scenario.toml", stop=lambda _: True).settings["population"] == 4


@pytest.mark.parametrize(
    ("folder", "means", "best"),
    [(FIRST, [140.4, 112.5], {"isp_s": 340}), (SECOND, [196.7, 170.0], {"duty": 0.8})],
)
def test_a_saved_study_opens_whole(folder, means, best):
    results = load_results(folder / "study.nc")
    assert summary(results)["mean"].round(1).tolist() == means
    assert best_settings(results) == best
    for case in results["case"].values:
        for seed in results["seed"].values:
            run = results.sel(case=case, seed=seed)
            cost, again = run["cost"].item(), best_result(run)
            if folder == SECOND:  # It has tows.
                assert f"was {cost:,.1f} and is {again.cost:,.1f}" in again.notes[-1]
            assert again.cost == pytest.approx(cost, rel=0.05 if folder == SECOND else 1e-9)


@pytest.mark.parametrize("folder", [FIRST, SECOND])
def test_a_saved_study_resumes_and_keeps_its_runs(folder, tmp_path):
    path = shutil.copy(folder / "study.nc", tmp_path)
    results = run_study(load_study(folder / "study.toml", seeds=3), path, at_once=1)
    assert (results["status"] == "done").all()
    assert results["run_seconds"].sel(seed=[1, 2]).equals(load_results(folder / "study.nc")["run_seconds"])


def test_an_older_study_goes_on_with_its_estimate(tmp_path):
    for name in ("stages.csv", "with-kits.toml", "with-kits.nc"):
        shutil.copy(SECOND / name, tmp_path)
    for seeds in (2, 3):
        study = load_study(tmp_path / "with-kits.toml", seeds=seeds)
        results = run_study(study, tmp_path / "with-kits.nc", at_once=1)
        assert best_result(results.sel(seed=seeds)).scenario.estimate == "drifting"
    assert results["cost"].sel(seed=1).equals(load_results(SECOND / "with-kits.nc")["cost"].sel(seed=1))
    assert best_result(run_study(study, at_once=1)).scenario.estimate == "rendezvous"


def test_a_setup_continues_one_that_lacks_later_settings_but_no_other():
    setup = load_study(FIRST / "study.toml").setup
    saved = json.loads(setup.to_json())
    del saved["scenario"]["rules"]["dry_mass_kg"]
    assert setup.continues(type(setup)(**saved))
    saved["scenario"]["rules"]["dry_mass_kg"] = 31
    assert not setup.continues(type(setup)(**saved))
