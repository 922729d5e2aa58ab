"""Planning on orbits that decay."""

import json

import numpy as np
import pytest

from orbitour import InputError, RemovalPlan, Result, Stop, load_result, load_scenario, solve
from orbitour.catalog import make_catalog
from orbitour_dashboard import plots

EPOCH, SHORT = 9000.0, Stop(iterations=300_000)


def objects(count=4, **columns):
    plain = {"epoch_mjd2000": EPOCH, "a_km": 7150, "e": 0.001, "i_deg": 74, "raan_deg": 0, "argp_deg": 0}
    values = plain | {"mean_anomaly_deg": 0, "bstar": 5e-5} | columns
    return make_catalog(
        {"id": list("abcdefgh"[:count]), **{k: np.broadcast_to(v, count) for k, v in values.items()}}
    )


def scenario(count=4, rules=None, **columns):
    return load_scenario("removal", objects(count, **columns)).copy(**rules or {})


def plan(ids, first=EPOCH + 400):
    return RemovalPlan.of([[(id_, first + 30 * k, first + 30 * k + 5) for k, id_ in enumerate(ids)]])


@pytest.mark.parametrize("gap_deg", [0, 0.5, 3])
def test_the_expected_dv_and_its_quantile_are_those_of_drawn_orbits(gap_deg):
    uncertain = scenario(2, a_km=[7150, 7160], bstar=[3e-3, 2e-3])
    ends = [uncertain.ephemeris.elements(place, EPOCH + 430) for place in (0, 1)]
    aligned = np.degrees(ends[0].raan - ends[1].raan) + gap_deg
    uncertain = uncertain.copy(uncertain.objects.assign(raan_deg=("id", [0, aligned])))
    scores, table = (verdict := uncertain.judge(plan("ab"))).scores(), verdict.tables()["visits"]
    errors = table["node_spread_deg"][1] * np.quantile(
        np.random.default_rng(0).normal(size=9999), np.arange(0.5, 40) / 40
    )
    drawn = [
        uncertain.copy(uncertain.objects.assign(raan_deg=("id", [0, aligned + error])), caution=0)
        .judge(plan("ab"))
        .dv_m_s
        for error in errors
    ]
    assert scores["expected_dv_m_s"] == pytest.approx(verdict.dv_m_s)
    assert scores["expected_dv_m_s"] == pytest.approx(np.mean(drawn), rel=0.1)
    assert scores["dv_90_m_s"] == pytest.approx(np.quantile(drawn, 0.9), rel=0.12)
    assert scores["nominal_dv_m_s"] == pytest.approx(uncertain.copy(caution=0).judge(plan("ab")).dv_m_s)
    assert uncertain.copy(caution=2).judge(plan("ab")).scores()["expected_dv_m_s"] == pytest.approx(
        verdict.dv_m_s
    )


def test_the_search_prefers_slow_decay_fresh_elements_and_early_dates_unless_told_not_to():
    rules = {"remove": 2, "missions": 1, "objective": "dv", "start_mjd2000": EPOCH + 500}
    twins = scenario(
        4, rules, a_km=[7150, 7150, 7400, 7400], i_deg=[74, 74, 65, 65.1], bstar=[4e-3, 4e-3, 5e-5, 5e-5]
    )
    twins.objects["i_deg"][3], twins.objects["e"][3] = 65, 0.004
    assert set(solve(twins.copy(caution=0), stop=SHORT).plan.sequences[0]) == {"a", "b"}
    assert set(solve(twins, stop=SHORT).plan.sequences[0]) == {"c", "d"}
    assert solve(twins.select("a b"), stop=SHORT).plan.missions[0][0].arrive < EPOCH + 501

    aged = scenario(
        3, rules | {"start_mjd2000": EPOCH}, epoch_mjd2000=[EPOCH - 2200, EPOCH, EPOCH], raan_deg=[0, 0, 0.3]
    )
    aged.objects["raan_deg"][0] = -np.degrees(aged.ephemeris.elements(0, EPOCH).raan) % 360
    result = solve(aged, stop=SHORT)
    assert set(result.plan.sequences[0]) == {"b", "c"}
    assert any("Stale" in note and note.endswith(": a.") for note in result.notes)


