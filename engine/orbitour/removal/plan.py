"""Removal plans: missions of dated visits, and flown ones with the burns or thrust arcs of every leg."""

import math
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from orbitour import migrations
from orbitour.flight import Burn, Burns, Steering, ThrustArc
from orbitour.messages import InputError

_FASTEST_M_S = 1e5
_PURPOSES, _MOST_ARCS = ("tow", "transfer", "make-up"), 20


class Visit(NamedTuple):
    """A stay at one object.

    Parameters
    ----------
    id : str
        The object's id in the catalogue.
    arrive, depart : float
        MJD2000.
    """

    id: str
    arrive: float
    depart: float


@dataclass(frozen=True)
class RemovalPlan:
    """Which objects each mission removes, in what order and when. `RemovalPlan.of` builds one.

    Parameters
    ----------
    missions : tuple of tuple of Visit
        For each launch, its visits in order.
    """

    missions: tuple[tuple[Visit, ...], ...]

    @classmethod
    def of(cls, missions: Iterable[Iterable[tuple[Any, Any, Any]]]) -> Self:
        """A plan from plain lists. Empty missions are dropped.

        Parameters
        ----------
        missions : iterable
            For each mission, its (id, arrive, depart) triples, with dates in MJD2000.
        """
        visits = (tuple(Visit(str(i), float(a), float(d)) for i, a, d in mission) for mission in missions)
        return cls(tuple(mission for mission in visits if mission))

    @property
    def sequences(self) -> list[list[str]]:
        return [[visit.id for visit in mission] for mission in self.missions]

    def restricted(self, ids: Container[str]) -> "RemovalPlan":
        """The visits to some objects alone. A flown plan loses its burns.

        Parameters
        ----------
        ids : container of str
            The objects to keep.
        """
        return RemovalPlan.of([visit for visit in mission if visit.id in ids] for mission in self.missions)

    def to_dict(self) -> dict[str, Any]:
        return {"missions": [{"visits": [visit._asdict() for visit in mission]} for mission in self.missions]}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        missions = content.get("missions")
        if not isinstance(missions, list):
            raise InputError('A removal plan needs a list called "missions".')
        return cls.of(_visits(mission, number) for number, mission in enumerate(missions, 1))


def _visits(mission: Any, number: int) -> list[Visit]:
    if not (isinstance(mission, dict) and isinstance(mission.get("visits"), list)):
        raise InputError(f'Mission {number} needs a list called "visits".')
    visits = []
    for place, entry in enumerate(mission["visits"], 1):
        try:
            visit = Visit(str(entry["id"]), float(entry["arrive"]), float(entry["depart"]))
        except (KeyError, TypeError, ValueError, OverflowError):
            visit = Visit("", math.nan, math.nan)
        if not (abs(visit.arrive) < 1e6 and abs(visit.depart) < 1e6):
            raise InputError(
                f'Mission {number}, visit {place} needs an "id", and "arrive" and "depart" in MJD2000.'
            )
        visits.append(visit)
    return visits


@dataclass(frozen=True)
class FlownPlan(RemovalPlan):
    """Dated visits, and the burns between them.

    Parameters
    ----------
    missions : tuple of tuple of Visit
        As in a `RemovalPlan`.
    burns : tuple
        For each mission and each of its legs, the burns; None for a leg that could not be flown.
    tows : tuple
        For each mission and each of its visits, the burn that takes the object down. Empty if there are none.
    truncated : bool
        Whether the burns meet the objects of `Ephemeris.truncated`, as those of older files do.
    """

    burns: tuple[tuple[Burns | None, ...], ...] = ()
    tows: tuple[Burns, ...] = ()
    truncated: bool = False

    @property
    def decisions(self) -> RemovalPlan:
        """The visits alone, which the judge scores by the estimate."""
        return RemovalPlan(self.missions)

    def to_dict(self) -> dict[str, Any]:
        content = super().to_dict()
        for mission, legs in zip(content["missions"], self.burns, strict=True):
            mission["legs"] = [{"burns": leg and [_entry(burn) for burn in leg]} for leg in legs]
        for mission, tows in zip(content["missions"], self.tows, strict=False):
            mission["tows"] = {"burns": list(map(_entry, tows))}
        return content | {"ephemeris": "truncated" if self.truncated else "full"}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        missions = RemovalPlan.from_dict(content).missions
        entries = [entry for entry in content["missions"] if entry["visits"]]
        numbered = list(enumerate(entries, 1))
        towed = numbered if any("tows" in entry for entry in entries) else []
        tows = tuple(
            _burns(entry.get("tows"), f'Mission {number}\'s "tows"') or () for number, entry in towed
        )
        legs = tuple(_legs(entry, number) for number, entry in numbered)
        return cls(missions, legs, tows, migrations.is_truncated(content))


