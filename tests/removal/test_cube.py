import tracemalloc

import numpy as np
import pytest
import xarray as xr
from benchmarks.fields import generated_field

from orbitour import RemovalPlan, cost_cube, load_scenario


def judged(scenario, cell):
    depart, arrive = float(cell.departure), float(cell.departure + cell.duration)
    plan = RemovalPlan.of(
        [[(cell.origin.item(), depart - 5, depart), (cell.target.item(), arrive, arrive + 5)]]
    )
    return scenario.judge(plan).dv_m_s


@pytest.mark.parametrize("estimate", ["drifting", "frozen", "circular"])
@pytest.mark.parametrize("lazy", [False, True])
def test_cells_are_the_judges_legs(estimate, lazy):
    scenario = load_scenario("gtoc9-m1").copy(estimate=estimate)
    cube, random = cost_cube(scenario, lazy=lazy), np.random.default_rng(0)
    for place in random.integers(cube.shape, size=(30, 4)):
        cell = cube[tuple(place)]
        assert float(cell) == pytest.approx(judged(scenario, cell), rel=1e-5, abs=1e-3)


def test_a_cell_does_not_depend_on_how_many_departures_there_are():
    scenario = load_scenario("gtoc9").select("23 55")
    daily, coarse = cost_cube(scenario, 1), cost_cube(scenario, 5)
    assert daily.sizes["departure"] > 2048
    xr.testing.assert_allclose(daily.sel(departure=coarse.departure, duration=coarse.duration), coarse)


def test_gtoc9s_cube_is_built_once_and_read_only():
    cube = cost_cube(load_scenario("gtoc9"))
    assert (cube.shape, cube.dtype) == ((123, 123, 591, 5), np.float32)
    assert cube["duration"].values.tolist() == [5, 10, 15, 20, 25]
    assert np.shares_memory(cube.values, cost_cube(load_scenario("gtoc9").copy(isp_s=300)).values)
    with pytest.raises(ValueError, match="read-only"):
        cube.values[0] = 0


def test_a_cube_too_large_for_memory_computes_only_the_slice():
    field = generated_field(load_scenario("gtoc9"), 2000, seed=1)
    cost_cube(field)[0, 0].load()
    tracemalloc.start()
    cube = cost_cube(field)
    pair = cube.sel(origin="7", target="1999").load()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert cube.size > 1e11
    assert peak < 20e6
    assert float(pair[900, 2]) == pytest.approx(judged(field, pair[900, 2]), rel=1e-5)


def test_netcdf_round_trip(tmp_path):
    cube = cost_cube(load_scenario("gtoc9-m1"), step_days=20)
    cube.to_netcdf(tmp_path / "cube.nc")
    xr.testing.assert_identical(xr.load_dataarray(tmp_path / "cube.nc"), cube)


@pytest.mark.parametrize("lazy", [False, True])
def test_a_slice_is_selected_by_the_calendar_and_plots(lazy):
    from matplotlib.figure import Figure

    cube = cost_cube(load_scenario("gtoc9-m1"), lazy=lazy)
    year = cube.sel(origin="23", target="55", date="2065")
    first, last = year["departure"].values[[0, -1]]
    assert 23742 <= first < 23747 and 24102 <= last < 24107  # 2065 begins 23,742 days after 2000.
    year.plot(x="date", ax=(axes := Figure().subplots()))
    assert axes.get_ylabel() == "duration [d]"
