"""The manual as `make docs` builds it and the server serves it. No page may ask another host for anything."""

import pytest
from playwright.sync_api import expect

from orbitour_dashboard import manual

pytestmark = pytest.mark.skipif(not manual.FOLDER.is_dir(), reason="`make docs` builds the site.")


def test_help_leads_to_a_manual_with_search_equations_and_the_docstrings(visit, server):
    page = visit()
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Help").click()
    page = opened.value
    page.get_by_placeholder("Search").press_sequentially("evaporates")
    page.keyboard.press("Enter")
    page.locator("#search-results").get_by_role("link", name="What α, β and ρ do").click()
    expect(page.locator("math mfrac").first).to_be_visible()
    page.goto(f"{server}manual")
    page.get_by_role("main").get_by_role("link", name="Python API").click()
    expect(page.locator("[id='orbitour.solve'] + dd")).to_contain_text("Search for a good plan.")
    expect(page.locator("[id='orbitour.extensions.register']")).to_be_attached()
