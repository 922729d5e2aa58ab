"""The refuelling tab: inspect, edit the fleet, prove, search, and draw the curve."""

import re

import pytest
from playwright.sync_api import expect
from tests.browser.steps import (
    choose,
    field,
    open_tab,
    press,
    retype,
    run,
    type_into,
)

# A column of a layer, counted from the last, of the plot whose title starts so.
COLUMN = """([title, layer, name]) => {
    const view = [...Bokeh.index.all_views()].find(v => v.model.title?.text?.startsWith(title))
    return view ? [...view.model.renderers.at(layer).data_source.data[name]] : []
}"""


def wait_for_column(page, title, layer, name, test):
    page.wait_for_function(f"wanted => ({test})(({COLUMN})(wanted))", arg=[title, layer, name])


def test_it_opens_on_the_optimum_and_marks_a_chosen_manoeuvre(visit):
    page = visit("tab=refuelling")
    expect(page.get_by_text("3,624.31 kg")).to_be_in_viewport()
    open_tab(page, "Manoeuvres")
    page.locator(".grid tbody tr:visible", has_text="transfer").first.click()
    wait_for_column(page, "Tours around the belt", -2, "x", "x => x.length === 1")
    wait_for_column(page, "Fuel on board", -2, "y", "y => y[0] > 1000 && y[0] < 2000")


def test_an_edited_fleet_is_solved_and_kept_in_the_address(visit, refused):
    page = visit("scenario=geo14&plan=geo14-optimum&view=Fleet&servicer.2.tank_kg=3000")
    expect(field(page, "Load")).to_be_visible()
    type_into(page, "Need (kg) of 1", "lots")
    refused("“lots” is not a number")
    page.keyboard.press("Tab")
    expect(page.get_by_label("Need (kg) of 1", exact=True)).to_have_value("500")
    type_into(page, "Need (kg) of 1", "80")
    retype(page.get_by_label("Tank (kg) of 2"), "3000")
    for key in ["Tab", "3", "2", "9", "Backspace", "0", "Tab"]:
        page.keyboard.press(key)
    expect(page.get_by_label("Pump (kg/s) of 2")).to_be_focused()
    expect(page).to_have_url(re.compile(r"target.1.need_kg=80&servicer.2.isp_s=320&servicer.2.tank_kg=3000"))
    expect(page.get_by_text("than Run would use")).to_be_visible()
    press(page, "Prove optimum")
    expect(page.get_by_text("6,580 kg")).to_be_visible()


def test_the_search_is_drawn_for_operators_that_are_off_from_the_start(visit):
    page = visit("scenario=geo14&view=Search")
    choose(page, "Solver", "ALNS (Baccolo)")
    type_into(page, "Iteration limit", "50")
    field(page, "First of tour").click()
    page.wait_for_url(lambda url: "destroy_first=False" in url)
    run(page)
    wait_for_column(page, "Operator weights", -2, "text", "all => all.filter(t => t == ' off').length == 4")
    wait_for_column(page, "Weights over time", 0, "right", "seconds => seconds.length")


@pytest.mark.extended
def test_a_switch_reaches_the_running_search_and_the_curve_and_the_comparison_are_drawn(visit):
    page = visit("scenario=geo14&view=Search&seconds=300")
    press(page, "Run")
    wait_for_column(page, "Operator weights", -2, "text", "texts => texts[0]?.includes('uses')")
    wait_for_column(page, "Weights over time", 0, "right", "seconds => seconds.at(-1) > seconds[0]")
    field(page, "First of tour").click()
    wait_for_column(page, "Operator weights", -2, "text", "texts => texts[0] === ' off'")
    press(page, "Stop")
    expect(page.get_by_text("Finished")).to_be_visible()
    open_tab(page, "Fuel against days")
    press(page, "Work out the curve")
    wait_for_column(page, "Fuel against days", 0, "y", "fuel => fuel[0] > 3 * fuel[5]")
    open_tab(page, "Compare")
    expect(page.locator(".tiles:visible").first).to_contain_text("3,624.31 kg")
    expect(page.locator(".tiles:visible")).to_have_count(2)
    expect(page.locator(".bk-Figure:visible")).to_have_count(6)
