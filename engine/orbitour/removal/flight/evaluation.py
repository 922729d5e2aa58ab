"""The judge's verdict on a flown plan, and its tables."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from orbitour.orbits.dates import calendar_date, to_datetime
from orbitour.orbits.rocket import mass_ratio
from orbitour.orbits.states import local_frame
from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.flight.plan import Burns
from orbitour.removal.flight.verification import Replay
from orbitour.removal.plan import Visit

_WHICH = ["mission", "leg", "origin", "target"]
_LEG_COLUMNS = [
    *(*_WHICH, "depart", "transfer_days", "burns", "flown_dv_m_s", "estimated_dv_m_s"),
    *("miss_m", "miss_m_s", "lowest_periapsis_km"),
]
_BURN_COLUMNS = [
    *(*_WHICH, "burn", "time_utc", "after_days", "dv_m_s", "radial_m_s", "transverse_m_s", "normal_m_s"),
    *("mass_kg", "date_mjd2000", "x_m_s", "y_m_s", "z_m_s"),
]


@dataclass(frozen=True, eq=False)
class FlownLeg:
    """One leg. Missions and legs count from 1. `replay` is None if it has no burns that can be propagated."""

    mission: int
    number: int
    origin: Visit
    target: Visit
    burns: Burns
    replay: Replay | None
    estimated_dv_m_s: float

    @property
    def dv_m_s(self) -> float:
        return sum(burn.size for burn in self.burns) if self.replay else math.nan

    @property
    def estimate_text(self) -> str:
        if self.estimated_dv_m_s == math.inf:
            return "impossible by the estimate"
        return f"{self.estimated_dv_m_s:,.1f} m/s estimated"

    @property
    def name(self) -> str:
        return f"Mission {self.mission}, leg {self.origin.id} → {self.target.id}"


@dataclass(frozen=True)
class FlownEvaluation(RemovalEvaluation):
    """Masses and costs from the burns. `estimate` is the verdict on the same dates without them.

    A flown leg that the estimate calls impossible counts there with its burns.
    """

    estimate: RemovalEvaluation
    legs: tuple[FlownLeg, ...]
    exhaust_speed: float
    was_estimated: bool = True
    """False for submission files, which do not say under which estimate they were planned."""

    @property
    def not_flown(self) -> int:
        """How many legs have no burns, and count with their estimate."""
        return sum(leg.replay is None for leg in self.legs)

    @property
    def rank(self) -> tuple[float, ...]:
        illegal, *rest = super().rank
        return (illegal + self.not_flown, *rest)

    def scores(self) -> dict[str, Any]:
        return super().scores() | {"estimated": bool(self.not_flown), "flown": not self.not_flown}

    def headline(self) -> dict[str, str]:
        kind = "Partly flown" if self.not_flown else "Flown"
        figures = {label.replace("Estimated", kind): text for label, text in super().headline().items()}
        beside = [pair for pair in self.estimate.headline().items() if pair[0].startswith("Estimated")]
        return figures | dict(beside[: self.was_estimated])

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those of an estimate, with flown figures; `legs`, with the estimate beside; and `burns`."""
        tables = {
            name: table.rename(columns=lambda title: title.replace("estimated_", "flown_"))
            for name, table in super().tables().items()
        }
        return tables | {
            "legs": pd.DataFrame(map(_leg_row, self.legs), columns=_LEG_COLUMNS),
            "burns": self.burn_table(self.legs),
        }

    def burn_table(self, legs: Iterable[FlownLeg]) -> pd.DataFrame:
        return pd.DataFrame([row for leg in legs for row in self._burn_rows(leg)], columns=_BURN_COLUMNS)

    def masses(self, leg: FlownLeg) -> list[float]:
        """The mass in kg before each burn of a leg, and after the last."""
        masses = [self.missions[leg.mission - 1].arrival_masses[leg.number]]
        for burn in reversed(leg.burns):
            masses.append(masses[-1] * mass_ratio(burn.size, self.exhaust_speed))
        return masses[::-1]

    def _burn_rows(self, leg: FlownLeg) -> list[tuple[Any, ...]]:
        rows: list[tuple[Any, ...]] = []
        states = leg.replay.states if leg.replay else ()
        for burn, state, mass in zip(leg.burns, states, self.masses(leg), strict=False):
            if burn.size:
                with np.errstate(all="ignore"):
                    local = local_frame(state) @ burn.dv_m_s
                when = str(to_datetime(burn.mjd2000))[:19].replace("T", " "), burn.mjd2000 - leg.origin.depart
                rest = mass, burn.mjd2000, *burn.dv_m_s
                rows.append((*_which(leg), len(rows) + 1, *when, burn.size, *local, *rest))
        return rows


def _which(leg: FlownLeg) -> tuple[Any, ...]:
    return leg.mission, leg.number, leg.origin.id, leg.target.id


def _leg_row(leg: FlownLeg) -> tuple[Any, ...]:
    when = calendar_date(leg.origin.depart), leg.target.arrive - leg.origin.depart
    _, miss_m, miss_m_s, periapsis = leg.replay or (math.nan,) * 4
    count, lowest = sum(burn.size > 0 for burn in leg.burns), periapsis / 1e3 if leg.burns else math.nan
    return *_which(leg), *when, count, leg.dv_m_s, leg.estimated_dv_m_s, miss_m, miss_m_s, lowest
