import panel as pn
import pytest

import orbitour
from orbitour_dashboard import Workbench


@pytest.mark.parametrize(
    ("scenario", "titles"),
    [
        (
            "gtoc9-m1",
            ["Plan", "Objects", "Search", "Cost cube", "Your idea", "Compare", "Studies"],
        ),
        ("geo14", ["Plan", "Objects", "Fleet", "Search", "Fuel against days"]),
    ],
)
def test_each_view_renders_alone(scenario, titles):
    workbench = Workbench()
    workbench.scenario = orbitour.load_scenario(scenario)
    for title in ["Setup", "Headline", "Files", "Lessons", *titles]:
        assert len(pn.panel(workbench.view(title)).get_root().references()) > 3, title
    with pytest.raises(orbitour.InputError, match="Did you mean Plan"):
        workbench.view("Plans")
