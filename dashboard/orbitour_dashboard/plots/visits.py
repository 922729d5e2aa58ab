"""A removal plan's visits as plain columns, in the order of its `visits` table."""

from typing import Any, NamedTuple

import numpy as np

from orbitour import Result
from orbitour.orbits import to_datetime


class Visits(NamedTuple):
    mission: np.ndarray
    id: list[str]
    arrive: np.ndarray
    depart: np.ndarray
    dv: np.ndarray
    """Of the leg that leads to the visit; NaN for the first of a mission."""
    mass: np.ndarray
    tips: list[str]

    @property
    def has_leg(self) -> np.ndarray:
        return ~np.isnan(self.dv)

    def table(self, more: dict[str, Any]) -> dict[str, Any]:
        """The columns of a plot's CSV file."""
        dates = {"Arrival (UTC)": to_datetime(self.arrive), "Departure (UTC)": to_datetime(self.depart)}
        return {"Mission": self.mission, "Object": self.id, **dates, **more}


def visit_columns(result: Result) -> Visits:
    rows = [
        (number, visit.id, visit.arrive, visit.depart, dv, mass, name)
        for number, mission in enumerate(result.evaluation.missions, 1)
        for visit, dv, mass, name in zip(
            mission.visits, (np.nan, *mission.legs_dv), mission.arrival_masses, mission.names, strict=True
        )
    ]
    numbers, ids, *figures, names = zip(*rows, strict=True) if rows else [()] * 7
    arrive, depart, dv, mass = (np.array(column, float) for column in figures)
    days = np.datetime_as_string(to_datetime(arrive), "D")
    tips = [_tip(*visit) for visit in zip(numbers, ids, names, days, dv.tolist(), strict=True)]
    return Visits(np.array(numbers, int), list(ids), arrive, depart, dv, mass, tips)


def chosen(count: int, leg: int | None) -> np.ndarray:
    """For each visit, whether it is the highlighted one."""
    return np.arange(count) == (-1 if leg is None else leg)


def _tip(mission: int, id_: str, name: str, day: str, dv: float) -> str:
    who = id_ if name in ("", id_) else f"{id_} ({name})"
    return f"Mission {mission} · object {who} · {day}" + (
        "" if np.isnan(dv) else f" · Δv {dv:,.0f} m/s" if dv < np.inf else " · impossible"
    )
