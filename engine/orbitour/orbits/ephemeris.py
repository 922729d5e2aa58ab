"""The first interface to the physics: how the objects' elements move, and the models with a steady drift."""

from copy import copy
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.elements import Elements
from orbitour.orbits.mean_elements import osculating_state
from orbitour.orbits.states import keplerian_state


class Ephemeris:
    """An orbit model, applied to the objects of a catalogue.

    A model gives `coefficients`, which turns the catalogue into a row of numbers for each object, and `at`,
    which turns a row into the elements on a date.

    Parameters
    ----------
    objects : xarray.Dataset
        A catalogue, as `read_catalog` returns it.
    """

    key: ClassVar[str]
    """The value of the scenario's setting `orbit_model`."""
    osculating: ClassVar[bool] = False
    """Whether position and velocity are the Keplerian ones of the elements, without short-period terms."""
    steady: ClassVar[bool] = True
    """Whether a, e and all rates are constant. If not, a and e never rise."""
    uncertain: ClassVar[bool] = False
    """Whether the nodes have a spread."""
    node_excess: ClassVar[tuple[float, float]] = (0.0, 0.0)
    """(α, β): the node of a craft in J2 alone drifts faster than an object's by (R/p)²·(α + β·cos²i)."""
    perigee_excess: ClassVar[tuple[float, float, float]] = (0.0, 0.0, 0.0)
    """(α, β, γ): its perigee turns faster by k·(R/p)²·(α + β·cos²i + γ·cos⁴i)."""
    frozen_eccentricity: ClassVar[float] = 0.0
    """What an object's state has beyond its elements: this times sin i·R/p, on e·sin ω."""

    def __init__(self, objects: xr.Dataset) -> None:
        self.ids: list[str] = objects["id"].values.tolist()
        self._catalogue_argp = np.radians(objects["argp_deg"].values)
        self._decay_dates = objects["decay_mjd2000"].values if "decay_mjd2000" in objects else np.nan
        self.columns = self.coefficients(objects)

    def coefficients(self, objects: xr.Dataset) -> dict[str, np.ndarray]:
        """Named columns of floats, with `raan` and `argp` at the epoch. The perigee's rates are `argp_…`."""
        raise NotImplementedError

    @staticmethod
    def at(orbit: Any, date: Any) -> Elements:
        """The elements at an MJD2000 date, from a row whose attributes are the `coefficients`.

        It is compiled for the search and also called on NumPy arrays, so it must be plain arithmetic.
        """
        raise NotImplementedError

    def predicted_reentry(self) -> np.ndarray:
        """The MJD2000 date on which the model has each object re-enter; infinite where it does not."""
        return np.full(len(self.ids), np.inf)

    @cached_property
    def reentry_mjd2000(self) -> np.ndarray:
        """The catalogue's decay date where it has one, else `predicted_reentry`."""
        return np.where(np.isnan(self._decay_dates), self.predicted_reentry(), self._decay_dates)

    def elements(self, places: ArrayLike | slice, dates: ArrayLike) -> Elements:
        """The elements of some objects on some dates.

        Parameters
        ----------
        places : array_like of int, or slice
            Positions in the catalogue.
        dates : array_like
            MJD2000, broadcast against `places`.

        Returns
        -------
        Elements
            Arrays of the broadcast shape.
        """
        index: Any = places if isinstance(places, slice) else np.asarray(places, int)
        rows = _Rows({name: column[index] for name, column in self.columns.items()})
        return Elements(*np.broadcast_arrays(*self.at(rows, np.asarray(dates, float))))

    def states(self, places: ArrayLike, dates: ArrayLike) -> np.ndarray:
        """Rows of position (m) and velocity (m/s). Mean elements get J2's short-period terms.

        Parameters
        ----------
        places, dates : array_like
            As for `elements`.
        """
        at = self.elements(places, dates)
        rows = np.reshape([at.a, at.e, at.i, at.raan, at.argp, at.mean_anomaly], (6, -1)).T.tolist()
        state = keplerian_state if self.osculating else osculating_state
        return np.array([state(row) for row in rows]).reshape(-1, 6)

    def truncated(self) -> Self:
        """The model without its smallest terms, as older flights and `multi-impulse` have it."""
        return self

    def raan_deg(self, dates: ArrayLike) -> xr.DataArray:
        """Each object's node, from 0 to 360°.

        Parameters
        ----------
        dates : array_like
            MJD2000.
        """
        dates = np.atleast_1d(dates)
        angles = np.degrees(self.elements(np.arange(len(self.ids))[:, None], dates).raan) % 360
        return xr.DataArray(angles, {"id": self.ids, "date": dates}, name="raan", attrs={"units": "deg"})

    def with_frozen_perigee(self) -> Self:
        """The same motion, except that each perigee keeps its catalogue value."""
        frozen = copy(self)
        rates = {name: 0 * column for name, column in self.columns.items() if name.startswith("argp")}
        frozen.columns = self.columns | rates | {"argp": self._catalogue_argp}
        return frozen


class _Rows:
    def __init__(self, columns: dict[str, np.ndarray]) -> None:
        self.__dict__ = columns


class J2Drift(Ephemeris):
    """Mean elements under J2's first-order secular rates; a, e and i stay fixed.

    With n = √(μ/a³) and k = J2·n·(R / (a(1−e²)))², both in rad/d (Vallado 2001):

        Ω̇ = −1.5·k·cos i      ω̇ = 0.75·k·(5cos²i − 1)      Ṁ = n + 0.75·k·√(1−e²)·(3cos²i − 1)
    """

    key = "j2"
    node_excess = (-J2, 4.75 * J2)
    perigee_excess = (21 / 64 * J2, -342 / 64 * J2, 1185 / 64 * J2)

    def coefficients(self, objects: xr.Dataset) -> dict[str, np.ndarray]:
        a, e, i = objects["a_km"].values * 1e3, objects["e"].values, np.radians(objects["i_deg"].values)
        n = np.sqrt(MU / a**3) * DAY
        k = J2 * n * (EARTH_RADIUS / (a * (1 - e**2))) ** 2
        anomaly_drift = 0.0 if self.osculating else 0.75 * k * np.sqrt(1 - e**2) * (3 * np.cos(i) ** 2 - 1)
        return {
            "epoch": objects["epoch_mjd2000"].values.copy(),
            "raan": np.radians(objects["raan_deg"].values),
            "raan_rate": -1.5 * k * np.cos(i),
            "argp": np.radians(objects["argp_deg"].values),
            "argp_rate": 0.75 * k * (5 * np.cos(i) ** 2 - 1),
            **{"e": e.copy(), "i": i, "k": k, "speed": np.sqrt(MU / a), "sin_i": np.sin(i), "a": a},
            "mean_anomaly": np.radians(objects["mean_anomaly_deg"].values),
            "anomaly_rate": n + anomaly_drift,
        }

    @staticmethod
    def at(orbit: Any, date: Any) -> Elements:
        days = date - orbit.epoch
        return Elements(
            orbit.a,
            orbit.e,
            orbit.i,
            orbit.raan + orbit.raan_rate * days,
            orbit.argp + orbit.argp_rate * days,
            orbit.mean_anomaly + orbit.anomaly_rate * days,
            orbit.raan_rate,
            orbit.argp_rate,
            orbit.anomaly_rate,
            orbit.k,
            orbit.speed,
            orbit.sin_i,
            0.0,
            0.0,
        )


class Gtoc9Drift(J2Drift):
    """GTOC9's ephemeris: the same drift with Ṁ = n, taken as osculating (Izzo and Märtens 2018)."""

    key = "gtoc9"
    osculating = True
