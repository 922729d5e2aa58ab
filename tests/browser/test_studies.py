import xarray as xr
from playwright.sync_api import expect


def test_a_sweep_is_run_downloaded_and_taken_up(visit):
    page = visit("scenario=gtoc9-m1&solver=aco-stasi&solver.ants=20&iterations=5&tab=studies")
    page.get_by_label("Values 1").fill("1")
    page.get_by_label("Values 2").fill("0 99")
    page.get_by_role("button", name="Run study").click()
    expect(page.get_by_role("alert")).to_contain_text("beta must be a number")

    page.get_by_label("Values 2").fill("0 7")
    page.get_by_role("button", name="Run study").click()
    expect(page.get_by_text("Finished · 10 of 10 runs")).to_be_visible()
    expect(page.get_by_text("Best: alpha=1, beta=7")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Results (NetCDF)").click()
    assert xr.load_dataset(download.value.path(), engine="h5netcdf")["cost"].count() == 10

    page.get_by_role("button", name="Use the best setting").click()
    page.wait_for_url(lambda url: "tab=removal" in url and "solver.beta=7" in url)
