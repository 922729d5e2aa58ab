"""The judge's verdict on a refuelling plan, and its tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from orbitour.orbits.dates import to_datetime
from orbitour.refuelling.belt import Belt
from orbitour.refuelling.servicer import Servicer
from orbitour.refuelling.simulator import Flight
from orbitour.search.problem import Violation

_TOUR_COLUMNS = [
    *("servicer", "tour", "depart_day", "return_day", "dv_m_s"),
    *("loaded_kg", "delivered_kg", "burnt_kg", "left_kg", "sequence"),
]
_LOG_COLUMNS = [
    *("servicer", "tour", "event", "id", "name", "date", "day", "days", "revolutions"),
    *("dv_m_s", "burnt_kg", "pumped_kg", "fuel_kg", "mass_kg"),
]


@dataclass(frozen=True)
class RefuellingEvaluation:
    belt: Belt
    servicers: tuple[Servicer, ...]
    flights: tuple[tuple[Flight, ...], ...]
    """For each servicer, its tours as flown."""
    violations: tuple[Violation, ...]

    def numbered(self) -> Iterator[tuple[int, int, Flight]]:
        """Every flight, with the numbers of its servicer and its tour, counted from 1."""
        for servicer, own in enumerate(self.flights, 1):
            for tour, flight in enumerate(own, 1):
                yield servicer, tour, flight

    @cached_property
    def cost(self) -> float:
        """The fuel burnt, in kg."""
        return float(sum(flight.burnt_kg for *_, flight in self.numbered()))

    @property
    def delivered_kg(self) -> float:
        return float(sum(flight.delivered_kg for *_, flight in self.numbered()))

    @property
    def dv_m_s(self) -> float:
        return float(sum(flight.dv_m_s for *_, flight in self.numbered()))

    @property
    def days(self) -> float:
        """Until the last servicer is back."""
        return max((own[-1].return_day for own in self.flights if own), default=0.0)

    @property
    def tours(self) -> int:
        return sum(map(len, self.flights))

    @property
    def legal(self) -> bool:
        return not self.violations

    @property
    def rank(self) -> tuple[float, ...]:
        """Targets missed weigh most, then other faults. Of plans that burn the same, the shorter wins."""
        missed = sum(fault.rule == "targets" for fault in self.violations)
        flown = sum(fault.amount for fault in self.violations if fault.rule != "deadline_days")
        late = sum(fault.amount for fault in self.violations if fault.rule == "deadline_days")
        return (not self.legal, missed, flown, round(late, 6), round(self.cost, 6), self.days)

    def scores(self) -> dict[str, Any]:
        keys = ("legal", "cost", "delivered_kg", "dv_m_s", "days", "tours")
        return {key: getattr(self, key) for key in keys} | {"burnt_kg": self.cost}

    def headline(self) -> dict[str, str]:
        return {
            "Fuel burnt": f"{self.cost:,.2f} kg",
            "Fuel delivered": f"{self.delivered_kg:,.0f} kg",
            "Campaign": f"{self.days:,.1f} d",
            "Tours": str(self.tours),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """`tours`, the fuel budget; and `manoeuvres`, the dated log, with fuel and mass after each event."""
        tours = [self._tour_row(*entry) for entry in self.numbered()]
        log = [row for entry in self.numbered() for row in self._log_rows(*entry)]
        return {
            "tours": pd.DataFrame(tours, columns=_TOUR_COLUMNS),
            "manoeuvres": pd.DataFrame(log, columns=_LOG_COLUMNS),
        }

    def _tour_row(self, servicer: int, tour: int, flight: Flight) -> tuple[Any, ...]:
        return (
            *(servicer, tour, flight.depart_day, flight.return_day, flight.dv_m_s),
            *(flight.loaded_kg, flight.delivered_kg, flight.burnt_kg, _tidy(flight.left_kg)),
            " ".join(self.belt.ids[leg.place] for leg in flight.legs[:-1]),
        )

    def _log_rows(self, servicer: int, tour: int, flight: Flight) -> Iterator[tuple[Any, ...]]:
        belt, dry = self.belt, self.servicers[servicer - 1].dry_mass_kg
        dates = to_datetime([belt.start_mjd2000 + event.day for event in flight.events])
        for event, date in zip(flight.events, dates, strict=True):
            yield (
                *(servicer, tour, event.kind, belt.ids[event.place], belt.names[event.place]),
                *(str(date)[:16].replace("T", " "), event.day, event.days, event.revolutions, event.dv_m_s),
                *(event.burnt_kg, event.pumped_kg, _tidy(event.fuel_kg), dry + event.fuel_kg),
            )


def _tidy(fuel_kg: float) -> float:
    """An empty tank reads 0, not −1e-13."""
    return 0.0 if abs(fuel_kg) < 1e-6 else fuel_kg
