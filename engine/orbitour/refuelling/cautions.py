"""Where the model does not hold, for the objects or for one plan, and by how much it is wrong there."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from orbitour.catalog.reading import missing_rows
from orbitour.messages import InputError, Kind, Note, listed
from orbitour.orbits import J2Drift
from orbitour.orbits.constants import DAY
from orbitour.orbits.frames import EARTH_SPIN
from orbitour.refuelling.feasibility import FAR
from orbitour.refuelling.instance import RefuellingInstance
from orbitour.refuelling.judge import RefuellingEvaluation
from orbitour.transfers.geosynchronous import phasing_speed

_NAMED = 8  # Objects in one note.
_KEPT_DRIFT_DEG_DAY = 0.1
_KEPT_INCLINATION_DEG = 0.1
_SMALL_TURN_DEG = 0.05
_YEAR = 365.25
_SUN_AND_MOON = np.radians(-0.0065)  # rad/d on the mean longitude: −Σ GM/(d³·n)·(1 − 1.5·sin²23.4°).
_LAPLACE_TILT, _LAPLACE_RATE = np.radians(7.4), 2 * np.pi / (53 * _YEAR)


def cautions(rules: RefuellingInstance, verdict: RefuellingEvaluation | None = None) -> list[str]:
    """Where the model cannot be trusted with these objects or with a plan's, and what it has assumed."""
    try:
        objects, belt = rules.objects, rules.belt
    except InputError as error:  # A page asks while the user is still editing.
        return [str(error)]
    ids, near, epochs = objects["id"].values, rules.near_geosynchronous, objects["epoch_mjd2000"].values
    stale = (np.abs(epochs - belt.start_mjd2000) > 30) & (epochs != 0)  # 0 stands for a table without dates.
    drifting = f"drift above {_KEPT_DRIFT_DEG_DAY}° a day"
    doubts = {  # A plan's drifting objects get a note of their own, with sizes.
        f"Not geosynchronous, though the model takes them to be ({drifting})": _drifts(objects)
        & (verdict is None),
        "Eccentric, though the model takes them to be circular (e above 0.01)": objects["e"].values > 0.01,
        "Elements over 30 days from the start, so their places on the belt are unsure": stale,
    }
    errors = None if verdict is None else belt_errors(rules, verdict)
    used = near if errors is None else objects.indexes["id"].isin(errors.index)
    notes: list[str] = [f"Left out, as {FAR}: {listed(ids[~near].tolist(), _NAMED)}."] * (not near.all())
    notes += [
        Note(f"{doubt}: {listed(ids[which & used].tolist(), _NAMED)}.", Kind.OUT_OF_RANGE)
        for doubt, which in doubts.items()
        if (which & used).any()
    ]
    if verdict is not None and verdict.tours:
        notes += _on_the_still_belt(errors, verdict)
    notes += missing_rows(objects, belt.ids[1:])
    if rules.dv_table is not None:
        notes.append("Δv comes from a table, as one burn a leg: the orbits change only the dates.")
        if rules.burns == "combined":
            notes.append("Combined burns have no effect, since the table gives the whole Δv of each leg.")
    elif rules.station_id is None:
        (i, raan, _), east = np.degrees(belt.orbits[0]), belt.longitudes_deg[0]
        notes.append(
            f"The station is at inclination {i:.2f}°, RAAN {raan:.1f}°, longitude {east:.1f}° east. "
            "To move it, set the station's inclination, RAAN and longitude, or the station's id."
        )
    return notes


def belt_errors(rules: RefuellingInstance, verdict: RefuellingEvaluation) -> pd.DataFrame:
    """By id, how far each object is from the model's place and plane on the day of its last visit.

    An object that gains an angle θ on the model is 2r·sin(θ/2) away. To reach it costs a phasing of θ in the
    leg's revolutions, and V·Δn/(3n) to match its drift Δn. A plane that has turned by γ since the epoch of
    its elements is up to r·γ away, which is worth V·γ.
    """
    belt, model, visits = verdict.belt, verdict.belt.model, {}
    for *_, tour in sorted(verdict.numbered(), key=lambda numbered: numbered[2].return_day):
        ends = {event.leg: event.day for event in tour.events}
        for index, leg in enumerate(tour.legs):
            if leg.place or rules.station_id is not None:
                visits[belt.ids[leg.place]] = leg.place, ends.get(index, tour.return_day), leg.revolutions
    places, days, revolutions = np.reshape(list(visits.values()), (-1, 3)).T
    objects, orbits = rules.objects.sel(id=list(visits)), belt.orbits[places.astype(int)]
    epochs, rates = objects["epoch_mjd2000"].values, _mean_rates(objects)
    excess = rates * model.period_days / (2 * np.pi) - 1
    gained = (2 * np.pi * excess * days / model.period_days + np.pi) % (2 * np.pi) - np.pi
    phasing = 2 * np.abs(phasing_speed(model, -gained, revolutions) - model.speed)
    turn = _plane_turn(orbits[:, 0], orbits[:, 1], belt.start_mjd2000 + days - epochs)
    columns = {
        "label": [belt.label(int(place)) for place in places],
        "day": days,
        "drifts": _drifts(objects),
        "drift_deg_day": np.degrees(rates - EARTH_SPIN * DAY),
        "drift_km": 2e-3 * model.radius * np.abs(np.sin(gained / 2)),
        "drift_m_s": phasing + model.speed * np.abs(excess) / 3,
        "turns": (np.degrees(orbits[:, 0]) > _KEPT_INCLINATION_DEG) & (epochs != 0),
        "turn_deg": np.degrees(turn),
        "turn_km": 1e-3 * model.radius * turn,
        "turn_m_s": model.speed * turn,
    }
    return pd.DataFrame(columns, index=list(visits))


