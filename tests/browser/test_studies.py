import xarray as xr
from playwright.sync_api import expect
from tests.browser.steps import (
    download,
    press,
    retype,
)


def test_a_sweep_is_run_downloaded_and_taken_up(visit, refused):
    page = visit("scenario=gtoc9-m1&solver=aco-stasi&solver.ants=20&iterations=5&tab=studies")
    retype(page.get_by_label("Values 1"), "1")
    retype(page.get_by_label("Values 2"), "0 99")
    page.keyboard.press("Enter")
    refused("“β, visibility” must be a number")

    retype(page.get_by_label("Values 2"), "0, 7")
    press(page, "Run study")
    expect(page.get_by_text("Finished · 10 of 10 runs")).to_be_visible()
    expect(page.get_by_text("Best: α = 1, β = 7")).to_be_visible()
    for _ in range(2):
        assert xr.load_dataset(download(page, "Results (NetCDF)"), engine="h5netcdf")["cost"].count() == 10

    press(page, "Use the best setting")
    page.wait_for_url(lambda url: "tab=removal" in url and "solver.beta=7" in url)
