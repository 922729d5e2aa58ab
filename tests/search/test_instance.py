"""People edit a scenario, and code reads a frozen instance of it."""

import numpy as np
import pytest

from orbitour import load_scenario

BOTH = pytest.mark.parametrize("name", ["gtoc9-m1", "geo14"])


@BOTH
def test_nothing_in_an_instance_can_be_changed(name):
    instance = load_scenario(name).frozen()
    with pytest.raises(AttributeError, match="frozen"):
        instance.isp_s = 300
    with pytest.raises(ValueError, match="read-only"):
        instance.objects["i_deg"].values[0] = 1


@BOTH
def test_an_edit_makes_a_new_instance_and_leaves_the_old_one(name):
    scenario = load_scenario(name)
    before, isp = scenario.frozen(), scenario.isp_s
    assert scenario.frozen() is before
    scenario.isp_s = 2 * isp
    assert (before.isp_s, scenario.frozen().isp_s) == (isp, 2 * isp)


def test_an_edit_of_the_objects_in_place_reaches_the_physics():
    scenario = load_scenario("gtoc9-m1")
    scenario.objects = scenario.objects.copy(deep=True)
    before = scenario.frozen()
    scenario.objects["a_km"].values[:] += 100
    after, day = scenario.frozen(), before.window[0]
    raised = after.ephemeris.elements(slice(None), day).a - before.ephemeris.elements(slice(None), day).a
    assert np.allclose(raised, 100e3)
