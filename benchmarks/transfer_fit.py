"""Fit the factors of the estimates with several impulses to legs that `fly` designs between random orbits.

`python -m benchmarks.transfer_fit NAME` rewrites a table, in some ten minutes. No plan or catalogue goes in.
The two of `multi-impulse` must stay as they are, since saved plans are scored by them.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

from orbitour import RemovalScenario
from orbitour.catalog.dataset import make_catalog
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.removal.campaign import DatedLeg
from orbitour.removal.flight_dates import LegDesigner
from orbitour.transfers import multi_impulse, rendezvous
from orbitour.transfers.fitted import FOLDER

EPOCH = 9000.0
LEGS = 15_000  # In each draw.
# How far apart two orbits are: in one cloud, in a campaign, and on the dearest legs of a sparse field.
CLOSE, SCATTERED, FAR = (0.04, 0.3), (0.12, 1.8), (1.2, 4.0)
ONE_PLANE, ANY, ECCENTRIC = (0.001, 0.1), (0.01, 4.0), (0.03, 2.0)
SOFTNESS = 0.02  # The loss is the absolute error, rounded off below this.
RIDGE = 3e-4


class Recipe(NamedTuple):
    terms: int
    small_m_s: float  # Errors are relative to the Δv plus this: the cheapest legs matter little to a plan.
    quantile: float  # Above a half to make up for a search, which picks the legs that are underestimated.
    estimate: str
    draws: list[tuple[str, int, tuple[float, float]]]  # Each an orbit model, a seed, and how far apart.


RECIPES = {
    "multi_impulse_osculating": Recipe(
        16, 40.0, 0.5, "multi-impulse", [("gtoc9", 0, SCATTERED), ("j2", 1, SCATTERED)]
    ),
    "multi_impulse_mean": Recipe(
        32, 15.0, 0.65, "multi-impulse", [("j2", 1, SCATTERED), ("j2", 2, CLOSE), ("j2", 3, FAR)]
    ),
    "rendezvous": Recipe(
        32,
        10.0,
        0.6,
        "rendezvous",
        [("drag", *draw) for draw in enumerate([ONE_PLANE, CLOSE, SCATTERED, ANY, ECCENTRIC])],
    ),
}


def random_legs(
    count: int, orbit_model: str, seed: int, apart: tuple[float, float] = SCATTERED
) -> tuple[RemovalScenario, list[DatedLeg]]:
    """Pairs of orbits as close as those that plans join: many nearly polar, the rest at any inclination."""
    random = np.random.default_rng(seed)
    a = random.uniform(7000e3, 7500e3, count)
    i = np.where(random.random(count) < 0.4, random.uniform(80, 102, count), random.uniform(15, 165, count))
    spans = np.log([(0.25, 30), (10, 30), (20, 200)])[random.choice(3, count, p=[0.6, 0.25, 0.15])]
    days = np.exp(random.uniform(*spans.T))
    # How far apart they are in a, i, e and Ω: one scale for the pair, and one for each element.
    sizes = np.exp(random.uniform(*np.log(apart), count) + random.normal(0, 0.35, (4, count)))
    apart_a, apart_i = sizes[0] * random.normal(0, 60e3, count), sizes[1] * random.normal(0, 0.5, count)
    a, i = np.stack([a - apart_a / 2, a + apart_a / 2]), np.stack([i - apart_i / 2, i + apart_i / 2])
    e = np.minimum(sizes[2] * random.exponential(0.007, (2, count)), np.maximum(1 - 6750e3 / a, 0))
    if orbit_model == "drag":
        a, e, i, days = _as_in_catalogues(random, a, e, i, days)
    if apart == ECCENTRIC:
        e = np.abs(random.uniform(0.015, 0.13, count) + sizes[2] * random.normal(0, 0.01, (2, count)))
        a = a + np.maximum(6750e3 / (1 - e) - a, 0).max(axis=0)
        days = np.exp(random.uniform(*np.log([10, 220]), count))
    k = J2 * np.sqrt(MU / a**3) * (EARTH_RADIUS / a) ** 2 * DAY * days
    sin, cos = np.sin(np.radians(i)), np.cos(np.radians(i))
    leverage = np.sqrt(1 + (5.25 * k * sin * cos) ** 2 + (0.75 * k * sin**2) ** 2)[0]
    gap = np.clip(sizes[3] * random.normal(0, 130, count) * leverage / (7400 * sin[0] + 1e-9), -2.5, 2.5)
    gap += 0.75 * (k[1] * cos[1] - k[0] * cos[0])  # So that it is the gap halfway.
    columns = {
        "id": np.arange(2 * count),
        "epoch_mjd2000": np.full(2 * count, EPOCH),
        "a_km": a.ravel() / 1e3,
        "e": e.ravel(),
        "i_deg": i.ravel(),
        "raan_deg": np.append(0 * gap, np.degrees(gap) % 360),
        "argp_deg": random.uniform(0, 360, 2 * count),
        "mean_anomaly_deg": random.uniform(0, 360, 2 * count),
    }
    if orbit_model == "drag":  # Half the pairs have their perigees close together.
        argp, apart_argp = (
            columns["argp_deg"],
            np.degrees(sizes[2] * random.normal(0, 0.007, count) / e.mean(axis=0)),
        )
        turned = np.degrees(0.375 * (k * (5 * cos**2 - 1)).T @ [1, -1]) - np.degrees(gap) * cos[0] * (
            sin[0] < 0.05
        )
        argp[count:] = (
            np.where(random.random(count) < 0.5, argp[:count] + turned + apart_argp, argp[count:]) % 360
        )
    scenario = RemovalScenario(make_catalog(columns), orbit_model=orbit_model, min_transfer_days=0, caution=0)
    return scenario, [DatedLeg(n, count + n, EPOCH, EPOCH + float(days[n])) for n in range(count)]


def _as_in_catalogues(random: np.random.Generator, *drawn: np.ndarray) -> tuple[np.ndarray, ...]:
    """All of low orbit, with some eccentric pairs and some near the equator, and mostly longer transfers."""
    (a, e, i, days), count = drawn, drawn[-1].size
    a = np.maximum(
        a - a.mean(axis=0) + 6378e3 + np.exp(random.uniform(*np.log([420e3, 2000e3]), count)), 6720e3
    )
    shared = random.exponential(0.03, count) * (random.random(count) < 0.25)
    e = np.clip(np.minimum(e + shared, 1 - 6700e3 / a), 1e-6, 0.15)
    low = np.abs(i - i.mean(axis=0) + random.exponential(3, count) * (random.random(count) < 0.8))
    i = np.where(random.random(count) < 0.08, np.where(random.random(count) < 0.8, low, 180 - low), i)
    return (
        a,
        e,
        i,
        np.where(random.random(count) < 0.6, np.exp(random.uniform(*np.log([5, 200]), count)), days),
    )


def designed_dv(designer: LegDesigner, leg: DatedLeg) -> float:
    """The Δv with both ends moved to the best place on their orbits, and the transfer hardly longer."""
    if not np.isfinite(designer.dv(leg)):
        return np.inf
    shifts = np.arange(-5, 6) * 0.07 / 14
    table = np.where(shifts - shifts[:, None] < 0.021, designer.nearby_dv(leg, shifts), np.inf)
    early, late = shifts[list(np.unravel_index(table.argmin(), table.shape))]
    return min(
        designer.dv(leg), designer.dv(leg._replace(depart=leg.depart + early, arrive=leg.arrive + late))
    )


def samples(estimate: str, orbit_model: str, seed: int, apart: tuple[float, float]) -> np.ndarray:
    """A row for each leg: the designed Δv, the estimate's derived core, and the shape."""
    scenario, legs = random_legs(LEGS, orbit_model, seed, apart)
    designer, transfers, rows = LegDesigner(scenario.frozen()), scenario.copy(estimate=estimate).transfers, []
    given = transfers.model.parameters() | {"caution": 0.0}
    numbers = np.rec.fromrecords([tuple(given.values())], names=list(given))[0]
    for leg in legs:
        if estimate == "rendezvous":
            dv, shape, _ = rendezvous.core(transfers.leg(*leg, 0.0), numbers)
        else:
            dv, shape = multi_impulse.core(transfers.leg(*leg, 0.0), numbers.osculating, numbers.fastest)
        rows.append((designed_dv(designer, leg), dv, *shape))
    return np.array([row for row in rows if np.isfinite(row[0])])


