"""A result as files for other tools: ESA's submission files, CCSDS messages, and a workbook."""

import io
import math
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from orbitour.exporting.ccsds import OEM_VERSIONS, oem_files, opm_files
from orbitour.exporting.gtoc9 import submission_files
from orbitour.exporting.request import Request
from orbitour.exporting.tables import to_csv, workbook_files
from orbitour.messages import InputError, unknown
from orbitour.orbits.frames import FRAMES
from orbitour.removal.contest import SCENARIO_FILE
from orbitour.search.result import Result
from orbitour.writing import replacing

__all__ = ["FORMATS", "export", "export_files"]
FORMATS: dict[str, Callable[[Request], Iterable[tuple[str, bytes | Iterable[bytes]]]]] = {
    "gtoc9": submission_files,
    "oem": oem_files,
    "opm": opm_files,
    "xlsx": workbook_files,
}
_OUR_NAMES = re.compile(r"(mission|servicer)-\d+(-(leg|tow|climb)-\d+)?")


def export_parts(
    result: Result,
    format: str,
    only: int | None = None,
    step_seconds: float | None = None,
    on_note: Callable[[str], object] | None = None,
    frame: str | None = None,
    oem_version: str = "1.0",
) -> Iterator[tuple[str, Iterable[bytes]]]:
    """The name of each file, and its content in parts, so that a large one need not be held whole."""
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if step_seconds is not None and not 1 <= step_seconds < math.inf:
        raise InputError(f"The step of an ephemeris must be at least 1 s, not {step_seconds:g}.")
    if frame is not None and (frame := str(frame).upper()) not in FRAMES:
        raise InputError(f"Orbitour cannot write the frame {frame!r}. Choose from: {', '.join(FRAMES)}.")
    if (version := str(oem_version)) not in OEM_VERSIONS:
        raise InputError(
            f"Orbitour cannot write OEM version {version!r}. Choose {' or '.join(OEM_VERSIONS)}."
        )
    request = Request(result, only, step_seconds, on_note or (lambda _: None), frame, version)
    for remark in request.remarks:
        request.tell(remark)
    return ((name, [data] if isinstance(data, bytes) else data) for name, data in FORMATS[format](request))


def export_files(
    result: Result,
    format: str,
    *,
    only: int | None = None,
    step_seconds: float | None = None,
    on_note: Callable[[str], object] | None = None,
    frame: str | None = None,
    oem_version: str = "1.0",
) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file that `export` writes.

    Parameters
    ----------
    result, format, only, step_seconds, on_note, frame, oem_version
        As for `export`.
    """
    files = export_parts(result, format, only, step_seconds, on_note, frame, oem_version)
    return ((name, _joined(parts)) for name, parts in files)


def _joined(parts: Iterable[bytes]) -> bytes:
    whole = io.BytesIO()  # `bytes.join` would hold the parts and the whole at once.
    whole.writelines(parts)
    return whole.getvalue()


def export(
    result: Result,
    format: str,
    folder: str | Path,
    *,
    only: int | None = None,
    step_seconds: float | None = None,
    on_note: Callable[[str], object] | None = None,
    frame: str | None = None,
    oem_version: str = "1.0",
) -> list[Path]:
    """Write a result for other tools, and return the files.

    Parameters
    ----------
    result : Result
        For all formats but "xlsx", a removal plan must have been flown.
    format : {"gtoc9", "oem", "opm", "xlsx"}
        ESA's submission files, CCSDS ephemerides, CCSDS states with manoeuvres, or a workbook of all tables.
    folder : str or Path
        It is made if need be. Files of the same names are replaced.
    only : int, optional
        The number of the one mission or servicer to export, from 1.
    step_seconds : float, optional
        The most time between the states of an OEM, s. By default a twentieth of an orbit.
    on_note : callable, optional
        Is given each caveat, such as a broken rule. The files carry them too.
    frame : {"EME2000", "GCRF", "TEME"}, optional
        The frame of the states in an OEM or OPM, whose burns are then in RTN. By default states and burns are
        in the plan's own frame: TEME, or EME2000 for GTOC9.
    oem_version : {"1.0", "2.0"}
        The version that an OEM declares. Some readers take only one of them.
    """
    folder = Path(folder)
    files, written = export_parts(result, format, only, step_seconds, on_note, frame, oem_version), []
    suffix = ".txt" if format == "gtoc9" else f".{format}"
    try:
        earlier = {path for path in folder.glob("*") if path.suffix.lower() == suffix}
        ours = {path for path in earlier if _OUR_NAMES.fullmatch(path.stem)}
        if format == "gtoc9" and earlier - ours:
            raise InputError(
                f"{min(earlier - ours)} would be taken for a mission. Choose a folder with no other .txt."
            )
        for name, parts in files:
            folder.mkdir(parents=True, exist_ok=True)
            with replacing(folder / name) as scratch, scratch.open("wb") as file:
                file.writelines(parts)
            written.append(folder / name)
        if format == "gtoc9" and folder / SCENARIO_FILE not in written:  # It would be taken for this plan's.
            (folder / SCENARIO_FILE).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write into {folder}: {error.strerror or error}. Name another folder."
        ) from None
    if only is None and (stale := sorted(path.name for path in ours - set(written))) and on_note:
        on_note(f"{folder} still holds {', '.join(stale)} from the export of another plan. Delete them.")
    return written
