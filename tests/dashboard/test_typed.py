import pytest

from orbitour import InputError, RefuellingScenario, RemovalScenario
from orbitour.refuelling.solvers.alns import Alns
from orbitour_dashboard import typed

SETTINGS = RemovalScenario.declared() | RefuellingScenario.declared() | Alns.declared()


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("dv_margin", "0,5", 0.5),
        ("dv_margin", "10 %", 0.1),
        ("tank_kg", "2,500.5", 2500.5),
        ("tank_kg", "2 500 kg", 2500),
        ("remove", "1,095", 1095),
        ("remove", "", None),
        ("station_longitude_deg", "19.2E", 19.2),
        ("station_longitude_deg", "30°W", -30),
        ("station_longitude_deg", "−7,5", -7.5),
        ("temperature", "auto", 0),
        ("cooling", "", 1),
        ("start_mjd2000", "2000-01-11", 10),
    ],
)
def test_a_field_takes_what_people_type(key, text, value):
    assert typed.value_of(SETTINGS[key], text) == value


@pytest.mark.parametrize(
    ("key", "text", "told"),
    [
        ("tank_kg", "2,500", "may mean 2500 or 2.500"),
        ("remove", "2,5", "“Objects to remove” must be a whole number"),
        ("tank_kg", "", "“Tank” must be a number"),
        ("tank_kg", "1e999", "not a number"),
        ("tank_kg", "12 apples", "not a number"),
        ("dv_margin", "11", "from 0 up to 10"),
    ],
)
def test_it_says_why_it_takes_no_other(key, text, told):
    with pytest.raises(InputError, match=told):
        typed.value_of(SETTINGS[key], text)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("0.1,0.3,0.6", [0.1, 0.3, 0.6]),
        ("365, 1,095", [365, 1095]),
        ("100,200,400", [100, 200, 400]),
        ("1,2,4", [1, 2, 4]),
        ("0,5; 1,5", [0.5, 1.5]),
        ("1 2,  4", [1, 2, 4]),
        ("", []),
    ],
)
def test_a_list_is_parted_as_it_was_meant(text, numbers):
    assert [typed.number(word) for word in typed.words(text)] == numbers


@pytest.mark.parametrize("text", ["30,60", "1,095", "0,5 1,250"])
def test_a_list_that_could_mean_two_things_is_asked_about(text):
    with pytest.raises(InputError, match="may"):
        [typed.number(word) for word in typed.words(text)]
