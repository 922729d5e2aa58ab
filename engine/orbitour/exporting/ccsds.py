"""CCSDS orbit data messages in key-value notation: ephemerides (OEM), and states with manoeuvres (OPM)."""

import math
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

import numpy as np
from numpy.typing import ArrayLike

from orbitour.exporting.request import Request
from orbitour.flight.paths import Arc, Craft
from orbitour.messages import InputError
from orbitour.orbits.constants import DAY, MU
from orbitour.orbits.frames import to_datetime
from orbitour.removal.instance import are_gtoc9s

_DEGREE = 7
_STATES_PER_ORBIT = 20
_MOST_STATES = 5_000_000  # In one file: some 500 MB.
_SHORTEST_ARC_S = 0.01
_STATE_KEYS = [(axis + dot, unit) for dot, unit in (("", "km"), ("_DOT", "km/s")) for axis in "XYZ"]


def oem_files(request: Request) -> Iterator[tuple[str, bytes]]:
    """A file for each craft, with a segment for each arc. Version 1.0 is the one that most tools read."""
    frame, about_frame = _frame(request)
    for craft in request.crafts():
        arcs = [arc for arc in craft.arcs if (arc.end - arc.start) * DAY > _SHORTEST_ARC_S]
        counts = [_count(arc, request.step_seconds) for arc in arcs]
        if sum(counts) > _MOST_STATES:
            raise InputError(
                f"{craft.name} would have {sum(counts):,} states. Choose a longer step (--step)."
            )
        if not arcs:
            request.tell(f"{craft.name} lasts no time, and has no ephemeris.")
            continue
        parts = _header("OEM_VERS = 1.0", request, craft, about_frame)
        for arc, count in zip(arcs, counts, strict=True):
            dates = np.linspace(arc.start, arc.end, count)
            epochs, states = _epochs(dates), (arc.states(dates) / 1e3).tolist()
            parts += ["", "META_START", *_comments([arc.about]), *_metadata(craft, frame)]
            parts += [f"START_TIME = {epochs[0]}", f"STOP_TIME = {epochs[-1]}", "INTERPOLATION = LAGRANGE"]
            parts += [f"INTERPOLATION_DEGREE = {_DEGREE}", "META_STOP", ""]
            line = "%s %.6f %.6f %.6f %.9f %.9f %.9f"
            parts += [line % (epoch, *state) for epoch, state in zip(epochs, states, strict=True)]
        yield f"{craft.file}.oem", _file(parts)


def opm_files(request: Request) -> Iterator[tuple[str, bytes]]:
    """A file for each leg: the state and mass before its first burn, and its burns as impulses."""
    frame, about_frame = _frame(request)
    stretches = [(craft, stretch) for craft in request.crafts() for stretch in craft.stretches]
    if not stretches:
        raise InputError("The plan has no flown leg, so there is no manoeuvre to export. Choose oem or xlsx.")
    for craft, stretch in stretches:
        parts = [*_header("OPM_VERS = 2.0", request, craft, about_frame), ""]
        parts += [*_comments([stretch.about]), *_metadata(craft, frame), ""]
        parts.append(f"EPOCH = {_epochs([stretch.mjd2000])[0]}")
        values = zip(_STATE_KEYS, stretch.state / 1e3, strict=True)
        parts += [f"{key} = {value:.15E} [{unit}]" for (key, unit), value in values]
        parts += ["", f"MASS = {stretch.mass_kg:.6f} [kg]"]
        for burn in (burn for burn in stretch.manoeuvres if burn.burnt_kg > 0):
            parts += ["", *_comments([burn.about]), f"MAN_EPOCH_IGNITION = {_epochs([burn.mjd2000])[0]}"]
            parts += ["MAN_DURATION = 0.0 [s]", f"MAN_DELTA_MASS = {-burn.burnt_kg:.9E} [kg]"]
            parts.append(f"MAN_REF_FRAME = {frame}")
            parts += [f"MAN_DV_{axis} = {dv / 1e3:.15E} [km/s]" for axis, dv in enumerate(burn.dv_m_s, 1)]
        yield f"{stretch.file}.opm", _file(parts)


def _frame(request: Request) -> tuple[str, str]:
    if are_gtoc9s(request.result.scenario.objects):
        return (
            "EME2000",
            "GTOC9 has one inertial, equatorial frame and does not name it. EME2000 stands for it.",
        )
    return "TEME", "The frame is that of the catalogue's elements, the equator of date, taken as inertial."


def _header(version: str, request: Request, craft: Craft, about_frame: str) -> list[str]:
    remarks = [request.result.scenario.title, craft.dynamics, about_frame, *request.remarks]
    created = f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}"
    return [f"CCSDS_{version}", *_comments(remarks), created, "ORIGINATOR = ORBITOUR"]


def _metadata(craft: Craft, frame: str) -> list[str]:
    name = _ascii(craft.name).replace("[", "(").replace("]", ")")[:100].strip() or craft.file
    who = [f"OBJECT_NAME = {name}", f"OBJECT_ID = {craft.file.upper()}"]
    return [*who, "CENTER_NAME = EARTH", f"REF_FRAME = {frame}", "TIME_SYSTEM = UTC"]


def _count(arc: Arc, step: float | None) -> int:
    """Enough states for the step, and for the interpolation."""
    if step is None:
        radius = np.linalg.norm(arc.states(np.array([arc.start, arc.start]))[0, :3])
        step = math.tau * math.sqrt(radius**3 / MU) / _STATES_PER_ORBIT
    return max(math.ceil((arc.end - arc.start) * DAY / step), _DEGREE) + 1


def _epochs(dates: ArrayLike) -> list[str]:
    """To the microsecond, in which a craft moves 8 mm."""
    days = np.floor(dates)
    rest = np.rint((dates - days) * DAY * 1e6).astype("timedelta64[us]")
    return np.datetime_as_string(to_datetime(days) + rest).tolist()


def _comments(texts: Iterable[str]) -> list[str]:
    return [f"COMMENT {line}" for text in texts for line in textwrap.wrap(_ascii(text), 100)]


def _ascii(text: str) -> str:
    """The standard allows printable ASCII only."""
    plain = unicodedata.normalize("NFKD", text.replace("→", "->").replace("Δ", "delta-"))
    return "".join(c if " " <= c <= "~" else "?" for c in plain if not unicodedata.combining(c))


def _file(lines: list[str]) -> bytes:
    return ("\n".join(lines) + "\n").encode("ascii")
