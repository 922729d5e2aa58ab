"""CCSDS orbit data messages in key-value notation: ephemerides (OEM), and states with manoeuvres (OPM)."""

import math
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import partial
from itertools import chain

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from orbitour.catalog.dataset import catalog_table
from orbitour.exporting.request import Request
from orbitour.flight.paths import Arc, Craft
from orbitour.messages import InputError
from orbitour.orbits.constants import DAY, MU
from orbitour.orbits.frames import rotated, to_datetime
from orbitour.orbits.states import local_frame
from orbitour.removal.instance import are_gtoc9s
from orbitour.removal.plan import SteeredPlan

OEM_VERSIONS = ("1.0", "2.0")
_DEGREE = 7
_STATES_PER_ORBIT = 20
_MOST_STATES = 5_000_000  # In one file: some 500 MB.
_STATES_AT_ONCE = 5000
_SHORTEST_ARC_S = 0.01
_STATE_KEYS = [(axis + dot, unit) for dot, unit in (("", "km"), ("_DOT", "km/s")) for axis in "XYZ"]
_OWN_FRAMES = {
    "TEME": "The motion is worked out in TEME of date, taken as inertial, with the Earth's axis as z.",
    "EME2000": "GTOC9 has one inertial, equatorial frame and does not name it. EME2000 stands for it.",
}
_USUAL_AREA_M2, _USUAL_DRAG_COEFFICIENT = 5.0, 2.2
_DRAG_COLUMNS = {"bstar": "B* {:.5g} per Earth radius", "ballistic_m2_kg": "Cd*A/m {:.5g} m**2/kg"}
_SIGNS = str.maketrans(
    {"→": "->", "Δ": "delta-", "°": " deg", "±": "+/-", "≤": "<=", "≥": ">=", "×": "x", "·": "*"}
    | dict.fromkeys("−–—", "-")
    | dict.fromkeys("“”‘’", "'")
)


def oem_files(request: Request) -> Iterator[tuple[str, Iterator[bytes]]]:
    """A file for each craft, with a segment for each arc. Its parts are made as they are read."""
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
        header = _file(_header(f"OEM_VERS = {request.oem_version}", request, craft, craft.ids))
        segments = map(partial(_segment, craft, *_frames(request)), arcs, counts)
        yield f"{craft.file}.oem", chain([header], chain.from_iterable(segments))


def _segment(craft: Craft, own: str, frame: str, arc: Arc, count: int) -> Iterator[bytes]:
    first, last = _epochs([arc.start, arc.end])
    lines = ["", "META_START", *_comments([arc.about]), *_metadata(craft, frame)]
    lines += [f"START_TIME = {first}", f"STOP_TIME = {last}", "INTERPOLATION = LAGRANGE"]
    yield _file([*lines, f"INTERPOLATION_DEGREE = {_DEGREE}", "META_STOP", ""])
    line = "%s %.6f %.6f %.6f %.9f %.9f %.9f"
    for done in range(0, count, _STATES_AT_ONCE):
        numbers = np.arange(done, min(done + _STATES_AT_ONCE, count))
        dates = np.interp(numbers, [0, count - 1], [arc.start, arc.end])
        states = (rotated(arc.states(dates), dates, own, frame) / 1e3).tolist()
        yield _file([line % (epoch, *state) for epoch, state in zip(_epochs(dates), states, strict=True)])


