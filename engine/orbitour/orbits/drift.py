"""Secular drift of the node and the perigee under J2."""

import numpy as np
import xarray as xr

from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU

ORBIT = np.dtype(
    [
        ("a", "f8"),  # m
        ("e", "f8"),
        ("i", "f8"),  # rad
        ("raan", "f8"),  # rad, at MJD2000 0
        ("argp", "f8"),  # rad, at MJD2000 0
        ("raan_rate", "f8"),  # rad/day
        ("argp_rate", "f8"),  # rad/day
        ("k", "f8"),  # rad/day
    ]
)


def drifting_orbits(objects: xr.Dataset, *, frozen_perigee: bool = False) -> np.ndarray:
    """One `ORBIT` record for each object of a catalogue, with all angles brought to one epoch.

    With n = √(μ/a³) and k = J2·n·(R / (a(1−e²)))²: Ω̇ = −1.5·k·cos i and ω̇ = 0.75·k·(5cos²i − 1).
    """
    orbits = np.zeros(objects.sizes["id"], ORBIT)
    a, e, i = objects["a_km"].values * 1e3, objects["e"].values, np.radians(objects["i_deg"].values)
    k = J2 * np.sqrt(MU / a**3) * (EARTH_RADIUS / (a * (1 - e**2))) ** 2 * DAY
    orbits["a"], orbits["e"], orbits["i"], orbits["k"] = a, e, i, k
    orbits["raan_rate"] = -1.5 * k * np.cos(i)
    orbits["argp_rate"] = 0.0 if frozen_perigee else 0.75 * k * (5 * np.cos(i) ** 2 - 1)
    for angle in ("raan", "argp"):
        drift = orbits[f"{angle}_rate"] * objects["epoch_mjd2000"].values
        orbits[angle] = (np.radians(objects[f"{angle}_deg"].values) - drift) % (2 * np.pi)
    return orbits


def raan_deg(objects: xr.Dataset, dates: np.ndarray) -> xr.DataArray:
    """Each object's node at each MJD2000 date, from 0 to 360°."""
    orbits = drifting_orbits(objects)
    angles = np.degrees(orbits["raan"][:, None] + orbits["raan_rate"][:, None] * dates) % 360
    return xr.DataArray(
        angles, {"id": objects["id"].values, "date": dates}, name="raan", attrs={"units": "deg"}
    )
