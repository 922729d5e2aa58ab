"""The judge's verdict on a refuelling plan, and its tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from orbitour.catalog.ids import join_ids
from orbitour.orbits.dates import to_datetime
from orbitour.refuelling.belt import Belt
from orbitour.refuelling.servicer import Servicer
from orbitour.refuelling.simulator import SimulatedTour
from orbitour.search.problem import Violation

_COVERAGE_RULES = {"targets", "required", "refuel"}
_VALUE_DIGITS = 14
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
    """The scores of a plan, and the rules that it breaks. Masses are in kg and times in days."""

    belt: Belt
    servicers: tuple[Servicer, ...]
    flights: tuple[tuple[SimulatedTour, ...], ...]
    """For each servicer, its tours as simulated."""
    violations: tuple[Violation, ...]
    objective: str = "fuel"

    def numbered(self) -> Iterator[tuple[int, int, SimulatedTour]]:
        """Every tour, with its servicer's number and its own, counted from 1."""
        for servicer, own in enumerate(self.flights, 1):
            for tour, flight in enumerate(own, 1):
                yield servicer, tour, flight

    @property
    def cost(self) -> float:
        """The objective: the fuel burnt in kg, or the value of the targets that are left out."""
        if self.objective == "fuel":
            return self.burnt_kg
        return float(np.delete(self.belt.values, self.served).sum())

    @cached_property
    def served(self) -> list[int]:
        """The places in `belt` of the targets that are refuelled."""
        return sorted({leg.place for *_, flight in self.numbered() for leg in flight.legs[:-1]})

    @property
    def value(self) -> float:
        """The value of the targets that are refuelled, under the objective `value`."""
        return float(self.belt.values[self.served].sum())

    @cached_property
    def burnt_kg(self) -> float:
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
        missed = sum(fault.amount for fault in self.violations if fault.rule in _COVERAGE_RULES)
        flown = sum(fault.amount for fault in self.violations if fault.rule != "deadline_days")
        late = sum(fault.amount for fault in self.violations if fault.rule == "deadline_days")
        return (
            not self.legal,
            missed,
            flown,
            round(late, 6),
            self._whole_value_left(),
            round(self.burnt_kg, 6),
            self.days,
        )

    def _whole_value_left(self) -> int:
        whole = whole_values(self.belt)
        return sum(whole) - sum(whole[place] for place in self.served)

    def scores(self) -> dict[str, Any]:
        """The headline figures, unrounded."""
        keys = ["legal", "cost", "delivered_kg", "dv_m_s", "days", "tours", "burnt_kg"]
        return {key: getattr(self, key) for key in keys + ["value"] * (self.objective == "value")}

    def headline(self) -> dict[str, str]:
        """The headline figures as labelled text, the objective first."""
        served, targets = len(self.served), len(self.belt.place_of)
        total = self.belt.values.sum()
        digits = ",.0f" if 1e5 <= self.value <= total < 1e15 else ",.6g"
        value = {"Value refuelled": f"{self.value:{digits}} of {total:{digits}}"}
        return {
            **(value if self.objective == "value" else {}),
            "Fuel burnt": f"{self.burnt_kg:,.2f} kg",
            **({"Targets": f"{served:,} of {targets:,}"} if served < targets else {}),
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

    def _tour_row(self, servicer: int, tour: int, flight: SimulatedTour) -> tuple[Any, ...]:
        return (
            *(servicer, tour, flight.depart_day, flight.return_day, flight.dv_m_s),
            *(flight.loaded_kg, flight.delivered_kg, flight.burnt_kg, _tidy(flight.left_kg)),
            join_ids(self.belt.ids[leg.place] for leg in flight.legs[:-1]),
        )

    def _log_rows(self, servicer: int, tour: int, flight: SimulatedTour) -> Iterator[tuple[Any, ...]]:
        belt, dry = self.belt, self.servicers[servicer - 1].dry_mass_kg
        dates = to_datetime([belt.start_mjd2000 + event.day for event in flight.events])
        for event, date in zip(flight.events, dates, strict=True):
            yield (
                *(servicer, tour, event.kind, belt.ids[event.place], belt.names[event.place]),
                *(str(date)[:16].replace("T", " "), event.day, event.days, event.revolutions, event.dv_m_s),
                *(event.burnt_kg, event.pumped_kg, _tidy(event.fuel_kg), dry + event.fuel_kg),
            )


def whole_values(belt: Belt) -> tuple[int, ...]:
    """Whole numbers in the proportions of the targets' values, to 14 significant digits each.

    The judge and the solvers compare sums of these. So the values' unit does not matter, a small value is not
    lost beside a great one, and 0.1 + 0.2 is worth the same as 0.3.
    """
    return _in_proportion(tuple(belt.values.tolist()))


@lru_cache(8)
def _in_proportion(values: tuple[float, ...]) -> tuple[int, ...]:
    least = Fraction(min(filter(None, values), default=1))
    ratios = {value: Fraction(value) / least for value in sorted(set(values))}
    parts = 1  # Of the least value.
    for ratio in ratios.values():
        exact = ratio * parts
        simpler = (exact.limit_denominator(10**power) for power in range(8))
        near = next((one for one in simpler if abs(one - exact) * 10**15 <= 2 * exact), None)
        if near is None or (parts := parts * near.denominator) > 10**7:
            parts = 10 ** (_VALUE_DIGITS - 1)
            break
    whole = {value: round(ratio * parts) for value, ratio in ratios.items()}
    return tuple(round(whole[value], _VALUE_DIGITS - len(str(whole[value]))) for value in values)


def _tidy(fuel_kg: float) -> float:
    """An empty tank reads 0, not −1e-13."""
    return 0.0 if abs(fuel_kg) < 1e-6 else fuel_kg
