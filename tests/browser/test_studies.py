import xarray as xr
from playwright.sync_api import expect
from tests.browser.steps import download, retype


def test_a_sweep_is_run_downloaded_and_taken_up(visit, refused):
    page = visit("scenario=gtoc9-m1&solver=aco-stasi&solver.ants=20&iterations=5&tab=studies")
    retype(page.get_by_label("Values 1"), "1")
    retype(page.get_by_label("Values 2"), "0 99")
    page.get_by_role("button", name="Run study").click()
    refused("“β, visibility” must be a number")

    retype(page.get_by_label("Values 2"), "0 7")
    page.get_by_role("button", name="Run study").click()
    expect(page.get_by_text("Finished · 10 of 10 runs")).to_be_visible()
    expect(page.get_by_text("Best: alpha=1, beta=7")).to_be_visible()
    for _ in range(2):
        assert xr.load_dataset(download(page, "Results (NetCDF)"), engine="h5netcdf")["cost"].count() == 10

    page.get_by_role("button", name="Use the best setting").click()
    page.wait_for_url(lambda url: "tab=removal" in url and "solver.beta=7" in url)
