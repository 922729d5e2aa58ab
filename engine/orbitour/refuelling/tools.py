"""Tools for studying a refuelling scenario: its cost cube, fuel against time, and generated fleets."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from orbitour.catalog import make_catalog
from orbitour.messages import InputError
from orbitour.refuelling.feasibility import MAX_TARGETS
from orbitour.refuelling.instance import MAX_REVOLUTIONS_SETTING
from orbitour.refuelling.legs import all_legs
from orbitour.refuelling.plan import RefuellingPlan
from orbitour.refuelling.scenario import RefuellingScenario
from orbitour.refuelling.solvers.alns import Alns
from orbitour.search.driver import Driver
from orbitour.search.progress import Progress
from orbitour.search.result import Result
from orbitour.search.solver import Stop
from orbitour.transfers.geosynchronous import phasing_days

MAX_CELLS = 20_000_000


def cost_cube(scenario: RefuellingScenario, revolutions: Iterable[int] = range(1, 11)) -> xr.Dataset:
    """The Δv and time of every leg, with the angles behind them.

    Parameters
    ----------
    scenario : RefuellingScenario
        The station, the targets and the rules.
    revolutions : iterable of int
        The numbers of phasing revolutions to work out.

    Returns
    -------
    xarray.Dataset
        `dv` (m/s) and `days` by origin, target and revolutions, the station first; `plane_angle` and `lead`
        (deg). `days` is the phasing alone: the coast before it depends on the date and is under half a day.
    """
    counts, belt = np.array(list(revolutions)), scenario.frozen().belt
    if not (counts.size and counts.dtype.kind == "i" and counts.min() >= 1):
        raise InputError("The cube's revolutions must be whole numbers from 1 up.")
    if len(belt.ids) ** 2 * counts.size > MAX_CELLS:
        raise InputError(f"The cube would have over {MAX_CELLS:,} cells. Take fewer targets or revolutions.")
    legs, pair, layers = all_legs(scenario.frozen()), ("origin", "target"), counts[:, None, None]
    variables = {
        "dv": (("revolutions", *pair), legs.dv(layers), {"units": "m/s"}),
        "days": (("revolutions", *pair), phasing_days(belt.model, legs.lead, layers), {"units": "d"}),
        "plane_angle": (pair, np.degrees(legs.plane_angle), {"units": "deg"}),
        "lead": (pair, np.degrees(legs.lead), {"units": "deg"}),
    }
    coords = {"origin": belt.ids, "target": belt.ids, "revolutions": counts}
    return xr.Dataset(variables, coords).transpose(*pair, "revolutions")


def fuel_curve(
    scenario: RefuellingScenario,
    revolutions: Iterable[int] = (1, 2, 3, 5, 7, 10),
    *,
    stop: Stop | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], object] = lambda _: None,
) -> xr.Dataset:
    """Two searches for each number of revolutions, each ended by `stop`; NaN where no plan is legal.

    `even_kg` is the fuel burnt with that number on every leg, and `days` how long that campaign takes.
    `fitted_kg` is the fuel burnt within the same days when each leg's revolutions are chosen freely.

    Parameters
    ----------
    scenario : RefuellingScenario
        Its own `revolutions` and `deadline_days` are not used.
    revolutions : iterable of int
        The numbers of phasing revolutions to try.
    stop : Stop, optional
        The limit of each search; by default 3000 iterations.
    seed : int
        Of the random numbers.
    on_progress : callable, optional
        Called with a `Progress` between the steps of each search.
    """
    if scenario.dv_table is not None:
        raise InputError("A Δv table does not depend on revolutions, so this scenario has no curve.")
    if scenario.objective == "value":
        raise InputError("This curve is of the least fuel. For value against days, use a trade curve.")
    limit = stop or Stop(iterations=3000)

    def search(variant: RefuellingScenario, start: RefuellingPlan | None) -> Result:
        return Driver(variant, Alns(bound=False), limit, seed, start, on_progress).finish()

    counts = sorted(set(revolutions))
    points = np.array([_point(scenario, count, search) for count in counts]).reshape(-1, 3)
    units = {"days": "d", "even_kg": "kg", "fitted_kg": "kg"}
    variables = {
        key: ("revolutions", column, {"units": units[key]})
        for key, column in zip(units, points.T, strict=True)
    }
    return xr.Dataset(variables, {"revolutions": counts})


def _point(scenario: RefuellingScenario, count: int, search: Callable[[Any, Any], Result]) -> list[float]:
    scenario.copy(revolutions=MAX_REVOLUTIONS_SETTING, deadline_days=None).check_solvable()
    even = search(scenario.copy(revolutions=count, deadline_days=None), None)
    if not even.legal:
        return [np.nan] * 3
    days = even.evaluation.days
    deadline = {"deadline_days": max(days, 0.01), "revolutions": min(10 * count, MAX_REVOLUTIONS_SETTING)}
    fitted = search(scenario.copy(**deadline), even.plan)
    return [days, even.cost, min(fitted.cost, even.cost) if fitted.legal else even.cost]


def generate_fleet(targets: int, seed: int = 0, **rules: Any) -> RefuellingScenario:
    """geo14's station and servicers, with targets all round the belt that need 300 to 700 kg each.

    Inclinations reach 8°, most of them low, and nodes lie within 60° of the station's.

    Parameters
    ----------
    targets : int
        How many, from 1 to 2,000.
    seed : int
        The same seed gives the same fleet.
    **rules
        Any settings of `RefuellingScenario`.
    """
    if not (1 <= targets <= MAX_TARGETS and seed >= 0):
        raise InputError(f"A fleet takes from 1 to {MAX_TARGETS:,} targets, and a seed from 0 up.")
    random, count = np.random.default_rng(seed), targets + 1
    columns = {
        "id": range(count),
        "name": ["station", *(f"GEO {number}" for number in range(1, count))],
        "i_deg": [2.0, *random.triangular(0, 0, 8, targets)],
        "raan_deg": [60.0, *random.uniform(0, 120, targets)],
        "mean_anomaly_deg": [0.0, *random.uniform(0, 360, targets)],
        "need_kg": [0.0, *10 * random.integers(30, 71, targets)],
        "a_km": np.full(count, 42165.0),
        **dict.fromkeys(["epoch_mjd2000", "e", "argp_deg"], np.zeros(count)),
    }
    return RefuellingScenario(make_catalog(columns), f"{targets} generated targets, seed {seed}", **rules)