@dataclass(frozen=True)
class SteeredPlan(FlownPlan):
    """Dated visits of an electric craft, and its thrust arcs. It has no `burns` or `tows`.

    Parameters
    ----------
    departures : tuple
        For each mission and each of its visits, the way on from there; None if it could not be flown.
    """

    departures: tuple[tuple[Steering | None, ...], ...] = ()

    def to_dict(self) -> dict[str, Any]:
        content = self.decisions.to_dict()
        for mission, own in zip(content["missions"], self.departures, strict=True):
            mission["departures"] = [
                one and {"mass_kg": one.mass_kg, "arcs": list(map(_arc_entry, one.arcs))} for one in own
            ]
        return content | {"ephemeris": "truncated" if self.truncated else "full"}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        missions = RemovalPlan.from_dict(content).missions
        entries = enumerate((entry for entry in content["missions"] if entry["visits"]), 1)
        departures = tuple(_departures(entry, number) for number, entry in entries)
        return cls(missions, truncated=migrations.is_truncated(content), departures=departures)


def kind_of_plan(content: Mapping[str, Any]) -> type[RemovalPlan]:
    """The class for a plan file's content."""
    missions = content.get("missions")
    keys = (
        {key for one in missions if isinstance(one, dict) for key in one}
        if isinstance(missions, list)
        else ()
    )
    return SteeredPlan if "departures" in keys else FlownPlan if "legs" in keys else RemovalPlan


def has_burns(content: Mapping[str, Any]) -> bool:
    """Whether a plan file is that of a flown plan."""
    return kind_of_plan(content) is not RemovalPlan


def _arc_entry(arc: ThrustArc) -> dict[str, Any]:
    return arc._asdict() | {"eccentricity": list(arc.eccentricity), "plane": list(arc.plane)}


def _departures(mission: dict[str, Any], number: int) -> tuple[Steering | None, ...]:
    try:
        pairs = zip(mission["departures"], mission["visits"], strict=True)
        return tuple(None if entry is None else _steering(entry) for entry, _ in pairs)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(
            f'Mission {number} needs one of its "departures" for each visit, with a "mass_kg" and "arcs" as '
            '`fly` wrote them. After a change of the visits, remove the "departures" and fly the plan again.'
        ) from None


def _steering(entry: Mapping[str, Any]) -> Steering:
    (mass,) = _numbers([entry["mass_kg"]], 1, math.inf)
    arcs = tuple(
        ThrustArc(
            arc["purpose"],
            *_numbers([arc["start"], arc["end"], arc["along"]], 3, 1e6),  # type: ignore[arg-type]
            *(_numbers(arc[key], 2, 1e6) for key in ("eccentricity", "plane")),
        )
        for arc in entry["arcs"]
    )
    if mass <= 0 or len(arcs) > _MOST_ARCS or not all(arc.purpose in _PURPOSES for arc in arcs):
        raise ValueError
    return Steering(mass, arcs)


def _entry(burn: Burn) -> dict[str, Any]:
    return {key: value for key, value in burn._asdict().items() if value is not None}


def _legs(mission: dict[str, Any], number: int) -> tuple[Burns | None, ...]:
    legs, count = mission.get("legs"), len(mission["visits"]) - 1
    if not (isinstance(legs, list) and len(legs) == count):
        raise InputError(
            f'Mission {number} needs a list of {count} "legs", one between each two visits. After a change '
            'of the visits, remove every "legs" and fly the plan again.'
        )
    return tuple(_burns(leg, f"Mission {number}, leg {place}") for place, leg in enumerate(legs, 1))


def _burns(leg: Any, place: str) -> Burns | None:
    try:
        if leg["burns"] is None:
            return None
        return tuple(
            Burn(
                _numbers([entry["mjd2000"]], 1, 1e6)[0],
                _numbers(entry["dv_m_s"], 3, _FASTEST_M_S),
                _numbers(entry["state"], 6, 1e12) if "state" in entry else None,
            )
            for entry in leg["burns"]
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(
            f'{place} needs a list of "burns", each with its date "mjd2000" and three numbers "dv_m_s".'
        ) from None


def _numbers(values: Any, count: int, limit: float) -> tuple[float, ...]:
    numbers = tuple(map(float, values))
    if not isinstance(values, list) or len(numbers) != count or not all(abs(x) < limit for x in numbers):
        raise ValueError
    return numbers