def errors(terms: np.ndarray, rows: np.ndarray, small_m_s: float) -> np.ndarray:
    factor = 1 + 2 * np.maximum(rows[:, 2:] @ terms[:-1], 0) ** 2 @ terms[-1]
    return (rows[:, 1] * factor - rows[:, 0]) / (rows[:, 0] + small_m_s)


def fit(rows: np.ndarray, recipe: Recipe, steps: int = 150) -> np.ndarray:
    """Levenberg–Marquardt on reweighted squares."""

    small = recipe.small_m_s

    def side(error: np.ndarray) -> np.ndarray:
        return 2 * np.where(error < 0, recipe.quantile, 1 - recipe.quantile)

    def loss(terms: np.ndarray) -> float:
        error = errors(terms, rows, small)
        return 2 * SOFTNESS * side(error) @ (np.hypot(error, SOFTNESS) - SOFTNESS) + RIDGE * (terms**2).sum()

    random, shapes, damping = np.random.default_rng(0), rows[:, 2:], 1.0
    terms = random.normal(0, 0.5, (shapes.shape[1] + 1, recipe.terms))
    terms[-2] -= shapes.mean(axis=0) @ terms[:-1]  # Each term begins with its bend among the samples.
    terms[-1] /= 50
    for _ in range(steps):
        error, heights = errors(terms, rows, small), np.maximum(shapes @ terms[:-1], 0)
        weights = np.sqrt(side(error) * SOFTNESS / np.hypot(error, SOFTNESS))
        inner = (shapes[:, :, None] * (4 * heights * terms[-1])[:, None]).reshape(len(rows), -1)
        slopes = np.hstack([inner, 2 * heights**2]) * (weights * rows[:, 1] / (rows[:, 0] + small))[:, None]
        normal, gradient = slopes.T @ slopes, slopes.T @ (weights * error) + RIDGE * terms.ravel()
        for _ in range(10):
            step = np.linalg.solve(normal + (damping + RIDGE) * np.eye(terms.size), gradient)
            if loss(trial := terms - step.reshape(terms.shape)) < loss(terms):
                terms, damping = trial, damping / 3
                break
            damping *= 4
    return terms


if __name__ == "__main__":
    recipe = RECIPES[name := sys.argv[1]]
    with ProcessPoolExecutor(2) as processes:
        draws = [processes.submit(samples, recipe.estimate, *draw) for draw in recipe.draws]
        everything = np.vstack([draw.result() for draw in draws])
    held_out = np.arange(len(everything)) % 10 == 0
    fitted = fit(everything[~held_out], recipe)
    np.savetxt(
        FOLDER / f"{name}.csv", fitted, "%.5f", ",", header="Made by `python -m benchmarks.transfer_fit`."
    )
    error = np.abs(errors(fitted, everything[held_out], recipe.small_m_s)).mean()
    print(f"Mean error on the legs held out: {error:.2%}")
