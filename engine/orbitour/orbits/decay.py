"""The orbit model with drag: SGP4's secular terms, and the spread of each node.

Source of the motion: Hoots and Roehrich (1980), with WGS 72's constants, for which element sets
are made. Lengths are in Earth radii and times in days until they enter the coefficients.
"""

from copy import copy
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from sgp4.api import WGS72, Satrec

from orbitour.orbits.constants import DAY, MU
from orbitour.orbits.elements import Elements
from orbitour.orbits.ephemeris import Ephemeris
from orbitour.orbits.frames import JD_OF_MJD2000

_RADIUS_KM, _MU_KM, _J2, _J3, _J4 = 6378.135, 398600.8, 1.082616e-3, -2.53881e-6, -1.65597e-6
_SGP4_DAYS_BEFORE_2000 = 18_263  # It counts from 31 December 1949.
_BSTAR_PER_BALLISTIC = 0.15696615 / 2  # B* = ρ₀·(Cd·A/m)/2, with SGP4's reference density in kg/m² a radius.
_SGP4_ELEMENTS = ("epoch", "a", "e", "i", "raan", "argp", "mean_anomaly")
_REENTRY_M = (_RADIUS_KM + 120) * 1e3
_LONGEST_LIFE_DAYS = 1e6

# The spread, as shares of the node's shift by drag: at the epoch, and more for each year up to `_HORIZON`.
# The Sun's activity changes the density for all objects alike; attitude and the fit of B* are each one's own.
SHARED_SHARE, SHARED_GROWTH = 0.15, 0.2
OWN_SHARE, OWN_GROWTH = 0.12, 0.05
_HORIZON = 4 * 365.25
BSTAR_NOISE = 3e-5  # Per Earth radius: a B* below this is not told from zero.
RATE_NOISE = 3.5e-6  # rad/d: the forces that the model lacks, and the error of the elements themselves.


