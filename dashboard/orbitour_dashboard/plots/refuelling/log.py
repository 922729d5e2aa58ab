"""The manoeuvre log as plain columns, in the order of the table's rows. A DataFrame is too slow."""

from typing import Any

import numpy as np

from orbitour import Result

_ROW = np.dtype(
    [
        *((key, "i8") for key in ("servicer", "tour", "place")),
        *((key, "f8") for key in ("day", "end", "fuel_before", "fuel")),
        *((key, "O") for key in ("kind", "tip")),
    ]
)


def log_of(result: Result) -> np.ndarray:
    verdict, rows = result.evaluation, []
    for servicer, tour, flight in verdict.numbered():
        who = f"{verdict.servicers[servicer - 1].name}, tour {tour}"
        for event in flight.events:
            before = event.fuel_kg + event.burnt_kg + event.pumped_kg * (-1 if event.kind == "refill" else 1)
            place = verdict.belt.label(event.place)
            burn = f" · {event.dv_m_s:,.0f} m/s" if event.dv_m_s else ""
            tip = f"{who} · {event.kind}, {place}{burn} · {event.fuel_kg:,.0f} kg left"
            when = (event.day, event.day + event.days)
            rows.append((servicer, tour, event.place, *when, before, event.fuel_kg, event.kind, tip))
    return np.array(rows, _ROW)


def log_data(result: Result, log: np.ndarray) -> dict[str, Any]:
    """The columns of a plot's CSV file."""
    titles = {"servicer": "Servicer", "tour": "Tour", "kind": "Event", "day": "Start (d)", "end": "End (d)"}
    titles |= {"fuel_before": "Fuel before (kg)", "fuel": "Fuel after (kg)"}
    places = [result.evaluation.belt.ids[place] for place in log["place"]]
    return {title: log[key] for key, title in titles.items()} | {"Place": places}


def row_at(log: np.ndarray, leg: int | None) -> np.ndarray:
    """The chosen row alone, or no row."""
    return log[:0] if leg is None else log[leg : leg + 1]
