"""A laptop's first screen, a projector, a link handed out, and a student's phone."""

import re

import pytest
from benchmarks.browsing import wait_until_drawn
from playwright.sync_api import expect
from tests.browser.steps import FIGURE, button, open_tab, shown, type_into, until, upload

import orbitour
from orbitour.catalog.dataset import catalog_table

PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}
BOX = f"title => Bokeh.index.find_one(({FIGURE})(title)[0]).el.getBoundingClientRect().toJSON()"


@pytest.mark.parametrize(
    ("query", "sliders", "plots"),
    [
        ("solver=aco", ["α, pheromone", "Ants:", "Restarts"], ["Orbit planes", "Mass budget"]),
        ("tab=refuelling", ["δ₁", "δ₄"], ["Tours by", "Burnt against"]),
    ],
)
def test_run_the_sliders_and_the_three_views_fit_a_laptop(visit, query, sliders, plots):
    page = visit(query)
    for label in sliders:
        expect(page.get_by_text(label).first).to_be_in_viewport(ratio=1)
    expect(page.locator(".figures tbody tr").first).to_be_in_viewport(ratio=0.9)
    for title in plots:
        assert page.evaluate(BOX, title)["bottom"] <= page.viewport_size["height"]
    button(page, "More solver settings").click()
    page.locator(".MuiSlider-root").nth(9).scroll_into_view_if_needed()
    button(page, "Run").click(trial=True)
    expect(button(page, "Run")).to_be_in_viewport(ratio=1)


def test_a_link_carries_the_question_and_the_large_type(visit):
    page = visit("tab=lessons")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    type_into(page, "Your question for the class", "Is <b>β</b> & α enough?")
    page.get_by_role("button", name="Large type").click()
    open_tab(page, "Debris removal")
    expect(page).to_have_url(re.compile("tab=removal.*type=large.*question="))
    page.get_by_role("button", name="Copy link").click()
    shown(page, "The link is copied.")
    page = visit(page.evaluate("navigator.clipboard.readText()").partition("?")[2])
    shown(page, "For the class: Is <b>β</b> & α enough?")
    expect(page.locator(".tile span").first).to_have_css("font-size", "15.6px")


@pytest.mark.parametrize("device", [PHONE])
def test_on_a_phone_a_student_uploads_tunes_runs_compares_studies_and_reloads(visit, tmp_path):
    objects = orbitour.load_scenario("gtoc9-m1").select("23 55 79 113").objects
    catalog_table(objects).to_csv(tmp_path / "mine.csv", index=False)
    page = visit()
    for tab in page.get_by_role("tab").all()[:11]:
        expect(tab).to_be_in_viewport(ratio=1)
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
    button(page, "Scenario, solver and sliders").click()
    page.locator("[role=combobox]:visible", has_text="Population annealing").click()
    page.get_by_role("menuitem", name="Ant colony (Stasi)").click()
    shown(page, "Rise of β")
    type_into(page, "Iteration limit", "2")
    button(page, "Run").click()
    shown(page, "2 iterations · ended by the iteration limit")
    expect(page.locator(".tiles")).to_contain_text("4 of 4")
    open_tab(page, "Compare")
    shown(page, "Settings that differ")

    open_tab(page, "Studies")
    for label, text in [("Values 1", "1"), ("Values 2", "1 2"), ("Seeds", "1"), ("Iteration limit", "1")]:
        type_into(page, label, text)
    shown(page, "2 runs, about")
    button(page, "Run study").click()
    shown(page, "Finished · 2 of 2 runs")
    until(page, "sessionStorage['orbitour:study']")
    assert "iterations=2" in page.url  # The study's limit is its own.

    page.reload()
    wait_until_drawn(page)
    shown(page, "Finished · 2 of 2 runs")
    open_tab(page, "Debris removal")
    expect(page.locator(".tiles:visible")).to_contain_text("4 of 4")
    expect(page).to_have_url(re.compile("tab=removal.*upload=mine.csv"))
    assert page.evaluate("document.documentElement.scrollWidth") == 390

    page.evaluate("sessionStorage.clear()")
    page.reload()
    shown(page, "This link was made with the objects of mine.csv")