class Decay(Ephemeris):
    """Mean elements under J2, J2², J4 and drag. With t the time since the object's epoch:

        a = a₀·(1 − C₁t − D₂t² − D₃t³ − D₄t⁴)²      e = e₀ − B*·C₄·t      Ω = Ω₀ + Ω̇·t + 3.5·(1−e²)·Ω̇₂·C₁·t²

    Ω̇₂ is J2's part of the rate. The last term is the node's shift by drag, which sets its spread.
    Positions and velocities are those of the `sgp4` package, with all its periodic terms.
    """

    key = "drag"
    steady = False
    uncertain = True
    node_excess = (-1.875 * _J4 / _J2, 4.375 * _J4 / _J2)
    perigee_excess = (45 / 32 * _J4 / _J2, -540 / 32 * _J4 / _J2, 735 / 32 * _J4 / _J2)
    frozen_eccentricity = -_J3 / (2 * _J2)
    _is_truncated = False

    def coefficients(self, objects: xr.Dataset) -> dict[str, np.ndarray]:
        a, e = objects["a_km"].values / _RADIUS_KM, objects["e"].values
        i, argp = np.radians(objects["i_deg"].values), np.radians(objects["argp_deg"].values)
        n, cos_i = np.sqrt(_MU_KM / (a * _RADIUS_KM) ** 3) * DAY, np.cos(i)
        air, zonal = _atmosphere(a, e, cos_i, argp, n), _zonal_rates(a, e, cos_i, n)
        given = _bstar(objects, air.c2, n)
        # A negative B* is noise or thrust: drag lifts nothing.
        bstar = np.maximum(np.nan_to_num(given), 0.0)
        # An object without drag terms must not look more predictable than the others.
        known = np.abs(given[~np.isnan(given)])
        doubtful = np.hypot(np.nan_to_num(given, nan=np.median(known) if len(known) else 0.0), BSTAR_NOISE)
        c1, k_gain = bstar * air.c2, 3.5 * (1 - e**2) * zonal.k2 * air.c2
        d2 = 4 * a * air.xi * c1**2
        third = d2 * air.xi * c1 / 3
        d3, d4 = (17 * a + air.s) * third, third * a * air.xi * (221 * a + 31 * air.s) * c1 / 2
        self._bstar = bstar
        return {
            "epoch": objects["epoch_mjd2000"].values.copy(),
            "raan": np.radians(objects["raan_deg"].values),
            **{"raan_rate": -1.5 * zonal.k * cos_i, "raan_2": -1.5 * k_gain * bstar * cos_i},
            **{"k": zonal.k, "k_rate": 2 * k_gain * bstar},
            "own_2": np.abs(1.5 * k_gain * doubtful * cos_i),
            **{
                "argp": argp,
                "argp_rate": zonal.argp_rate,
                "e": e.copy(),
                "e_loss": bstar * air.c4.clip(min=0),
            },
            **{"i": i, "sin_i": np.sin(i), "a": a * _RADIUS_KM * 1e3},
            **{"speed": np.sqrt(MU / (a * _RADIUS_KM * 1e3)), "c1": c1, "d2": d2},
            **{"d3": d3, "d4": d4},
            "least_root": np.sqrt(np.minimum(1 / a, 1.0)),  # A fallen object stops at the surface.
            "mean_anomaly": np.radians(objects["mean_anomaly_deg"].values),
            **{
                "anomaly_rate": zonal.anomaly_rate,
                "anomaly_2": 1.5 * n * c1,
                "anomaly_3": n * (d2 + 2 * c1**2),
                "anomaly_4": n * (3 * d3 + c1 * (12 * d2 + 10 * c1**2)) / 4,
                "anomaly_5": n * (3 * d4 + 12 * c1 * d3 + 6 * d2**2 + 15 * c1**2 * (2 * d2 + c1**2)) / 5,
            },
        }

    @staticmethod
    def at(orbit: Any, date: Any) -> Elements:
        t = date - orbit.epoch
        ahead = np.maximum(t, 0.0)  # Before the epoch the higher terms would turn the decay round.
        root = 1 - t * (orbit.c1 + ahead * (orbit.d2 + ahead * (orbit.d3 + ahead * orbit.d4)))
        root = np.maximum(root, orbit.least_root)
        age = np.abs(t)
        years = np.minimum(age, _HORIZON) * (1 / 365.25)
        cubic = orbit.anomaly_3 + t * (orbit.anomaly_4 + t * orbit.anomaly_5)
        cubic_rate = 3 * orbit.anomaly_3 + t * (4 * orbit.anomaly_4 + 5 * t * orbit.anomaly_5)
        return Elements(
            orbit.a * root * root,
            np.maximum(orbit.e - orbit.e_loss * t, 0.0),
            orbit.i,
            orbit.raan + t * (orbit.raan_rate + t * orbit.raan_2),
            orbit.argp + t * orbit.argp_rate,
            orbit.mean_anomaly + t * (orbit.anomaly_rate + t * (orbit.anomaly_2 + t * cubic)),
            orbit.raan_rate + 2 * t * orbit.raan_2,
            orbit.argp_rate,
            orbit.anomaly_rate + t * (2 * orbit.anomaly_2 + t * cubic_rate),
            orbit.k + t * orbit.k_rate,
            orbit.speed / root,
            orbit.sin_i,
            age * np.maximum(RATE_NOISE, age * orbit.own_2 * (OWN_SHARE + OWN_GROWTH * years)),
            t * t * orbit.raan_2 * (SHARED_SHARE + SHARED_GROWTH * years),
        )

    def states(self, places: ArrayLike, dates: ArrayLike) -> np.ndarray:
        """In TEME. Where SGP4 gives up on an object that has decayed, the mean elements stand in."""
        if self._is_truncated:
            return super().states(places, dates)
        places, dates = (np.ravel(one) for one in np.broadcast_arrays(places, np.asarray(dates, float)))
        states = np.empty((len(places), 6))
        for place in set(places.tolist()):
            own, orbit = places == place, [float(self.columns[key][place]) for key in _SGP4_ELEMENTS]
            satellite, days = _satellite(float(self._bstar[place]), *orbit), np.floor(dates[own])
            errors, *vectors = satellite.sgp4_array(JD_OF_MJD2000 + days, dates[own] - days)
            states[own] = np.where(errors[:, None] > 0, np.nan, 1e3 * np.hstack(vectors))
        if (failed := np.isnan(states[:, 0])).any():
            states[failed] = super().states(places[failed], dates[failed])
        return states

    def truncated(self) -> Self:
        """Without the mean anomaly's terms in t⁴ and t⁵, and with only J2's periodic terms."""
        twin = copy(self)
        twin.columns = self.columns | {key: 0 * self.columns[key] for key in ("anomaly_4", "anomaly_5")}
        twin._is_truncated = True
        return twin

    def predicted_reentry(self) -> np.ndarray:
        """When the semi-major axis falls to an altitude of 120 km, by bisection."""
        epoch = self.columns["epoch"]
        low, high = np.zeros(len(epoch)), np.full(len(epoch), _LONGEST_LIFE_DAYS)
        for _ in range(28):
            middle = (low + high) / 2
            fallen = self.elements(slice(None), epoch + middle).a < _REENTRY_M
            low, high = np.where(fallen, low, middle), np.where(fallen, middle, high)
        return np.where(high < _LONGEST_LIFE_DAYS, epoch + high, np.inf)


