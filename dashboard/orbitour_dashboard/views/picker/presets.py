"""Ready-made selections."""

from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

from orbitour import DATA
from orbitour.catalog import read_catalog

_FIRST_COUNTS = (10, 50, 500)


def presets(catalog: xr.Dataset, shown_ids: list[str]) -> dict[str, list[str]]:
    """Ids by title: all, none or the first few of those shown, and JPL's missions among GTOC9's objects."""
    flown = _jpl_missions() if catalog.sizes["id"] <= len(_gtoc9_axes()) and _is_from_gtoc9(catalog) else {}
    ids = set(catalog["id"].values.tolist()) if flown else set()
    return {
        "All": shown_ids,
        "None": [],
        **{title: mission for title, mission in flown.items() if ids.issuperset(mission)},
        **{f"The first {count}": shown_ids[:count] for count in _FIRST_COUNTS if count < len(shown_ids)},
    }


def _is_from_gtoc9(catalog: xr.Dataset) -> bool:
    """By the orbits too: other catalogues have the same ids."""
    axes = _gtoc9_axes()
    known = np.array([axes.get(id_, np.nan) for id_ in catalog["id"].values.tolist()])
    return bool(np.allclose(known, catalog["a_km"].values, rtol=0, atol=0.01))


@cache
def _gtoc9_axes() -> dict[str, float]:
    objects = read_catalog(DATA / "catalogs" / "gtoc9_debris.csv")
    return dict(zip(objects["id"].values, objects["a_km"].values, strict=True))


@cache
def _jpl_missions() -> dict[str, list[str]]:
    table = pd.read_csv(DATA / "catalogs" / "gtoc9_jpl.csv")
    return {f"JPL's mission {row.mission}": row.debris.split() for row in table.itertuples()}
