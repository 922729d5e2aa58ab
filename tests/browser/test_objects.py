"""The object picker and the catalogue upload."""

import numpy as np
from playwright.sync_api import expect
from tests.browser.steps import (
    choose,
    download,
    field,
    press,
    shown,
    type_into,
    upload,
)

from orbitour import load_scenario
from orbitour.catalog.dataset import TEMPLATE
from orbitour.catalog.text import MAX_BYTES

# Where points of the data lie in the window, once the plot with this y label has stopped moving.
PIXELS = """async ([label, points]) => {
    const look = () => {
        const view = [...Bokeh.index.all_views()].find(v => v.model.left?.[0]?.axis_label === label)
        if (!view?.has_finished() || !(view.model.x_range.end > 360)) return null
        const box = view.canvas_view.el.getBoundingClientRect(), {x_scale, y_scale} = view.frame
        return points.map(([x, y]) => [box.left + x_scale.compute(x), box.top + y_scale.compute(y)])
    }
    for (let before = null, tries = 0; tries < 200; tries++) {
        await new Promise(resolve => setTimeout(() => requestAnimationFrame(resolve), 300))
        const now = look()
        if (now && String(now) === String(before)) return now
        before = now
    }
}"""


def open_objects(visit):
    page = visit()
    page.get_by_role("tab", name="Objects").click()
    expect_selected(page, 123, 123)
    page.locator(".grid tbody tr:visible").first.wait_for()
    return page


def expect_selected(page, count, total):
    """In the picker, and in the scenario that Run would solve."""
    expect(page.get_by_text(f"{count} of {total} selected.")).to_be_visible()
    expect(page.get_by_text(f"{count} of {total} objects selected.")).to_be_visible()


def drag(page, label, *corners):
    first, *others = page.evaluate(PIXELS, [label, corners])
    page.mouse.move(*first)
    page.mouse.down()
    for pixel in others:
        page.mouse.move(*pixel, steps=3)
    page.mouse.up()


def widest_gap(values):
    """The middle of the widest gap away from the extremes, where a pixel more or less changes nothing."""
    inner = np.sort(values)[10:-10]
    place = np.diff(inner).argmax()
    return float(inner[place : place + 2].mean())


def test_every_way_of_picking_stays_in_step(visit):
    page, objects = open_objects(visit), load_scenario("gtoc9").objects
    a, i = objects["a_km"].values, objects["i_deg"].values
    low, steep = widest_gap(a), widest_gap(i)
    drag(page, "Semi-major axis (km)", (-4, low), (364, low), (364, a.min() - 4), (-4, a.min() - 4))
    expect_selected(page, (a < low).sum(), 123)
    press(page, "Box")
    press(page, "Add")
    type_into(page, "Selected ids", "0")
    expect_selected(page, 1, 123)
    drag(page, "Inclination (deg)", (-4, steep), (364, i.max() + 0.07))
    expect_selected(page, 1 + (i[1:] > steep).sum(), 123)

    type_into(page, "Selected ids", "002 1, 20 - 25")
    expect(page.locator("tr.chosen")).to_have_count(2)
    field(page, "Select 3").click()
    expect(page.get_by_label("Selected ids")).to_have_value("1-3, 20-25")

    press(page, "Select")
    type_into(page, "Min inclination (°)", "99")
    expect_selected(page, (i >= 99).sum(), 123)
    choose(page, "Preset", "JPL's mission 1")
    expect_selected(page, 14, 123)
    expect(page.get_by_label("Min inclination")).to_have_value("")


def test_an_upload_changes_the_work_only_when_it_is_good(visit, refused, tmp_path):
    page, file = open_objects(visit), tmp_path / "<i>mine.csv"
    assert [download(page, "Template").read_text() for _ in range(2)] == [TEMPLATE] * 2

    with file.open("wb") as large:
        large.truncate(MAX_BYTES + 1)
    upload(page, "Upload a catalogue", file)
    refused("The file was not sent")
    faulty = TEMPLATE.replace("7150.0", "high").replace("Example stage", "<b>x</b>")
    upload(page, "Upload a catalogue", file, faulty)
    refused("<i>mine.csv has 1 bad record: line 3")
    expect_selected(page, 123, 123)
    press(page, "Go on without the bad records")
    expect_selected(page, 2, 2)
    expect(page.locator(".grid tbody tr:visible").first).to_contain_text("<b>x</b>")

    upload(page, "Upload a catalogue", file, "")
    refused("empty")
    expect_selected(page, 2, 2)
    upload(page, "Upload a catalogue", file, TEMPLATE)
    shown(page, "Read 3 objects.")
