import zipfile

import pytest
from tests.browser.steps import choose, chosen, download, open_tab, press, shown, until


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