def opm_files(request: Request) -> Iterator[tuple[str, bytes]]:
    """A file for each leg: the state and mass before its first burn, and its burns.

    With a chosen frame the burns are in RTN, which CCSDS 502.0-B-3 lists (3.2.4.11) and no rotation changes.
    Without one, impulses are in the frame of the state, where released programs expect them.
    """
    own, frame = _frames(request)
    stretches = [(craft, stretch) for craft in request.crafts() for stretch in craft.stretches]
    if not stretches:
        raise InputError("The plan has no flown leg, so there is no manoeuvre to export. Choose oem or xlsx.")
    for craft, stretch in stretches:
        parts = [*_header("OPM_VERS = 2.0", request, craft, stretch.ids), ""]
        parts += [*_comments([stretch.about]), *_metadata(craft, frame), ""]
        parts.append(f"EPOCH = {_epochs([stretch.mjd2000])[0]}")
        values = zip(_STATE_KEYS, rotated(stretch.state, stretch.mjd2000, own, frame) / 1e3, strict=True)
        parts += [f"{key} = {value:.15E} [{unit}]" for (key, unit), value in values]
        parts += ["", *_spacecraft(request, stretch.mass_kg)]
        for burn in (burn for burn in stretch.manoeuvres if burn.burnt_kg > 0):
            axes, dv = "RTN" if request.frame or burn.seconds else own, burn.dv_m_s
            dv = local_frame(burn.state) @ dv if request.frame and not burn.seconds else dv
            parts += ["", *_comments([burn.about]), f"MAN_EPOCH_IGNITION = {_epochs([burn.mjd2000])[0]}"]
            parts += [
                f"MAN_DURATION = {round(float(burn.seconds), 6)} [s]",
                f"MAN_DELTA_MASS = {-burn.burnt_kg:.9E} [kg]",
            ]
            parts.append(f"MAN_REF_FRAME = {axes}")
            parts += [f"MAN_DV_{axis} = {part / 1e3:.15E} [km/s]" for axis, part in enumerate(dv, 1)]
        yield f"{stretch.file}.opm", _file(parts)


def _spacecraft(request: Request, mass_kg: float) -> list[str]:
    scenario = request.result.scenario
    area = getattr(scenario, "craft_area_m2", _USUAL_AREA_M2)
    coefficient = getattr(scenario, "craft_drag_coefficient", _USUAL_DRAG_COEFFICIENT)
    assumed = "The drag area and coefficient are assumed, and the plan's burns ignore drag."
    return [
        *_comments([assumed] * (not isinstance(request.result.plan, SteeredPlan))),
        f"MASS = {mass_kg:.6f} [kg]",
        f"DRAG_AREA = {area:.6f} [m**2]",
        f"DRAG_COEFF = {coefficient:.6f}",
    ]


def _frames(request: Request) -> tuple[str, str]:
    """The frame of the plan's states, and that of the message."""
    own = "EME2000" if are_gtoc9s(request.result.scenario.objects) else "TEME"
    return own, request.frame or own


def _header(version: str, request: Request, craft: Craft, ids: list[str]) -> list[str]:
    scenario, (own, frame) = request.result.scenario, _frames(request)
    about_frame = _OWN_FRAMES[own] + f" Each state is rotated to {frame} on its own date." * (frame != own)
    remarks = [
        scenario.title,
        craft.dynamics,
        about_frame,
        *request.remarks,
        *_described(scenario.objects, ids),
    ]
    created = f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}"
    return [f"CCSDS_{version}", *_comments(remarks), created, "ORIGINATOR = ORBITOUR"]


def _described(objects: xr.Dataset, ids: list[str]) -> Iterator[str]:
    """Each object's name, designator and drag term. A message has keywords only for those of its craft."""
    table = catalog_table(objects.isel(id=np.flatnonzero(objects.indexes["id"].isin(ids))))
    for row in table.to_dict("records"):
        facts = [row["name"]] * (row["name"] not in {"", row["id"]})
        facts += [f"designator {row['designator']}"] if row.get("designator") else []
        facts += [
            text.format(row[key])
            for key, text in _DRAG_COLUMNS.items()
            if math.isfinite(row.get(key, math.nan))
        ]
        if facts:
            yield f"Object {row['id']}: {', '.join(facts)}"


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
    plain = unicodedata.normalize("NFKD", text.translate(_SIGNS))
    return "".join(c if " " <= c <= "~" else "?" for c in plain if not unicodedata.combining(c))


def _file(lines: list[str]) -> bytes:
    return ("\n".join(lines) + "\n").encode("ascii")
