import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from tests.dashboard.using import finish

from orbitour import InputError, load_scenario, narrow
from orbitour.catalog import parse_catalog, parse_ids, select
from orbitour.catalog.dataset import catalog_table
from orbitour.catalog.selection import format_ids, join_ids
from orbitour.trades import trade_curve
from orbitour_dashboard.state import uploads
from orbitour_dashboard.state.link import follow_link, link_of
from orbitour_dashboard.state.session import Session
from orbitour_dashboard.state.typed_order import order_of, parse_order

OBJECTS = parse_catalog(
    b"""id,name,altitude_km,e,i_deg,raan_deg
    5,SL-16 R/B,840,0.001,71,0
    7,COSMOS 2251 DEB,600,0.02,74,0
    100001,IRIDIUM 33 DEB,770,0.003,86.4,0
    my sat,Mine [+],500,0,97.5,0
    1998-067A,ISS,420,0,51.6,0""",
    "file",
)
GTOC9 = load_scenario("gtoc9").objects


@pytest.mark.parametrize(
    ("tests", "ids"),
    [
        ({"name": "deb"}, ["7", "100001"]),
        ({"name": "cos*deb"}, ["7"]),
        ({"name": "[+]"}, ["my sat"]),
        ({"altitude_km": (700, None)}, ["5", "100001"]),
        ({"altitude_km": "550 - 800", "eccentricity": ":1e-2"}, ["100001"]),
        ({"inclination_deg": "71..74"}, ["5", "7"]),
        ({"inclination_deg": "72:", "first": 2}, ["7", "100001"]),
        ({"ids": "A0001; 007  5"}, ["100001", "7", "5"]),
        ({"ids": "1 – 999999999"}, ["5", "7", "100001"]),
        ({"ids": "my sat, 1998-067A"}, ["my sat", "1998-067A"]),
        ({"ids": [7, 7, 5]}, ["7", "5"]),
    ],
)
def test_narrowing_keeps_those_that_pass(tests, ids):
    assert narrow(OBJECTS, **tests)["id"].values.tolist() == ids


@pytest.mark.parametrize(
    ("tests", "told"),
    [
        ({"name": "envisat"}, "No object has 'envisat'"),
        ({"altitude_km": "7000:8000"}, "theirs run from 420 to 840"),
        ({"altitude_km": "900:700"}, "lower number first"),
        ({"eccentricity": "0.01"}, "LOW:HIGH"),
        ({"ids": "5 6 20-30"}, "the id '6', '20-30'"),
        ({"first": 0}, "at least 1"),
    ],
)
def test_a_bad_narrowing_is_explained(tests, told):
    with pytest.raises(InputError, match=told):
        narrow(OBJECTS, **tests)


def test_typed_ranges_are_written_out_within_the_limit():
    assert parse_ids("03, 9 - 11;1998-067") == ["3", "9", "10", "11", "1998-067"]
    with pytest.raises(InputError, match="shorter range"):
        parse_ids("1-999999999")


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 12).map(str), unique=True))
def test_formatted_ids_select_themselves(ids):
    assert select(GTOC9, format_ids(ids))["id"].values.tolist() == ids


AWKWARD = [
    "Stage C",
    "Stage",
    "C",
    "upper, left",
    "1-3",
    "1",
    "2",
    "3",
    "007",
    "7",
    'the "big" one',
    "a;b",
    "v1.2",
]


def with_ids(ids):
    objects = GTOC9.isel(id=range(len(ids)))
    return objects.assign_coords(id=np.array(ids, dtype=object))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.text("012a -.,;\"'[", min_size=1, max_size=4).map(str.strip).filter(bool), unique=True))
@example(AWKWARD)
def test_any_ids_outlive_being_written_as_text(ids):
    objects = with_ids(ids)
    assert parse_ids(join_ids(ids)) == ids
    for text in (join_ids(ids, ","), format_ids(ids, ids)):
        assert select(objects, text)["id"].values.tolist() == parse_ids(text, ids) == ids


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("Stage C", ["Stage C"]),
        ("C Stage", ["C", "Stage"]),
        ("upper, left", ["upper, left"]),
        ("Stage C,1-3,007", ["Stage C", "1-3", "007"]),
        ("['Stage C', '2']", ["Stage C", "2"]),
        ('"2 3"', ["2", "3"]),
    ],
)
def test_a_setting_and_a_selection_read_typed_ids_alike(text, ids):
    scenario = load_scenario("removal", with_ids(AWKWARD))
    assert scenario.select(text).ids == scenario.apply({"required": text}).required == ids


def test_a_trade_table_and_a_typed_order_count_each_id_once():
    scenario = load_scenario("removal", with_ids(AWKWARD[:1] + AWKWARD[3:5])).copy(remove=3)
    trade = trade_curve(scenario, "count", [3], solver="greedy")
    assert sorted(parse_ids(trade.table()["objects"][0])) == sorted(scenario.ids)
    assert parse_order(order_of(trade[3].plan), scenario) == trade[3].plan.sequences


def test_a_link_keeps_awkward_ids():
    belt = with_ids(AWKWARD).assign(a_km=("id", [42165.0] * 13), need_kg=("id", [50.0] * 13))
    chosen = ["Stage C", "upper, left", "1-3", "7", "v1.2"]
    ours, theirs = Session(), Session()
    ours.tab = "refuelling"
    state, other = ours.state("refuelling"), theirs.state("refuelling")
    file = catalog_table(belt).to_csv(index=False).encode()
    uploads.receive(state, "catalogue", "belt.csv", file)
    finish(ours)
    state.select(chosen)
    state.scenario.apply({"required": chosen[:4]})
    state.set_target("v1.2", "need_kg", 80)
    follow_link(theirs, link_of(ours), ["refuelling"])
    uploads.receive(other, "catalogue", "belt.csv", file)
    finish(theirs)
    assert (other.scenario.ids, other.scenario.required) == (state.scenario.ids, chosen[:4])
    assert other.scenario.objects["need_kg"].sel(id="v1.2") == 80
