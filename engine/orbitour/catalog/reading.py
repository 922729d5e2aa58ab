"""Read a catalogue file."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from orbitour.catalog.dataset import make_catalog


def read_catalog(path: str | Path, *, skip_bad: bool = False) -> xr.Dataset:
    table = pd.read_csv(path, dtype={"id": str})
    defaults = {"epoch_mjd2000": 0.0, "a_km": 42165.0, "e": 0.0, "argp_deg": 0.0, "name": table["id"]}
    table = table.rename(columns={"anomaly_deg": "mean_anomaly_deg"})
    for key in list(table):
        if key.endswith("_rad"):
            table[key[:-3] + "deg"] = np.degrees(table.pop(key))
        elif key == "a_m":
            table["a_km"] = table.pop(key) / 1e3
    return make_catalog(dict(table.assign(**{k: v for k, v in defaults.items() if k not in table})))