def _satellite(
    bstar: float, epoch: float, a: float, e: float, i: float, raan: float, argp: float, anomaly: float
) -> Satrec:
    """SGP4 starts from Kozai's mean motion, so that is adjusted until it gives the semi-major axis `a`."""
    satellite, radii = Satrec(), a / (_RADIUS_KM * 1e3)
    motion = 60 * np.sqrt(_MU_KM / (a / 1e3) ** 3)
    for _ in range(6):
        orbit = e, argp, i, anomaly, motion, raan
        satellite.sgp4init(WGS72, "i", 0, epoch + _SGP4_DAYS_BEFORE_2000, bstar, 0.0, 0.0, *orbit)
        motion *= (satellite.a / radii) ** 1.5
    return satellite


def _bstar(objects: xr.Dataset, c2: np.ndarray, n: np.ndarray) -> np.ndarray:
    """B* itself; else from the ballistic coefficient; else from ṅ/2 = 1.5·n·B*·C₂; else NaN."""
    factors = {
        "bstar": 1.0,
        "ballistic_m2_kg": _BSTAR_PER_BALLISTIC,
        "ndot_rev_day2": 2 * np.pi / (1.5 * n * c2),
    }
    bstar = np.full(len(n), np.nan)
    for column, factor in factors.items():
        if column in objects:
            bstar = np.where(np.isnan(bstar), objects[column].values * factor, bstar)
    return bstar


class _Atmosphere(NamedTuple):
    s: np.ndarray  # The density is ρ₀·((q₀ − s)/(r − s))⁴.
    xi: np.ndarray  # 1/(a − s)
    c2: np.ndarray  # C₁ = B*·C₂, 1/d
    c4: np.ndarray  # 1/d


def _atmosphere(
    a: np.ndarray, e: np.ndarray, cos_i: np.ndarray, argp: np.ndarray, n: np.ndarray
) -> _Atmosphere:
    base_km = ((a * (1 - e) - 1) * _RADIUS_KM - 78).clip(20, 78)
    s = 1 + base_km / _RADIUS_KM
    xi = 1 / np.maximum(a - s, 1e-3)
    eta, tilt = a * e * xi, 3 * cos_i**2 - 1
    eta2, e_eta, psi2 = eta**2, e * eta, np.maximum(np.abs(1 - eta**2), 1e-9)
    density = ((120 - base_km) / _RADIUS_KM * xi) ** 4 / psi2**3.5
    round_part = a * (1 + 1.5 * eta2 + e_eta * (4 + eta2))
    c2 = density * n * (round_part + 0.375 * _J2 * xi / psi2 * tilt * (8 + 3 * eta2 * (8 + eta2)))
    oblate = -3 * tilt * (1 - 2 * e_eta + eta2 * (1.5 - 0.5 * e_eta))
    oblate += 0.75 * (1 - cos_i**2) * (2 * eta2 - e_eta * (1 + eta2)) * np.cos(2 * argp)
    shape = eta * (2 + 0.5 * eta2) + e * (0.5 + 2 * eta2) - _J2 * xi / (a * psi2) * oblate
    return _Atmosphere(s, xi, np.abs(c2), 2 * n * density * a * (1 - e**2) * shape)


class _ZonalRates(NamedTuple):
    """In rad/d."""

    k2: np.ndarray  # J2·n/p², with p = a·(1 − e²)
    k: np.ndarray  # Ω̇ = −1.5·k·cos i, with the terms in J2² and J4
    argp_rate: np.ndarray
    anomaly_rate: np.ndarray


def _zonal_rates(a: np.ndarray, e: np.ndarray, cos_i: np.ndarray, n: np.ndarray) -> _ZonalRates:
    p2, beta, c2 = (a * (1 - e**2)) ** 2, np.sqrt(1 - e**2), cos_i**2
    k2 = _J2 * n / p2
    squared, fourth = k2 * _J2 / p2, _J4 * n / p2**2
    k = k2 - squared * (4 - 19 * c2) / 4 + 0.625 * fourth * (3 - 7 * c2)
    argp_rate = 0.75 * k2 * (5 * c2 - 1) + 3 / 64 * squared * (7 - 114 * c2 + 395 * c2**2)
    argp_rate -= 15 / 32 * fourth * (3 - 36 * c2 + 49 * c2**2)
    anomaly_rate = n + beta * (0.75 * k2 * (3 * c2 - 1) + 3 / 64 * squared * (13 - 78 * c2 + 137 * c2**2))
    return _ZonalRates(k2, k, argp_rate, anomaly_rate)
