"""Calendar dates and MJD2000, the days since 2000-01-01 00:00."""

from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike

JD_OF_MJD2000 = 2451544.5
_ORIGIN = datetime(2000, 1, 1)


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
