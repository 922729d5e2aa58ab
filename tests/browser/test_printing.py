"""The buttons for print, in a browser."""

import pytest
from tests.browser.steps import button, download


@pytest.mark.extended
def test_a_plot_and_a_table_are_downloaded_by_click_and_by_key(visit):
    page = visit()
    assert ">Mission 10</text>" in download(page, "Plot as SVG").read_text("utf-8")
    with page.expect_download() as started:
        button(page, "Table as LaTeX").press("Enter")
    assert started.value.suggested_filename == "table.tex"
    assert r"Estimated $\Delta$v (m/s)" in started.value.path().read_text("utf-8")
