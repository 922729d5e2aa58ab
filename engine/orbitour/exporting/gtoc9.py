"""Write ESA's submission files for GTOC9: one .txt a mission, and a README.md with what they cannot say."""

import json
from collections.abc import Iterator
from typing import Any

from orbitour.errors import InputError
from orbitour.exporting.request import Request
from orbitour.orbits.rocket import mass_ratio
from orbitour.removal.flight.contest import are_gtoc9s
from orbitour.removal.flight.evaluation import FlownEvaluation
from orbitour.removal.flight.objects import object_states
from orbitour.removal.flight.plan import Burn
from orbitour.removal.flight.submission import COLUMNS, SCENARIO_FILE

_NO_IMPULSE = (0.0, 0.0, 0.0)
_CONTEST_CRAFT = {"dry_mass_kg": 2000, "kit_mass_kg": 30, "isp_s": 340}


def submission_files(request: Request) -> Iterator[tuple[str, bytes]]:
    rules: Any = request.result.scenario
    if rules.problem != "removal":
        raise InputError("ESA's submission files are for debris removal. Choose oem, opm or xlsx.")
    verdict = request.flown()
    if any(mission.propellant_lines for mission in verdict.missions):
        raise InputError(
            "ESA's files have no place for a margin, tows, proximity operations or the servicer's disposal, "
            "and this plan's masses include some. Choose oem or opm."
        )
    numbers = request.numbers(len(verdict.missions), "mission")
    for visit in (visit for number in numbers for visit in verdict.missions[number - 1].visits):
        if not (visit.id.isascii() and visit.id.isdigit()):
            raise InputError(
                f"ESA's files number the objects, and {visit.id} is no number. Choose oem or opm."
            )
    unflown = {leg.mission: leg.name for leg in verdict.legs if leg.replay is None and leg.mission in numbers}
    notes = [f"{name} is not flown, so that mission has no file." for name in unflown.values()]
    if len(unflown) == len(numbers):
        raise InputError(f"{notes[0]} Give the leg more time, and fly the plan again.")
    if is_other := not (rules.ephemeris.osculating and are_gtoc9s(rules.objects)):
        notes.append("The objects are not GTOC9's, so these files have only the format of the contest's.")
    missions = {number: _lines(rules, verdict, number) for number in numbers if number not in unflown}
    if any(getattr(rules, key) != value for key, value in _CONTEST_CRAFT.items()):
        notes.append("The spacecraft is not the contest's, so the masses do not keep the contest's rules.")
        is_other = True
    for note in notes:
        request.tell(note)
    for number, rows in missions.items():
        yield f"mission-{number:02}.txt", "".join(",".join(map(repr, row)) + "\n" for row in rows).encode()
    check = "`orbitour check FOLDER --catalog TABLE` checks them against the published rules."
    if is_other:
        check = f"`orbitour check FOLDER` checks them against the objects and rules in {SCENARIO_FILE}."
        opens, closes = rules.window
        visited = rules.select(list(dict.fromkeys(v.id for one in verdict.missions for v in one.visits)))
        visited.apply({"start_mjd2000": opens, "end_mjd2000": closes})
        yield SCENARIO_FILE, json.dumps(visited.to_dict()).encode()
    about = (
        f"Each .txt file is a mission in GTOC9's format: {', '.join(COLUMNS)}, in MJD2000 and SI "
        f"units. {check}"
    )
    yield "README.md", "\n\n".join([about, *request.remarks, *notes]).encode() + b"\n"


def _lines(rules: Any, verdict: FlownEvaluation, number: int) -> list[list[float]]:
    visits = verdict.missions[number - 1].visits
    legs = [leg for leg in verdict.legs if leg.mission == number]
    events: list[
        tuple[Burn, int, bool]
    ] = []  # Each with its state; the id; whether a kit has just been left.
    for k, visit in enumerate(visits):
        for date, leg, leaving in ((visit.arrive, k - 1, False), (visit.depart, k, True)):
            (state,) = object_states(rules.ephemeris, rules.index[visit.id], date).tolist()
            flown = _with_states(legs[leg]) if 0 <= leg < len(legs) else []
            there = next((b for b in flown if b.mjd2000 == date), Burn(date, _NO_IMPULSE, tuple(state)))
            events.append((there, int(visit.id), leaving))
            if leaving:
                events += [(b, -1, False) for b in flown if date < b.mjd2000 < visits[k + 1].arrive]
    rows, mass, exhaust_speed = [], float(rules.dry_mass_kg), rules.exhaust_speed
    for burn, id_, leaving in reversed(events):
        mass *= mass_ratio(burn.size, exhaust_speed)
        rows.append([burn.mjd2000, *(burn.state or ()), mass, *burn.dv_m_s, id_])
        mass += rules.kit_mass_kg * leaving
    return rows[::-1]


def _with_states(leg: Any) -> list[Burn]:
    pairs = zip(leg.burns, leg.replay.states.tolist(), strict=True)
    return [burn._replace(state=tuple(state)) for burn, state in pairs]
