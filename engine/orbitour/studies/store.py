"""A study on disk. Each finished run goes to a journal at once, and to the NetCDF file at the end."""

import json
import os
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Final

import xarray as xr

from orbitour.errors import InputError
from orbitour.studies.dataset import FORMAT, outcomes_in
from orbitour.studies.study import Study
from orbitour.studies.trial import Outcome, trials_of
from orbitour.writing import check_writable, replacing

_ENGINE: Final = "h5netcdf"


def load_results(path: str | Path) -> xr.Dataset:
    """The results that a study wrote.

    Parameters
    ----------
    path : str or Path
        The NetCDF file.
    """
    if not Path(path).is_file():
        raise InputError(f"There is no file {path}. Name the NetCDF file that a study wrote.")
    try:
        results = xr.load_dataset(path, engine=_ENGINE)
    except (OSError, ValueError):
        results = xr.Dataset()
    if not ({"format", "setup", "varied"} <= results.attrs.keys() and "status" in results):
        raise InputError(f"{path} does not hold a study's results. Name another file.")
    if (found := results.attrs["format"]) != FORMAT:
        raise InputError(
            f"{path} has format {found}, and this version reads format {FORMAT}. Upgrade Orbitour."
        )
    return results


def to_bytes(results: xr.Dataset) -> bytes:
    """The content of the NetCDF file."""
    return bytes(results.to_netcdf(engine=_ENGINE))


class ResultsFile:
    """The NetCDF file of a study, and its journal."""

    def __init__(self, path: str | Path) -> None:
        self._path, self._journal = Path(path), Path(f"{path}.journal")
        check_writable(self._path)
        check_writable(self._journal)

    def recover(self, study: Study) -> dict[str, Outcome]:
        """The runs that are done. Runs that are no part of this study would be lost, so they are refused."""
        found: dict[str, Outcome] = {}
        if self._path.exists() and self._path.stat().st_size:
            found = outcomes_in(saved := load_results(self._path), study)
            then = json.loads(saved.attrs.get("code", "{}"))
            if found and (
                changed := [key for key, mark in study.code.items() if then.get(key, mark) != mark]
            ):
                raise InputError(
                    f"The code of {', '.join(changed)} has changed since the runs in {self._path} were made. "
                    "Choose another file, or start afresh with --overwrite."
                )
        if self._journal.exists():
            for line in self._journal.read_bytes().splitlines():
                with suppress(ValueError, TypeError):  # A crash may have cut the last line short.
                    if not (outcome := Outcome(**json.loads(line))).error:
                        found[outcome.key] = outcome
        if foreign := found.keys() - {trial.key for trial in trials_of(study)}:
            raise InputError(
                f"{self._path} holds {len(foreign)} run(s) that are not in this study. Choose another "
                "file, or start afresh with --overwrite."
            )
        return found

    def note(self, outcome: Outcome) -> None:
        try:
            with self._journal.open("a", encoding="utf-8") as journal:
                journal.write(f"\n{json.dumps(asdict(outcome))}")
                journal.flush()
                os.fsync(journal.fileno())
        except OSError as error:
            raise InputError(f"Cannot write {self._journal}: {error.strerror or error}.") from None

    def save(self, results: xr.Dataset) -> None:
        with replacing(self._path) as scratch:
            scratch.write_bytes(to_bytes(results))
        self._journal.unlink(missing_ok=True)
