import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect
from tests.browser.steps import (
    choose,
    chosen,
    download,
    open_tab,
    press,
    reload,
    run,
    shown,
    type_into,
    unfold,
    until,
    upload,
)


@pytest.mark.parametrize("device", [{"viewport": {"width": 390, "height": 844}}])
def test_the_lesson_shows_a_flown_mission_whose_burns_can_be_seen_and_taken_away(visit):
    page = visit()
    open_tab(page, "Lessons")
    page.locator("button:visible", has_text="Demonstrate").last.click()
    chosen(page, "Leg").to_have_text("Mission 1, leg 23 → 55")
    until(page, "figures('Altitude').length")
    press(page, "Leave")
    until(page, "['Flown and', 'Altitude', 'Plane gap', 'Phase gap'].every(title => figures(title).length)")
    shown(page, "Flown J")
    shown(page, "158.8 m/s flown")
    press(page, "Next")
    chosen(page, "Leg").to_have_text("Mission 1, leg 55 → 79")
    open_tab(page, "Files")
    shown(page, "ESA's problem needs ESA's table")
    archive = zipfile.ZipFile(download(page, "ESA's submission files (zip)"))
    assert archive.namelist() == ["mission-01.txt", "README.md"]
    chosen(page, "OEM version").to_have_text("2.0")
    chosen(page, "Frame").to_have_text("EME2000")
    choose(page, "Frame", "GCRF")
    oem = zipfile.ZipFile(download(page, "Ephemeris, OEM (zip)")).read("mission-01.oem")
    assert oem.startswith(b"CCSDS_OEM_VERS = 2.0") and b"REF_FRAME = GCRF" in oem


@pytest.mark.extended
def test_an_electric_tug_is_flown_and_set_against_other_craft(visit, refused):
    page = visit()
    open_tab(page, "Objects")
    upload(page, "Upload a catalogue", Path(__file__).parents[1] / "released" / "95d7102" / "stages.csv")
    shown(page, "Read 5 objects")
    choose(page, "Spacecraft", "Electric tug")
    type_into(page, "Objects to remove", "2")
    unfold(page, "More rules")
    unfold(page, "An electric craft's drag")
    type_into(page, "Solar activity", "stormy")
    refused("low, mean, high")
    expect(page.locator(".note.error:visible").first).not_to_have_css("color", "rgb(255, 255, 255)")
    type_into(page, "Solar activity", "150")
    type_into(page, "Iteration limit", "20000")
    run(page)
    press(page, "Fly")
    shown(page, "m/s flown")
    shown(page, "make-up")
    open_tab(page, "Trade-offs")
    choose(page, "Question", "Mass and time by spacecraft")
    type_into(page, "Points (optional)", "own chemical-tug")
    press(page, "Work it out")
    expect(page.get_by_text("kg of propellant")).to_have_count(2)
    reload(page, server_forgets=True)
    expect(page.get_by_text("kg of propellant")).to_have_count(2)
