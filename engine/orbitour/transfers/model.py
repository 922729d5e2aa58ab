"""The second interface to the physics: what one transfer costs."""

from functools import reduce
from typing import Any, ClassVar, NamedTuple

import numpy as np

from orbitour.orbits.elements import Elements


class Leg(NamedTuple):
    """What a transfer model is told about one transfer.

    Parameters
    ----------
    origin : Elements
        The object that is left, on the date of departure.
    target : Elements
        The object that is reached, on the date of arrival.
    node_gap : float
        The target's node less that of a craft that stays on the origin's orbit, at arrival, within ±π rad.
        Use this and not the two `raan`: under uncertain orbits it is varied to find the expected Δv.
    days : float
        From departure to arrival, d.
    mass_kg : float
        The spacecraft's mass on arrival, kg.
    towed_kg : float
        The mass of the origin if it is towed to a disposal orbit, else 0, kg.
    depart : float
        The date of departure, MJD2000.
    """

    origin: Elements
    target: Elements
    node_gap: float
    days: float
    mass_kg: float
    towed_kg: float
    depart: float = 0.0


class LegRange(NamedTuple):
    """All legs between some pairs of objects within a window. Fields are arrays along the pairs.

    Parameters
    ----------
    origin, target : tuple of Elements
        The elements when the window opens and when it closes. a and e stay between the two.
    node_gap : numpy.ndarray
        The least absolute node gap at any time during these legs, rad.
    days : float
        The longest transfer, d.
    mass_kg : float
        The least mass on arrival, kg.
    towed_kg : numpy.ndarray
        As in `Leg`, kg.
    """

    origin: tuple[Elements, Elements]
    target: tuple[Elements, Elements]
    node_gap: np.ndarray
    days: float
    mass_kg: float
    towed_kg: np.ndarray

    def least_difference(self, element: str) -> np.ndarray:
        """The least absolute difference between origin and target.

        Parameters
        ----------
        element : str
            "a" (m), "e", "i" (rad) or "speed" (m/s).
        """
        one, other = ([getattr(end, element) for end in ends] for ends in (self.origin, self.target))
        above, below = np.minimum(*one) - np.maximum(*other), np.minimum(*other) - np.maximum(*one)
        return np.maximum(np.maximum(above, below), 0.0)

    def greatest(self, element: str) -> np.ndarray:
        """The greatest absolute value that origin or target has.

        Parameters
        ----------
        element : str
            A field of `Elements` that rises or falls steadily, such as "raan_rate" (rad/d).
        """
        return reduce(np.maximum, (np.abs(getattr(end, element)) for end in (*self.origin, *self.target)))


class Range(NamedTuple):
    """Where a model has been compared with flights, and found to hold."""

    apogee_km: float
    eccentricity: float
    days: tuple[float, float]
    dv_m_s: float
    """Of one transfer, like the days."""


class TransferModel:
    """The Δv of a transfer. A subclass needs a `key` and `dv`; `register` makes it a setting.

    Parameters
    ----------
    scenario : RemovalScenario
        Its settings are there for `parameters` to read.
    """

    key: ClassVar[str]
    """The value of the scenario's setting `estimate`."""
    propulsion: ClassVar[str] = "chemical"
    uses_mass: ClassVar[bool] = False
    """Whether `dv` reads `leg.mass_kg`."""
    phasing: ClassVar[bool] = False
    """Whether `dv` depends on where the objects are along their orbits."""
    frozen_perigee: ClassVar[bool] = False
    """Whether the model wants each perigee at its catalogue value."""
    averages: ClassVar[bool] = False
    """Whether `dv` allows for the spread of the nodes itself. If not, it is called on either side."""
    truncated: ClassVar[bool] = False
    """Whether it wants `Ephemeris.truncated`."""
    work: ClassVar[float] = 1.0
    """About how long one move of the search takes, in those with the two-impulse estimate."""
    holds: ClassVar[Range | None] = None
    """A plan outside this range gets a note that says so."""
    fast_dv: ClassVar[Any] = None
    """A static method like `dv`: a quicker approximation for the search. The judge always uses `dv`."""

    def __init__(self, scenario: Any) -> None:
        self.scenario = scenario

    def parameters(self) -> dict[str, float]:
        """Numbers that `dv` reads as attributes of its second argument."""
        return {}

    def severe_parameters(self) -> dict[str, float]:
        """The `parameters` under which a result's 90 % figures are worked out."""
        return self.parameters()

    @staticmethod
    def dv(leg: Leg, parameters: Any) -> float:
        """The Δv in m/s, or `math.inf` where the transfer is impossible. numba compiles it.

        Parameters
        ----------
        leg : Leg
            The two orbits, the duration and the mass.
        parameters : record
            What `parameters` returned.
        """
        raise NotImplementedError

    def lower_bound(self, legs: LegRange) -> np.ndarray:
        """For each pair a Δv in m/s that no leg undercuts.

        With it, hopeless scenarios are refused early, and `exact` need not estimate every leg.

        Parameters
        ----------
        legs : LegRange
            The extremes of the legs.
        """
        return np.zeros(len(legs.node_gap))

    def details(self, leg: Leg, parameters: Any) -> dict[str, float]:
        """Further columns for the table of visits, each with its unit in its name.

        Parameters
        ----------
        leg, parameters
            As for `dv`.
        """
        return {}
