"""A lecturer's page: a class's plans in Compare."""

import pandas as pd
from playwright.sync_api import expect
from tests.browser.steps import download, open_tab, press, reload, shown, upload

from orbitour import Stop, load_scenario, solve


def test_plans_that_are_handed_in_are_scored_sorted_replayed_and_kept(visit, tmp_path):
    given, stop = load_scenario("geo14"), Stop(iterations=50)
    solve(given, stop=stop).save(tmp_path / "a.json")
    solve(given.copy(isp_s=360), stop=Stop(seconds=0.05)).save(tmp_path / "<b>.json")
    (tmp_path / "c.json").write_text("")
    page = visit()
    open_tab(page, "Refuelling")
    open_tab(page, "Compare")
    upload(page, "Upload plans", sorted(tmp_path.glob("*.json")))
    rows = page.locator("table.grid:visible tbody tr")
    expect(rows).to_have_count(3)
    expect(rows.first).to_contain_text("<b>.json")
    expect(rows.first).to_contain_text("isp_s: 360 in place of 305.8")
    press(page, "Replay them")
    shown(page, "cannot be replayed")
    expect(rows.nth(1)).to_contain_text("same")
    press(page, "Iterations")
    expect(rows.first).to_contain_text("a.json")
    reload(page, server_forgets=True)
    expect(rows).to_have_count(3)
    table = pd.read_csv(download(page, "Plans (CSV)")).fillna({"replay": ""})
    assert table["replay"].tolist() == ["impossible", "same", ""]
    assert table["legal"].tolist()[1:] == [True, False]
    press(page, "Remove them all")
    expect(rows).to_have_count(0)
