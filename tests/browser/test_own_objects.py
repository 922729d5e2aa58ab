"""A user's own files, from the upload to the report, at a desk and on a phone."""

import pytest
from playwright.sync_api import expect
from tests.browser.steps import (
    choose,
    download,
    field,
    open_tab,
    press,
    reload,
    shown,
    type_into,
    unfold,
    upload,
)

PHONE, LAPTOP = {"width": 390, "height": 844}, {"width": 1366, "height": 768}
HEADER = "Nr;name;designator;epoch;Orbit height;i_deg;raan_deg"
ROWS = [
    f"3377{n};{name} R/B;1990-00{n}B;2030-01-01;{780 + n};74;{n / 10}"
    for n, name in enumerate(["SL-16", "SL-16", "SL-8", "SL-8", "DELTA", "DELTA"], 1)
]


def clipped(cells):
    return cells.evaluate_all(
        "cells => cells.filter(c => c.scrollWidth > c.clientWidth).map(c => c.innerText.trim()).join('')"
    )


@pytest.mark.parametrize(
    "window", [LAPTOP, pytest.param(PHONE, marks=pytest.mark.extended)], ids=["laptop", "phone"]
)
def test_a_table_is_corrected_joined_planned_reported_and_checked_again(
    visit, page, refused, tmp_path, window
):
    def send(label, name, *lines):
        upload(page, label, tmp_path / name, "\n".join(lines))

    page.set_viewport_size(window)
    visit("scenario=gtoc9-m1&view=Objects&seconds=0.3")
    send("Upload a catalogue", "ours.csv", HEADER, *ROWS)
    refused(r"under Columns: Semi-major axis \(km\)")
    choose(page, "Orbit height", "Altitude (km)")
    shown(page, "Read 6 objects. The orbits come from ours.csv, with the epoch 2030-01-01.")
    unfold(page, "Columns of ours.csv")
    choose(page, "Nr", "Catalogue number")
    expect(page.get_by_label("Selected ids")).to_have_value("33771-33776")
    assert field(page, "Nr").bounding_box()["width"] > 100

    type_into(page, "Name contains", "SL-16 R/B")
    shown(page, "2 of 6 selected.")
    press(page, "Add")
    type_into(page, "Name contains", "SL-8 R/B, Ariane")
    expect(page.get_by_label("Selected ids")).to_have_value("33771-33774")

    send("Join a table", "masses.csv", "norad,mass_kg", "33771,9000", "33773,1400")
    shown(page, "masses.csv gave mass_kg to 2 of the 6 objects.")
    expect(page.locator(".grid tbody tr:visible").first).to_contain_text("1,400")
    expect(page.get_by_label("Selected ids")).to_have_value("33771-33774")
    expect(field(page, "Name contains")).to_have_value("SL-8 R/B, Ariane")

    press(page, "Run")
    shown(page, "marks the 4 in the plan")
    assert not clipped(page.locator(".grid td:visible"))

    open_tab(page, "Files")
    file = download(page, "Report (HTML)")
    report = page.context.new_page()
    report.set_content(file.read_text(encoding="utf-8"))
    expect(report.locator("h1")).to_have_text("How can 4 objects be removed at the least cost?")
    assert report.locator("h2").all_inner_texts()[:3] == ["Answer", "Objects", "Assumptions"]
    for text in ("come from ours.csv", "1990-003B", "no column for: eccentricity"):
        shown(report, text)
    report.close()

    open_tab(page, "Objects")
    newer = HEADER.replace("Nr", "norad").replace("Orbit height", "altitude_km")
    send("Check on a newer catalogue", "newer.csv", newer, *ROWS[1:])
    shown(page, "The plan no longer holds as it is.")
    expect(page.get_by_role("row", name="33771").first).to_contain_text("not in the catalogue")
    reload(page, server_forgets=True)
    press(page, "Repair the plan")
    shown(page, "The start plan was repaired without objects that have gone: 33771.")
