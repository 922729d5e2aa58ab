import panel as pn
import panel_material_ui as pmui
import pytest

from orbitour import load_scenario
from orbitour.catalog import parse_catalog
from orbitour.catalog.dataset import TEMPLATE
from orbitour_dashboard.views.file_input import FileInput
from orbitour_dashboard.views.picker import ObjectPicker
from orbitour_dashboard.views.picker.presets import presets
from orbitour_dashboard.wording import for_the_page

GTOC9 = load_scenario("gtoc9").objects
MINE = parse_catalog(TEMPLATE.encode(), "template")


def field(picker, label):
    return next(w for w in pn.panel(picker).select(pmui.TextInput) if w.label.startswith(label))


def table(picker):
    return pn.panel(picker).select(pn.widgets.Tabulator)[0]


def test_filters_show_and_select_until_the_catalogue_changes():
    picker = ObjectPicker(catalog=MINE)
    field(picker, "Min altitude").value = "780"
    assert picker.selected == ["1", "3"]
    assert table(picker).value["Name"].tolist() == ["Example stage", "Example adapter"]
    picker.param.update(catalog=GTOC9, selected=["5"])
    assert (field(picker, "Min altitude").value, table(picker).selection) == ("", [5])


@pytest.mark.parametrize(
    ("label", "text", "told"),
    [
        ("Min altitude", "high", "must be a number"),
        ("Name", "envisat", "No object has"),
        ("Selected ids", "1 99", "no object with the id"),
        ("RAAN on", "soon", "not a date"),
        ("RAAN on", "1e9", "Give a date from"),
    ],
)
def test_a_bad_entry_is_explained_and_changes_nothing(label, text, told):
    picker = ObjectPicker(catalog=MINE, selected=["2"])
    field(picker, label).value = text
    assert any(told in pane.object for pane in pn.panel(picker).select(pn.pane.HTML))
    assert (picker.selected, picker.date) == (["2"], None)


def test_nodes_are_those_of_the_chosen_date():
    """The first object is sun-synchronous, so its node turns by about 0.986° a day."""
    picker = ObjectPicker(catalog=MINE)
    field(picker, "RAAN on").value = "2030-01-11"
    assert table(picker).value["RAAN (deg)"][0] == pytest.approx(120 + 9.86, abs=0.15)


def test_jpls_missions_are_offered_for_gtoc9s_orbits_only():
    ids = GTOC9["id"].values.tolist()
    assert len(presets(GTOC9, ids)["JPL's mission 3"]) == 21
    assert "JPL's mission 3" not in presets(GTOC9.assign(a_km=GTOC9["a_km"] + 50), ids)


def test_a_file_that_the_browser_holds_back_is_explained():
    button = FileInput("Upload")
    button._handle_msg({"status": "error", "error": "exceeds maximum file size"})
    assert "50 MB" in button.refusal


def test_add_adds_across_filters_and_a_narrower_filter_replaces_the_last():
    picker = ObjectPicker(catalog=MINE)
    field(picker, "Name").value = "satellite"
    picker.effect = "Add"
    field(picker, "Name").value = "stage, adapter"
    assert picker.selected == ["1", "2", "3"]
    field(picker, "Min altitude").value = "800"
    assert (picker.selected, picker.shown_ids) == (["2", "3"], ["3"])
    table(picker).selection = []
    assert (picker.selected, picker.shown_ids) == (["2"], ["3"])


def test_the_plans_objects_lead_the_table_and_a_tick_finds_its_object():
    picker = ObjectPicker(catalog=MINE, selected=["1"], planned=["3", "1"])
    assert (table(picker).value["Id"].tolist(), table(picker).selection) == ([3, 1, 2], [1])
    table(picker).selection = [0]
    assert picker.selected == ["3"]


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ('say which (--column a_km="Size").', "say which (under Columns: Semi-major axis (km))."),
        ("The column 'need_kg' of isp_s.csv", "The column 'need_kg' of isp_s.csv"),
    ],
)
def test_the_page_names_controls_and_leaves_the_users_words(message, shown):
    assert shown in for_the_page(message)
