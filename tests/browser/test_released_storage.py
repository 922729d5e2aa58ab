"""A tab that was opened under release 95d7102, and is reloaded under this one."""

import json
from pathlib import Path

from playwright.sync_api import expect
from tests.browser.steps import (
    chosen,
    open_tab,
    reload,
    shown,
)

RELEASE = Path(__file__).parents[1] / "released" / "95d7102"


def test_the_upload_the_runs_the_fleet_and_the_study_come_back(page, visit):
    stored = (RELEASE / "storage.json").read_text()
    page.add_init_script(f"sessionStorage.length || Object.assign(sessionStorage, {stored})")
    visit(json.loads((RELEASE / "links.json").read_text())["upload"])
    reload(page, server_forgets=True)
    chosen(page, "Objects").to_have_text("stages.csv")
    shown(page, "3 of 4 objects selected.")
    expect(page.locator(".tiles:visible")).to_contain_text("Flown J55.03 MEUR")
    open_tab(page, "Objects")
    expect(page.locator(".grid tbody tr:visible", has_text="Damson R/B")).to_contain_text("8,200")
    open_tab(page, "Compare")
    expect(page.locator(".runs td:first-child")).to_have_text(["Run 1 · greedy", "Run 2 · fly"])
    open_tab(page, "Refuelling")
    chosen(page, "On show").to_have_text("Small fleet")
    expect(page.locator(".tiles:visible")).to_contain_text("3,448.62 kg")
    open_tab(page, "Fleet")
    expect(page.get_by_label("Tank (kg) of 2")).to_have_value("3000")
    expect(page.get_by_label("Need (kg) of 7")).to_have_value("80")
    open_tab(page, "Studies")
    shown(page, "Finished · 2 of 2 runs")
