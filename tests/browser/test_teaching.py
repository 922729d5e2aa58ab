"""A laptop's first screen, a projector, a link handed out, and a student's phone."""

import re

import pytest
from playwright.sync_api import expect
from tests.browser.steps import (
    FIGURE,
    button,
    choose,
    field,
    open_tab,
    press,
    reload,
    retype,
    shown,
    type_into,
    unfold,
    upload,
)

import orbitour
from orbitour.catalog.dataset import catalog_table

PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}
BOX = f"title => Bokeh.index.find_one(({FIGURE})(title)[0]).el.getBoundingClientRect().toJSON()"


@pytest.mark.parametrize(
    ("query", "sliders", "plots"),
    [
        (
            "solver=aco&rule.isp_s=300",
            ["Objects to remove", "α, pheromone", "Ants", "Restarts"],
            ["Orbit planes", "Mass budget"],
        ),
        (
            "tab=refuelling",
            ["Targets to refuel", "δ₁ new best", "δ₄ rejected"],
            ["Tours by", "Burnt against"],
        ),
    ],
)
def test_run_the_sliders_and_the_three_views_fit_a_laptop(visit, query, sliders, plots):
    page = visit(query)
    for label in sliders:
        expect(field(page, label)).to_be_in_viewport(ratio=1)
    expect(page.locator(".figures tbody tr").first).to_be_in_viewport(ratio=0.9)
    for title in plots:
        assert page.evaluate(BOX, title)["bottom"] <= page.viewport_size["height"]
    unfold(page, "More rules")
    unfold(page, "More solver settings")
    page.locator("[type=range]").last.scroll_into_view_if_needed()
    button(page, "Run").click(trial=True)
    expect(button(page, "Run")).to_be_in_viewport(ratio=1)


def test_a_link_carries_the_question_and_the_large_type(visit):
    page = visit("tab=lessons")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    press(page, "Large type")
    retype(field(page, "Your question for the class"), "Is <b>β</b> & α enough?")
    press(page, "Copy link")
    shown(page, "The link is copied.")
    link, page = page.evaluate("navigator.clipboard.readText()"), page.context.new_page()
    page.goto(link)
    shown(page, "For the class: Is <b>β</b> & α enough?")
    expect(page.locator(".tile span").first).to_have_css("font-size", "15.6px")


@pytest.mark.parametrize("device", [PHONE])
@pytest.mark.extended
def test_on_a_phone_a_student_uploads_tunes_runs_compares_studies_and_reloads(visit, tmp_path):
    objects = orbitour.load_scenario("gtoc9-m1").select("23 55 79 113").objects
    catalog_table(objects).to_csv(tmp_path / "mine.csv", index=False)
    page = visit()
    for part in (*page.get_by_role("tab").all()[:5], button(page, "Run"), button(page, "Undo")):
        expect(part).to_be_in_viewport(ratio=1)
    page.locator(".bk-Figure").first.scroll_into_view_if_needed()
    plot = page.evaluate(BOX, "Orbit planes")
    assert plot["width"] > 350
    touch = page.context.new_cdp_session(page)
    for kind, up in [("touchStart", 0), *(("touchMove", 30 * step) for step in range(1, 9))]:
        touch.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": 200, "y": plot["y"] + 150 - up}]}
        )
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.wait_for_function(f"({BOX})('Orbit planes').y < {plot['y'] - 150}")  # A finger on a plot scrolls.
    expect(button(page, "Run")).to_be_in_viewport(ratio=1)

    open_tab(page, "Objects")
    upload(page, "Upload a catalogue", tmp_path / "mine.csv")
    expect(page).to_have_url(re.compile("upload=mine.csv"))
    page.get_by_text("Solver and sliders").click()
    choose(page, "Solver", "Ant colony (Stasi)")
    shown(page, "Rise of β")
    type_into(page, "Iteration limit", "2")
    press(page, "Run")
    shown(page, "2 iterations · ended by the iteration limit")
    expect(page.locator(".tiles")).to_contain_text("4 of 4")
    open_tab(page, "Compare")
    shown(page, "Settings that differ")
    assert field(page, "Left").bounding_box()["y"] < field(page, "Right").bounding_box()["y"]

    open_tab(page, "Studies")
    for label, text in [("Values 1", "1"), ("Values 2", "1 2"), ("Seeds", "1"), ("Iteration limit", "1")]:
        type_into(page, label, text)
    shown(page, "2 runs, about")
    press(page, "Run study")
    shown(page, "Finished · 2 of 2 runs")
    assert "iterations=2" in page.url  # The study's limit is its own.

    reload(page, server_forgets=True)
    shown(page, "Finished · 2 of 2 runs")
    open_tab(page, "Debris removal")
    expect(page.locator(".tiles:visible")).to_contain_text("4 of 4")
    expect(page).to_have_url(re.compile("tab=removal.*upload=mine.csv"))
    assert page.evaluate("document.documentElement.scrollWidth") == 390

    other = page.context.new_page()
    other.goto(page.url)
    shown(other, "This link was made with mine.csv")
