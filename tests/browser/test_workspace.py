"""The workspace in a browser: a random walk, Back, a pasted link, a saved file, and visitors who leave."""

import pytest
from playwright.sync_api import expect
from tests.browser.steps import (
    chosen,
    download,
    field,
    go_back,
    open_tab,
    press,
    reload,
    run,
    shown,
    type_into,
    upload,
)
from tests.browser.walk import START, walk

from orbitour.catalog import TEMPLATE


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.extended)])
def test_a_short_random_walk(visit, expected_errors, tmp_path, seed):
    expected_errors.append("^Red: (?!.*no fault of yours)")
    walk(visit(START[seed]), seed, 35, tmp_path)


def test_back_moves_between_views_and_a_pasted_link_can_be_undone(visit, tmp_path):
    page = visit("view=Objects")
    upload(page, "Upload a catalogue", tmp_path / "mine.csv", TEMPLATE)
    open_tab(page, "Files")
    type_into(page, "Objects to remove", "2")
    open_tab(page, "Lessons")
    for view in ("Files", "Objects"):
        page.go_back()
        expect(page.get_by_role("tab", name=view)).to_have_attribute("aria-selected", "true")
    page.wait_for_url(lambda url: "view=Objects" in url and "rule.remove=2" in url)

    visit("scenario=gtoc9-m1")
    chosen(page, "Objects").to_have_text("GTOC9: JPL's mission 1")
    press(page, "Undo")
    chosen(page, "Objects").to_have_text("mine.csv")
    expect(field(page, "Objects to remove")).to_have_value("2")


@pytest.mark.extended
def test_a_colleague_opens_the_saved_workspace(visit, server, tmp_path):
    page = visit("view=Objects&solver=greedy")
    upload(page, "Upload a catalogue", tmp_path / "mine.csv", TEMPLATE)
    run(page)
    figures, saved = page.locator(".tiles").inner_text(), download(page, "Save workspace")
    colleague = page.context.new_page()
    colleague.goto(server)
    upload(colleague, "Open", saved)
    shown(colleague, "Read 3 objects.")
    assert colleague.locator(".tiles").inner_text() == figures


def test_work_that_ends_while_the_page_is_first_drawn_reaches_it(visit):
    page = visit("scenario=gtoc9&view=Cost+cube")
    for _ in range(2):  # Once the server is warm, the costs take less time than the drawing.
        reload(page)
        shown(page, "leaving when the window opens")


def test_a_reload_that_overtakes_back_keeps_the_later_edits(visit):
    page = visit("scenario=gtoc9-m1")
    open_tab(page, "Files")
    type_into(page, "Objects to remove", "3")
    page.evaluate("WebSocket.prototype.send = () => {}")  # As on a slow line.
    go_back(page)
    reload(page)
    expect(field(page, "Objects to remove")).to_have_value("3")
