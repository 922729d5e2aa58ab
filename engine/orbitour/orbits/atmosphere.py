"""The density of the upper atmosphere, for a craft's own drag."""

from functools import cache

import numpy as np

from orbitour.compiled import inline

ACTIVITIES = {"low": 70.0, "mean": 140.0, "high": 220.0}
"""The solar flux F10.7 of each, in 1e-22 W/(m²·Hz)."""
FLUXES = (60.0, 300.0)
_ALTITUDES_KM = (250, 300, 350, 400, 500, 600, 700, 800, 900)
# kg/m³ at each activity: NRLMSISE-00 (Picone et al. 2002), averaged over the globe and the year, Ap = 15.
_DENSITIES = (
    (3.8e-11, 9.7e-12, 2.9e-12, 9.5e-13, 1.3e-13, 2.4e-14, 7.5e-15, 3.6e-15, 2.1e-15),
    (7.5e-11, 2.5e-11, 9.2e-12, 3.8e-12, 7.5e-13, 1.8e-13, 4.8e-14, 1.6e-14, 6.9e-15),
    (1.2e-10, 4.6e-11, 2.0e-11, 9.1e-12, 2.3e-12, 6.4e-13, 2.0e-13, 7.0e-14, 2.7e-14),
)
_MIDDLE_M, _HALF_SPAN_M, _DEGREE = 575e3, 325e3, 5


def solar_flux(activity: str | float) -> float:
    """The F10.7 of a key of `ACTIVITIES`, or of a number."""
    return ACTIVITIES.get(str(activity).strip().lower()) or float(activity)


@cache
def density_profile(flux: float) -> tuple[float, ...]:
    """The coefficients that `log_density` takes. Between the fluxes, ln ρ is a parabola in ln F10.7."""
    by_flux = np.polyfit(np.log(list(ACTIVITIES.values())), np.log(_DENSITIES), 2)
    heights = (np.array(_ALTITUDES_KM) * 1e3 - _MIDDLE_M) / _HALF_SPAN_M
    return tuple(np.polyfit(heights, np.polyval(by_flux, np.log(flux)), _DEGREE).tolist())


@inline
def log_density(profile: tuple[float, ...], altitude: float) -> tuple[float, float]:
    """ln ρ in kg/m³ at an altitude in m, and its slope in 1/m. Beyond the table it runs straight on."""
    height = (altitude - _MIDDLE_M) * (1 / _HALF_SPAN_M)
    within, value, slope = min(max(height, -1.0), 1.0), 0.0, 0.0
    for coefficient in profile:
        value, slope = value * within + coefficient, slope * within + value
    return value + slope * (height - within), slope * (1 / _HALF_SPAN_M)
