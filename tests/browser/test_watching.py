"""A lecturer's keys and clicker, and a student who clicks an ant."""

import pytest
from benchmarks.browsing import wait_until_answered
from playwright.sync_api import expect
from tests.browser.steps import button, choose, field, open_tab, press, reload, shown, until

PROJECTOR = {"viewport": {"width": 1280, "height": 720}}
# Where the canvas has the colour of the best tour, in the middle of its width.
ON_THE_BEST = """canvas => {
    const {width, height} = canvas, {data} = canvas.getContext("2d").getImageData(0, 0, width, height)
    for (let x = width >> 1; x < width; x++) for (let y = 60; y < height; y++) {
        if (String(data.slice(4 * (y * width + x), 4 * (y * width + x) + 3)) == "63,144,218") return {x, y}
    }
}"""


def key(page, name):
    page.keyboard.press(name)
    wait_until_answered(page)


@pytest.mark.parametrize("device", [PROJECTOR])
def test_a_lesson_is_given_with_a_clicker(visit):
    page = visit("tab=lessons&theme=dark")
    page.locator("[data-key=colony]").click()
    shown(page, "The best ant leaves")
    for part in (page.locator(".options:visible"), field(page, "β, visibility"), button(page, "Resume")):
        expect(part).to_be_in_viewport(ratio=1)
    field(page, "Slide β, visibility").press("Home")
    shown(page, "It drew with α = 1 and β = 3.")
    key(page, "PageDown")  # The slider still has the focus.
    shown(page, "2/6 Run.")
    expect(field(page, "β, visibility")).to_have_value("3")
    key(page, "Space")
    shown(page, "Paused ·")
    reload(page)
    shown(page, "2/6 Run.")
    key(page, "ArrowLeft")
    shown(page, "1/6 Predict.")
    key(page, "Escape")
    shown(page, "For the class:")

    open_tab(page, "Lessons")
    page.locator("[data-key=alns]").click()
    shown(page, "Iteration 1")
    key(page, "ArrowDown")
    shown(page, "Iteration 2")
    for part in (page.locator(".outcome:visible"), page.locator(".roulette:visible")):
        expect(part).to_be_in_viewport(ratio=1)
    for _ in range(4):
        key(page, "PageDown")
    until(page, "figures('Spread between seeds').length")


def test_a_slow_run_is_stepped_clicked_replayed_and_branched(visit):
    page = visit(
        "scenario=gtoc9-m1&solver=aco&solver.local_search=false&solver.ants=1&view=Ants&iterations=900"
    )
    choose(page, "Pace", "3 a second")
    press(page, "Run")
    shown(page, "Mean ant")
    press(page, "Pause")
    shown(page, "Paused ·")
    press(page, "Step")
    open_tab(page, "Plan")
    open_tab(page, "Ants")
    canvas = page.get_by_role("img", name="The ants' tours")
    page.wait_for_function(ON_THE_BEST, arg=canvas.element_handle())
    press(page, "Show a choice")
    shown(page, "The best ant")
    canvas.click(position={"x": 5, "y": 5})
    shown(page, "Mean ant")
    field(page, "Iteration on show").press("Home")
    expect(page.locator(".iteration:visible")).to_have_text("Iteration 1")
    page.emulate_media(reduced_motion="reduce")
    canvas.click(position=page.wait_for_function(ON_THE_BEST, arg=canvas.element_handle()).json_value())
    shown(page, "other options")
    press(page, "Replay")
    expect(page.locator(".iteration:visible")).not_to_have_text("Iteration 1")
    press(page, "Branch from here")
    expect(field(page, "On show").locator("option:checked")).to_contain_text("branch at")
    press(page, "Stop")
