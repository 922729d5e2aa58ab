import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitour import InputError, load_scenario, narrow
from orbitour.catalog import parse_catalog, parse_ids, select
from orbitour.catalog.ids import format_ids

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
