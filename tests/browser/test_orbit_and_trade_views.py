"""The orbit view under a mouse and under fingers, and a trade curve from the question to a plan."""

import re

from playwright.sync_api import expect
from tests.browser.steps import (
    button,
    choose,
    chosen,
    field,
    open_tab,
    press,
    reload,
    run,
    shown,
    type_into,
    until,
)

# The camera swings over to another mission, so the picture is taken once two frames leave it the same.
PICTURE = """async canvas => {
  for (let last; last !== (last = canvas.toDataURL()); )
    for (const _ of [1, 2]) await new Promise(requestAnimationFrame)
  return canvas.toDataURL()
}"""
LOADED = "() => [...Bokeh.documents[0].all_models].some(model => model.data?.scene)"


def orbit_canvas(page):
    return page.get_by_role("img", name="The orbits around the Earth").locator("visible=true")


def move_date(page, notches):
    """From the start of the campaign, which has 5,000 notches."""
    page.get_by_label("Date", exact=True).click()
    for key in ["Home", *["ArrowRight"] * notches]:
        page.keyboard.press(key)


def changes(page, canvas, action):
    """Do something, and wait for the picture to be another."""
    before = canvas.evaluate(PICTURE)
    action()
    page.wait_for_function(
        "([canvas, before]) => canvas.toDataURL() !== before", arg=[canvas.element_handle(), before]
    )


def test_the_orbits_load_when_opened_play_turn_and_outlast_being_hidden(visit):
    page = visit()
    assert not page.evaluate(LOADED)
    open_tab(page, "Orbits")
    shown(page, re.compile(r"Mission 1: \d+ → \d+, planes \d+\.\d° apart"))
    assert page.evaluate(LOADED)
    move_date(page, 10)
    shown(page, "day 6 of")
    canvas = orbit_canvas(page)
    changes(page, canvas, lambda: canvas.drag_to(canvas, target_position={"x": 100, "y": 100}))
    changes(page, canvas, lambda: canvas.press("ArrowLeft"))
    picture = canvas.evaluate(PICTURE)
    for away, back in [("Plan", "Orbits"), ("Lessons", "Debris removal")]:
        open_tab(page, away)
        expect(canvas).to_have_count(0)
        open_tab(page, back)
        assert canvas.evaluate(PICTURE) == picture
        changes(page, canvas, lambda: canvas.press("+"))
        picture = canvas.evaluate(PICTURE)
    changes(page, canvas, button(page, "Play").click)


def test_fingers_turn_and_zoom_the_belt_on_a_phone(visit, page):
    page.set_viewport_size({"width": 390, "height": 844})
    visit("tab=refuelling&view=Orbits")
    move_date(page, 20)
    shown(page, re.compile(r"Servicer 1 .* 8$"))
    canvas = orbit_canvas(page)
    canvas.scroll_into_view_if_needed()
    box, screen = canvas.bounding_box(), page.context.new_cdp_session(page)
    assert box["x"] >= 0 and 300 < box["width"] <= 390 - box["x"]

    def swipe(*fingers):
        y = box["y"] + box["height"] / 2
        for kind, moment in (("touchStart", 0), ("touchMove", 1)):
            points = [{"id": number, "x": xs[moment], "y": y} for number, xs in enumerate(fingers)]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    changes(page, canvas, lambda: swipe((100, 250)))
    changes(page, canvas, lambda: swipe((170, 100), (210, 280)))


def test_a_point_of_a_trade_curve_opens_and_an_object_can_be_excluded(visit):
    page = visit("scenario=geo14&rule.refuel=3&solver=exact&view=Trade-offs")
    type_into(page, "Points (optional)", "1,6,9")
    type_into(page, "Seconds a point", "60")
    press(page, "Work it out")
    shown(page, "Pumping alone takes")
    until(page, "figures('Trade curve')[0]?.renderers[1].data_source.get_length() === 2")
    expect(button(page, "Work it out")).to_be_enabled()
    until(page, "figures('Trade curve')[0].x_range.end > 9 && figures('Trade curve')[0].y_range.start < 400")
    x, y = page.evaluate("""() => {
        const view = [...Bokeh.index.all_views()].find(view => view.model.title?.text === "Trade curve")
        const [{x, y}, corner] = [view.model.renderers[1].data_source.data, view.el.getBoundingClientRect()]
        return [corner.x + view.frame.x_scale.compute(x[1]), corner.y + view.frame.y_scale.compute(y[1])]
    }""")
    page.mouse.click(x, y)
    chosen(page, "On show").to_have_text("Campaign deadline (d): 9")
    open_tab(page, "Trade-offs")
    page.locator(".figures").get_by_role("button", name="Open").first.click()
    chosen(page, "On show").to_have_text("Campaign deadline (d): 6")
    open_tab(page, "Trade-offs")
    page.set_viewport_size({"width": 390, "height": 844})
    press(page, "Exclude and run")
    assert page.get_by_role("table").last.bounding_box()["width"] < 390
    expect(page.locator(".tiles:visible")).to_contain_text("3 of 13")
    expect(field(page, "Campaign deadline (d)")).to_have_value("6")
    reload(page, server_forgets=True)
    shown(page, "Excluded:")
    until(page, "figures('Trade curve')[0]?.renderers[1].data_source.get_length() === 2")


def test_a_servicer_stays_in_the_frame_on_its_widest_phasing_orbit(visit):
    page = visit("tab=refuelling&view=Orbits")
    page.evaluate("""() => {
        const {closePath, lineTo} = CanvasRenderingContext2D.prototype
        window.outside = []
        Object.assign(CanvasRenderingContext2D.prototype, {
            lineTo(x, y) { this.last = [x, y]; lineTo.call(this, x, y) },
            closePath() {  // Only a servicer's diamond is a closed path.
                const [x, y] = this.last, {clientWidth, clientHeight} = this.canvas
                outside.push(x < 0 || y < 0 || x > clientWidth || y > clientHeight)
                closePath.call(this)
            },
        })
    }""")
    orbit_canvas(page).click()
    for _ in range(12):  # Seen from above, the belt alone fills the frame.
        page.keyboard.press("ArrowDown")
    page.get_by_label("Speed").select_option("3")
    until(page, "outside.length > 150")
    assert not page.evaluate("outside.includes(true)")


def test_proving_an_optimum_gives_other_runs_and_trades_their_gap(visit):
    page = visit("scenario=gtoc9-m1&ids=20,23,25,27,38&rule.objective=dv&rule.missions=1&solver=greedy")
    run(page, "Prove optimum")
    expect(page.locator(".tiles:visible")).to_contain_text("Gap to the proven bound")
    run(page)
    until(page, "/^Convergence: gap \\d/.test(figures('Convergence')[0]?.title.text)")
    choose(page, "Solver", "Exact (proves the optimum)")
    open_tab(page, "Trade-offs")
    choose(page, "Question", "Cost against number of objects")
    type_into(page, "Points (optional)", "2 3")
    type_into(page, "Seconds a point", "60")
    press(page, "Work it out")
    expect(page.locator(".figures:visible").get_by_role("columnheader", name="Gap")).to_be_visible()
