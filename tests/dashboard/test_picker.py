import numpy as np
import pytest
from tests.dashboard.using import text, use, value

from orbitour import load_scenario
from orbitour.catalog import TEMPLATE, parse_catalog
from orbitour_dashboard.views.picker import ObjectPicker
from orbitour_dashboard.views.picker.maps import inside
from orbitour_dashboard.views.picker.presets import presets
from orbitour_dashboard.wording import for_the_page

GTOC9 = load_scenario("gtoc9").objects
MINE = parse_catalog(TEMPLATE.encode(), "template")


def test_filters_show_and_select_until_the_catalogue_changes():
    picker = ObjectPicker(catalog=MINE)
    use(picker, "Min altitude (km)", "780")
    assert picker.selected == ["1", "3"]
    assert "Example stage" in text(picker) and "Example satellite" not in text(picker)
    picker.param.update(catalog=GTOC9, selected=["5"])
    assert (value(picker, "Min altitude (km)"), value(picker, "Selected ids")) == ("", "5")


@pytest.mark.parametrize(
    ("label", "typed", "told"),
    [
        ("Min altitude (km)", "high", "not a number"),
        ("Name contains", "envisat", "No object has"),
        ("Selected ids", "1 99", "no object with the id"),
        ("RAAN on (YYYY-MM-DD)", "soon", "not a date"),
        ("RAAN on (YYYY-MM-DD)", "1e9", "Give a date from"),
    ],
)
def test_a_bad_entry_is_explained_and_changes_nothing(label, typed, told):
    picker = ObjectPicker(catalog=MINE, selected=["2"])
    use(picker, label, typed)
    assert told in text(picker)
    assert (picker.selected, picker.date, picker.filters) == (["2"], None, {})


def test_nodes_are_those_of_the_chosen_date():
    """The first object is sun-synchronous, so its node turns by about 0.986° a day."""
    picker = ObjectPicker(catalog=MINE)
    use(picker, "RAAN on (YYYY-MM-DD)", "2030-01-11")
    assert picker.nodes[0] == pytest.approx(120 + 9.86, abs=0.15)
    assert f"{picker.nodes[0]:.2f}" in text(picker)


def test_jpls_missions_are_offered_for_gtoc9s_orbits_only():
    ids = GTOC9["id"].values.tolist()
    assert len(presets(GTOC9, ids)["JPL's mission 3"]) == 21
    assert "JPL's mission 3" not in presets(GTOC9.assign(a_km=GTOC9["a_km"] + 50), ids)


def test_add_adds_across_filters_and_a_narrower_filter_replaces_the_last():
    picker = ObjectPicker(catalog=MINE)
    use(picker, "Name contains", "satellite")
    picker.effect = "Add"
    use(picker, "Name contains", "stage, adapter")
    assert picker.selected == ["1", "2", "3"]
    use(picker, "Min altitude (km)", "800")
    assert (picker.selected, picker.shown_ids) == (["2", "3"], ["3"])
    use(picker, "Select 3", False)
    assert (picker.selected, picker.shown_ids) == (["2"], ["3"])


def test_the_headers_tick_box_acts_on_every_filtered_row_of_every_page():
    picker, steep = ObjectPicker(catalog=GTOC9, effect="Add"), GTOC9["i_deg"].values >= 98
    use(picker, "Min inclination (°)", "98")
    use(picker, "Select all that pass the filters", False)
    assert steep.sum() > 24 and picker.selected == GTOC9["id"].values[~steep].tolist()


def test_the_plans_objects_lead_the_table_and_a_tick_finds_its_object():
    picker = ObjectPicker(catalog=MINE, selected=["1"], planned=["3", "1"])
    assert sorted(["stage", "satellite", "adapter"], key=text(picker).index) == [
        "adapter",
        "stage",
        "satellite",
    ]
    use(picker, "Select 3")
    assert picker.selected == ["1", "3"]


def test_a_lasso_catches_what_lies_within_it():
    x, y = np.random.default_rng(1).uniform(-2, 2, (2, 2000))
    diamond = {"type": "poly", "x": [1, 0, -1, 0], "y": [0, 1, 0, -1]}
    assert (inside(diamond, x, y) == (abs(x) + abs(y) < 1)).all()


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ('say which (--column a_km="Size").', "say which (under Columns: Semi-major axis (km))."),
        ("The column 'need_kg' of isp_s.csv", "The column 'need_kg' of isp_s.csv"),
    ],
)
def test_the_page_names_controls_and_leaves_the_users_words(message, shown):
    assert shown in for_the_page(message)
