from pathlib import Path

import pytest

from orbitour import InputError, Stop, load_scenario, solve
from orbitour.catalog.dataset import TEMPLATE

FORMAT_1 = Path(__file__).parents[1] / "released" / "56ea28d"


@pytest.fixture
def written(tmp_path):
    def write(text, encoding="utf-8"):
        (path := tmp_path / "mine.toml").write_text(text, encoding)
        return path

    (tmp_path / "objects.csv").write_text(TEMPLATE)
    return write


def test_a_file_of_the_first_format_still_loads_and_names_its_solver():
    result = solve(FORMAT_1 / "scenario.toml", stop=Stop(iterations=5))
    assert result.scenario.target_ids == ["7", "8", "9", "10"]
    assert (result.scenario.need_kg, result.solver) == (300, "alns-baccolo")
    assert result.settings["cooling"] == 0.8


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_base_gives_what_the_file_does_not(written, encoding):
    text = 'base = "gtoc9-m1"\r\ntitle = "Café"\r\n[rules]\r\nisp_s = 300\r\nend_mjd2000 = "1 Jan 2070"'
    mine, base = load_scenario(written(text, encoding)), load_scenario("gtoc9-m1")
    assert (mine.title, mine.ids) == ("Café", base.ids)
    assert mine.as_dict() == base.as_dict() | {"isp_s": 300, "end_mjd2000": 25568}


def test_files_are_found_beside_the_file_that_names_them(written):
    assert load_scenario(written('base = "gtoc9-m1"\ncatalog = "objects.csv"')).ids == ["1", "2", "3"]
    assert load_scenario(written('base = "geo14-published"')).dv_table is not None


def test_another_catalogue_swaps_the_objects_and_keeps_the_rules(written, tmp_path):
    swapped = load_scenario("gtoc9-m1", tmp_path / "objects.csv")
    assert (swapped.ids, swapped.base_cost_meur) == (["1", "2", "3"], 50)
    assert load_scenario(written('base = "removal"\nids = [3, 1]'), swapped.objects).ids == ["3", "1"]


BAD_FILES = {
    "which problem": 'title = "x"',
    "Did you mean gtoc9": 'base = "gtoc"',
    "base must be text": "base = 9",
    "rules must be a table": 'base = "gtoc9"\nrules = 3',
    "ids must be a list": 'base = "gtoc9"\nids = 3',
    "Leave out `problem`": 'base = "gtoc9"\nproblem = "refuelling"',
    "Did you mean catalog": 'base = "gtoc9"\ncatalogue = "x.csv"',
    r"below the heading \[rules\]": 'base = "gtoc9"\nisp_s = 300',
    r"above the heading \[rules\]": 'base = "gtoc9"\n[rules]\nids = "1 2"',
    "isp_s must be a number": 'base = "gtoc9"\n[rules]\nisp_s = nan',
    "day or the month": 'base = "gtoc9"\n[rules]\nend_mjd2000 = "01/02/2070"',
    r"\[solver\]: There is no setting": 'base = "geo14"\n[solver]\nsped = 1',
    "not valid TOML.* line 3": 'base = "gtoc9"\n[rules]\nisp_s = 300,5',
    "nested too deeply": "x = " + "[" * 5000,
    "too large": "a." * 5000 + "a = 1",
}


@pytest.mark.parametrize("told", BAD_FILES)
def test_a_bad_file_is_named_with_its_fault(written, told):
    with pytest.raises(InputError, match=f"mine.toml.*{told}"):
        solve(written(BAD_FILES[told]))
