import math

import numpy as np
import pytest
from benchmarks.transfer_fit import FAR, SCATTERED, designed_dv, random_legs

from orbitour import load_scenario
from orbitour.removal.flight_dates import LegDesigner


@pytest.mark.parametrize(("orbit_model", "apart"), [("gtoc9", SCATTERED), ("j2", SCATTERED), ("j2", FAR)])
def test_it_is_close_to_designed_legs_that_it_was_not_fitted_to(orbit_model, apart):
    scenario, legs = random_legs(120, orbit_model, seed=99, apart=apart)
    designer = LegDesigner(scenario.frozen())
    designed = np.array([designed_dv(designer, leg) for leg in legs])
    new, old = (
        np.array([transfers.dv(*leg) for leg in legs])
        for transfers in (scenario.copy(estimate=key).transfers for key in ("multi-impulse", "drifting"))
    )
    errors = [np.abs(dv - designed).sum() / designed.sum() for dv in (new, old)]
    assert errors[0] < 0.03 < errors[1] / 3
    assert new.sum() == pytest.approx(designed.sum(), rel=0.015)


def test_the_contest_has_no_shortest_transfer_but_none_is_instant():
    contest = load_scenario("gtoc9-contest")
    assert (contest.min_transfer_days, contest.orbit_model) == (0, "gtoc9")
    assert contest.transfers.dv(0, 1, 24000, 24000) == math.inf > contest.transfers.dv(0, 1, 24000, 24000.25)
