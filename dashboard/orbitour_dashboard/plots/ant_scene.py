"""An iteration of a colony as plain numbers, for `frontend/ants.js` to draw on the RAAN plot."""

from typing import Any

import numpy as np
import xarray as xr

from orbitour.removal import RemovalScenario

_CURVE_POINTS = 17
_MOST_CELLS = 1500
_FAINTEST = 0.02


def node_lines(scenario: RemovalScenario) -> dict[str, Any]:
    """Each object's RAAN less the mean precession, in degrees, at evenly spaced dates over the window."""
    ephemeris, (opens, closes) = scenario.ephemeris, scenario.window
    dates = np.linspace(opens, closes, 2 if ephemeris.steady else _CURVE_POINTS)
    nodes = ephemeris.elements(np.arange(len(scenario.ids))[:, None], dates[None]).raan
    relative = np.degrees(nodes - (nodes - nodes[:, :1]).mean(axis=0))
    return {"ids": scenario.ids, "window": [opens, closes], "nodes": relative.round(3).tolist()}


def ant_scene(frame: xr.Dataset) -> dict[str, Any]:
    """A tour is a list of visits, each an object's place, its date, and 1 for a launch.

    Where the pheromone knows dates, `trail` lists its cells as place, date and strength. Otherwise each visit
    has the strength of the pheromone on the leg that led to it.
    """
    places = frame.indexes["object"]
    order = places.get_indexer(frame["visited"].values.ravel()).reshape(frame["visited"].shape)
    columns, trail = [order, frame["arrive"].values.round(1), frame["launch"].values], []
    if "date_pheromone" in frame:
        strength = _strength(frame["date_pheromone"].values)
        cells = np.flatnonzero(strength > _FAINTEST)
        cells = cells[np.argsort(-strength.ravel()[cells], kind="stable")[:_MOST_CELLS]]
        place, date = np.unravel_index(cells, strength.shape)
        trail = np.column_stack(
            [place, frame["date"].values[date].round(1), strength[place, date].round(2)]
        ).tolist()
    else:
        columns.append(_strength(frame["pheromone"].values)[np.roll(order, 1, axis=1), order].round(2))
    best = (
        places.get_indexer(frame["best_visited"].values),
        frame["best_arrive"].values.round(1),
        frame["best_launch"].values,
    )
    return {
        "ants": np.stack(columns, axis=-1).tolist(),
        "best": np.stack(best, axis=-1).tolist(),
        "trail": trail,
        "step": float(np.diff(frame["date"].values[:2]).sum()) if trail else 0,
    }


def _strength(pheromone: np.ndarray) -> np.ndarray:
    """From 0 to 1. An even pheromone guides nobody, so only what lies above the weakest counts."""
    return (pheromone.astype(float) - pheromone.min()) / pheromone.max()
