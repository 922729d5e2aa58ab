"""Dates, and from ERFA the time scales, the rotation of the Earth and the inertial frames.

MJD2000 counts the days since 2000-01-01 00:00.
"""

from datetime import UTC, datetime, timedelta

import erfa
import numpy as np
from numpy.typing import ArrayLike

JD_OF_MJD2000 = 2451544.5
_ORIGIN = datetime(2000, 1, 1)
AHEAD_OF_TAI_S = {"TAI": 0.0, "TT": 32.184, "TDT": 32.184, "TDB": 32.184, "GPS": -19.0}
"""TDB stays within 2 ms of TT."""
EARTH_SPIN = 7.2921158553e-5
"""The rate of sidereal time, rad/s."""
FRAMES = ("EME2000", "GCRF", "TEME")


def to_mjd2000(moment: datetime) -> float:
    """A moment without a time zone is taken as UTC."""
    if moment.tzinfo is not None:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return (moment - _ORIGIN) / timedelta(days=1)


def to_datetime(mjd2000: ArrayLike) -> np.ndarray:
    """Dates as `datetime64`, to the millisecond."""
    return np.datetime64(_ORIGIN, "ms") + np.round(np.asarray(mjd2000) * 86_400_000).astype("timedelta64[ms]")


def calendar_date(mjd2000: float) -> str:
    """The day as YYYY-MM-DD."""
    return str(to_datetime(mjd2000))[:10]


def date_and_time(mjd2000: float) -> str:
    """The moment as YYYY-MM-DD hh:mm:ss."""
    return str(to_datetime(mjd2000))[:19].replace("T", " ")


def seconds_ahead_of_utc(system: str, mjd2000: ArrayLike) -> np.ndarray:
    """For a key of `AHEAD_OF_TAI_S`. No leap second is assumed after the last that ERFA knows."""
    # The bare ufuncs return a status where ERFA's wrappers would warn of a "dubious year".
    *day, _ = erfa.ufunc.jd2cal(JD_OF_MJD2000, np.clip(np.nan_to_num(mjd2000), -1e5, 1e5))
    return AHEAD_OF_TAI_S[system] + erfa.ufunc.dat(*day)[0]


@np.errstate(all="ignore")  # A table's date may be missing or absurd, which its reader reports.
def sidereal_angle(mjd2000: ArrayLike) -> np.ndarray:
    """Greenwich mean sidereal time (IAU 1982), from 0 to 2π rad, with UTC taken for UT1."""
    return erfa.gmst82(JD_OF_MJD2000, mjd2000)


def precession(mjd2000: float) -> np.ndarray:
    """The matrix that takes a vector from EME2000 to the mean equator and equinox of a date (IAU 1976)."""
    return erfa.pmat76(JD_OF_MJD2000, mjd2000)


def rotated(states: np.ndarray, mjd2000: ArrayLike, source: str, target: str) -> np.ndarray:
    """Rows of position and velocity, each taken from one of `FRAMES` to another on its own date.

    The turning of TEME itself is left out of the velocity. It is under 0.1 mm/s in low orbit.
    """
    if source == target:
        return states
    turn = _from_gcrf(target, mjd2000) @ erfa.tr(_from_gcrf(source, mjd2000))
    return (states.reshape(-1, 2, 3) @ erfa.tr(turn)).reshape(states.shape)


def _from_gcrf(frame: str, mjd2000: ArrayLike) -> np.ndarray:
    """EME2000 differs by the frame bias. TEME is the frame that sidereal time turns into the Earth's.

    So it is R₃(ERA − GMST)·C, with C the IAU 2000B matrix to the intermediate frame. UTC is taken for TT and
    UT1, which changes the result by under 0.001″.
    """
    if frame == "TEME":
        angle = erfa.era00(JD_OF_MJD2000, mjd2000) - sidereal_angle(mjd2000)
        return erfa.rz(angle, erfa.c2i00b(JD_OF_MJD2000, mjd2000))
    return erfa.bp00(erfa.DJ00, 0.0)[0] if frame == "EME2000" else np.eye(3)


@np.errstate(all="ignore")
def precessed(i: float, raan: float, argp: float, mjd2000: float) -> tuple[float, float, float]:
    """An orbit's i, Ω and ω (rad), taken from EME2000 to the mean equator and equinox of a date."""
    axes = erfa.rz(argp, erfa.rx(i, erfa.rz(raan, np.eye(3))))
    perigee, _, normal = axes @ precession(mjd2000).T
    raan = np.arctan2(normal[0], -normal[1])
    node = np.array([np.cos(raan), np.sin(raan), 0])
    argp = np.arctan2(np.cross(node, perigee) @ normal, node @ perigee)
    return np.arctan2(np.hypot(*normal[:2]), normal[2]), raan % (2 * np.pi), argp % (2 * np.pi)
