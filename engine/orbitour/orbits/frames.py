"""Dates, time scales, the rotation of the Earth and the precession of its axis.

MJD2000 counts the days since 2000-01-01 00:00.
"""

from bisect import bisect_right
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike

JD_OF_MJD2000 = 2451544.5
_ORIGIN = datetime(2000, 1, 1)
# TAI − UTC was 10 s in 1972, and grew by a leap second before 1 January or 1 July of these years.
_JANUARIES = (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)
_JULYS = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
AHEAD_OF_TAI_S = {"TAI": 0.0, "TT": 32.184, "TDT": 32.184, "TDB": 32.184, "GPS": -19.0}
"""TDB stays within 2 ms of TT."""
_ARCSECOND = np.pi / 648_000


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


_LEAPS = sorted(
    to_mjd2000(datetime(year, month, 1)) for month, years in ((1, _JANUARIES), (7, _JULYS)) for year in years
)


def seconds_ahead_of_utc(system: str, mjd2000: float) -> float:
    """For a key of `AHEAD_OF_TAI_S`. No leap second is assumed after that of 2016."""
    return AHEAD_OF_TAI_S[system] + 10 + bisect_right(_LEAPS, mjd2000)


def sidereal_angle(mjd2000: ArrayLike) -> np.ndarray:
    """Greenwich mean sidereal time, rad, with UTC taken for UT1.

    θ = 280.46061837° + 360.98564736629°·d, with d the days since 2000-01-01 12:00 (the IAU 1982 expression,
    without its terms in d² and d³).
    """
    return np.radians(280.46061837 + 360.98564736629 * (np.asarray(mjd2000) - 0.5))


def precession(mjd2000: float) -> np.ndarray:
    """The matrix that takes a vector from EME2000 to the mean equator and equinox of a date.

    P = R₃(−z)·R₂(θ)·R₃(−ζ), with the IAU 1976 angles, which are polynomials in Julian centuries since J2000.
    """
    t = (mjd2000 - 0.5) / 36_525
    zeta = (2306.2181 + (0.30188 + 0.017998 * t) * t) * t * _ARCSECOND
    theta = (2004.3109 - (0.42665 + 0.041833 * t) * t) * t * _ARCSECOND
    z = (2306.2181 + (1.09468 + 0.018203 * t) * t) * t * _ARCSECOND
    tilt = np.array([[np.cos(theta), 0, -np.sin(theta)], [0, 1, 0], [np.sin(theta), 0, np.cos(theta)]])
    return _about_pole(z) @ tilt @ _about_pole(zeta)


def precessed(i: float, raan: float, argp: float, mjd2000: float) -> tuple[float, float, float]:
    """An orbit's i, Ω and ω (rad), taken from EME2000 to the mean equator and equinox of a date."""
    incline = np.array([[1, 0, 0], [0, np.cos(i), -np.sin(i)], [0, np.sin(i), np.cos(i)]])
    perigee, _, normal = (precession(mjd2000) @ _about_pole(raan) @ incline @ _about_pole(argp)).T
    raan = np.arctan2(normal[0], -normal[1])
    node = np.array([np.cos(raan), np.sin(raan), 0])
    argp = np.arctan2(np.cross(node, perigee) @ normal, node @ perigee)
    return np.arctan2(np.hypot(*normal[:2]), normal[2]), raan % (2 * np.pi), argp % (2 * np.pi)


def _about_pole(angle: float) -> np.ndarray:
    return np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