def _mean_rates(objects: xr.Dataset) -> np.ndarray:
    """How fast Ω + ω + M grows under J2, the Sun and the Moon, in rad/d."""
    orbit = J2Drift(objects).columns
    under_j2 = orbit["raan_rate"] + orbit["argp_rate"] + orbit["anomaly_rate"]
    return under_j2 + _SUN_AND_MOON * (1 - 1.5 * orbit["sin_i"] ** 2)


def _drifts(objects: xr.Dataset) -> np.ndarray:
    return np.abs(np.degrees(_mean_rates(objects) - EARTH_SPIN * DAY)) > _KEPT_DRIFT_DEG_DAY


def _plane_turn(i: Any, raan: Any, days: Any) -> Any:
    """The angle by which a plane that is not kept turns, in rad (Allan and Cook 1964).

    Its pole circles that of the Laplace plane, which has i = 7.4° and Ω = 0, once in 53 years / cos β, where
    β is the angle between the two poles.
    """
    cosine = np.cos(i) * np.cos(_LAPLACE_TILT) + np.sin(i) * np.sin(_LAPLACE_TILT) * np.cos(raan)
    sine = np.sqrt(np.maximum(1 - cosine**2, 0))
    return 2 * np.arcsin(sine * np.abs(np.sin(_LAPLACE_RATE * cosine * days / 2)))


def _on_the_still_belt(errors: pd.DataFrame, verdict: RefuellingEvaluation) -> Iterator[Note]:
    if len(drifting := errors[errors["drifts"]]):
        yield Note(
            f"The model holds for satellites that drift less than {_KEPT_DRIFT_DEG_DAY}° a day. These drift "
            "more, so the plan misses them by about this distance, and catching up costs this Δv: "
            f"{_worst(drifting, 'drift', 'drifts {drift_deg_day:+.2f}° a day')}.",
            Kind.OUT_OF_RANGE,
        )
    if len(turning := errors[errors["turns"]]):
        beyond = turning[turning["turn_deg"] > _SMALL_TURN_DEG]
        yield Note(
            f"The model holds for planes that turn less than {_SMALL_TURN_DEG}° before the visit"
            f"{', as all do here' * beyond.empty}. These satellites are inclined by over "
            f"{_KEPT_INCLINATION_DEG}°, so the Sun and the Moon are probably left to turn their planes: "
            f"{_worst(turning if beyond.empty else beyond, 'turn', 'turns {turn_deg:.2f}°')}.",
            Kind.ASSUMPTION if beyond.empty else Kind.OUT_OF_RANGE,
        )
    model, days = verdict.belt.model, verdict.days
    lag = min((EARTH_SPIN * DAY - 2 * np.pi / model.period_days) * days, np.pi)
    turn = _plane_turn(0.0, 0.0, days)
    yield Note(
        f"The belt is held still: the model keeps each satellite on a fixed circle. In this plan's "
        f"{days:,.0f} d a real one gets {2e-3 * model.radius * np.sin(lag / 2):,.0f} km ahead of that place. "
        f"Without station-keeping its plane also turns by {np.degrees(turn):.2f}°, which is worth "
        f"{model.speed * turn:,.1f} m/s.",
        Kind.ASSUMPTION,
    )


def _worst(errors: pd.DataFrame, cause: str, motion: str) -> str:
    """The largest errors of one cause with their sizes, and the ids of all the others."""
    ranked = errors.sort_values(f"{cause}_km", ascending=False)
    named = "; ".join(
        f"{row['label']} {motion.format(**row)} "
        f"({row[f'{cause}_km']:,.0f} km and {row[f'{cause}_m_s']:,.1f} m/s on day {row['day']:,.0f})"
        for row in ranked[:_NAMED].to_dict("records")
    )
    return named + f"; and with smaller errors {', '.join(ranked.index[_NAMED:])}" * (len(ranked) > _NAMED)