@pytest.mark.parametrize("solver", ["anneal", "greedy", "aco", "aco-stasi", "aco-dalla-rovere"])
def test_what_will_have_reentered_is_no_candidate(solver):
    fleet = scenario(
        a_km=[7150, 7150, 7150, 6760],
        bstar=[0, 0, 0, 2e-3],
        decay_mjd2000=[np.nan, EPOCH - 3, np.nan, np.nan],
    )
    result = solve(fleet, solver, stop=Stop(iterations=3))
    assert result.legal
    assert sorted(result.plan.sequences[0]) == ["a", "c"]
    assert "Left out, as re-entered by the end of the window (2026-08-22): b, d." in result.notes
    assert [v.place for v in fleet.judge(plan("abcd")).violations if v.rule == "reentry"] == [
        "Object b",
        "Object d",
    ]
    with pytest.raises(InputError, match="d will have re-entered"):
        solve(fleet.copy(required="d"), solver)


def test_cautions_speak_of_the_plans_own_objects_and_legs():
    mixed = scenario(
        6,
        {"remove": 2, "estimate": "drifting"},
        a_km=[7150, 7150, 6850, 9000, 7150, 7150],
        e=[0, 0, 0, 0.2, 0, 0],
        i_deg=[74, 74, 74, 74, 51, 74],
        bstar=[0, 0, 0, 0, 0, np.nan],
    )
    assert mixed.cautions() == load_scenario("gtoc9").cautions() == []
    assert {note.kind for note in mixed.cautions_for(plan("ab", EPOCH))} == {"assumption"}
    text = " ".join(mixed.cautions_for(plan("cdef", EPOCH)))
    assert all(
        part in text for part in ("under 500 km: c.", "0.05: d.", "d → e (23°), e → f (23°)", "decay: f.")
    )
    risky = scenario(3, bstar=[0, 0, 5e-3])
    assert "risk of drag: b → c (" in " ".join(risky.cautions_for(plan("abc")))
    assert "min_periapsis_km = 7200: a, b" in " ".join(scenario(2, {"min_periapsis_km": 7200}).cautions())


def test_a_saved_plan_keeps_its_orbit_model_and_an_older_one_has_no_drag(tmp_path):
    result = Result(scenario(3, bstar=[0, 1e-3, 5e-3]), plan("abc"))
    result.save(path := tmp_path / "plan.json")
    assert load_result(path).evaluation.scores() == result.evaluation.scores()
    content = json.loads(path.read_text())
    del content["scenario"]["rules"]["orbit_model"]
    path.write_text(json.dumps(content))
    assert load_result(path).scenario.orbit_model == "j2"
    assert load_result("gtoc9-jpl").scenario.orbit_model == "gtoc9"


def test_decades_of_faint_lines_are_thinned_and_leave_out_what_has_fallen():
    fleet = scenario(
        8, {"end_mjd2000": EPOCH + 80_000}, a_km=np.linspace(6900, 9000, 8), bstar=[1e-3] + [0] * 7
    )
    faint = plots.raan(Result(fleet, plan("bc"))).Segments.I
    assert 0 < len(faint) < 700


def test_the_raan_plot_frames_the_plan_and_its_bands_are_as_wide_as_the_spread():
    result = Result(scenario(3, bstar=1e-3, raan_deg=[359, 0, 1]), plan("abc"))
    drawn = plots.raan(result)
    heights = np.ptp(drawn.Points.I["y"])
    assert heights == pytest.approx(2, abs=0.2)
    bands, spread = drawn.Rectangles.I, result.scenario.ephemeris.elements(2, EPOCH + 465).raan_spread
    assert (bands["top"] - bands["bottom"]).max() == pytest.approx(2 * 1.645 * np.degrees(spread), rel=0.02)
