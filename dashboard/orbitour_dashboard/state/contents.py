"""The uploads and results that a workspace names, and the catalogues that are read from them."""

import hashlib
import pickle
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import xarray as xr

from orbitour import InputError
from orbitour.catalog import MAX_BYTES, Column, parse_catalog, parse_join, read_header
from orbitour_dashboard.state import builtin
from orbitour_dashboard.state.workspace import File, Objects, Workspace, kind_of

T = TypeVar("T")
UNUSED = "ignore"
"""The choice of a column that is left out."""
_LARGE_BYTES = 5_000_000
_MOST_RECENT = 12
_READER = """
import pickle, sys
function, arguments, options = pickle.load(sys.stdin.buffer)
try:
    outcome = function(*arguments, **options)
except ValueError as error:
    outcome = error
pickle.dump(outcome, sys.stdout.buffer)
"""


class Contents(dict[str, Any]):
    """By key. An upload is held as its compressed bytes. Reading may be slow, so every reading is kept."""

    def __init__(self, earlier: "Contents | None" = None) -> None:
        super().__init__(earlier or {})
        self._read: dict[tuple[str, str], Any] = dict(earlier._read) if earlier else {}
        self._recent: dict[str, Any] = {}

    def add_upload(self, name: str, data: bytes) -> File:
        file = File(f"upload-{hashlib.sha256(data).hexdigest()[:20]}", name)
        self.setdefault(file.key, zlib.compress(data, 1))
        return file

    def uploaded(self, key: str) -> bytes:
        return zlib.decompressobj().decompress(self[key], MAX_BYTES + 1)

    def header(self, file: File, *, orbits: bool) -> list[Column]:
        """The columns of an uploaded table; none for any other file."""
        if kind_of(file.key) != "upload":
            return []
        return self._kept(
            file,
            ["header", orbits],
            lambda: _run(read_header, self.uploaded(file.key), file.name, orbits=orbits),
        )

    def catalog(self, problem: str, objects: Objects) -> xr.Dataset:
        """The objects' file, with their joined tables."""
        if objects.joins:
            *earlier, last = objects.joins
            before = Objects(objects.builtin, objects.file, tuple(earlier))
            return self._kept(last, [before, last], lambda: self._parse(last, self.catalog(problem, before)))
        if (file := objects.file) is None:
            return builtin.shared_scenario(problem, objects.builtin).objects
        if kind_of(file.key) == "scenario":
            return self[file.key].objects
        return self._kept(file, file, lambda: self._parse(file))

    def recent(self, what: object, make: Callable[[], T]) -> T:
        """What is quick to make, but should stay one object while it is in use."""
        key = repr(what)
        value = self._recent.pop(key, None)
        self._recent[key] = value = make() if value is None else value
        for old in list(self._recent)[:-_MOST_RECENT]:
            self._recent.pop(old, None)
        return value

    def keep_only(self, workspaces: Iterable[Workspace]) -> None:
        keys = {key for workspace in workspaces for key in workspace.keys()}  # noqa: SIM118
        for key in self.keys() - keys:
            del self[key]
        self._read = {key: value for key, value in self._read.items() if key[0] in keys}

    def _kept(self, file: File, how: object, read: Callable[[], T]) -> T:
        if (key := (file.key, repr(how))) not in self._read:
            self._read[key] = read()
        return self._read[key]

    def _parse(self, file: File, join_to: xr.Dataset | None = None) -> xr.Dataset:
        self.header(file, orbits=join_to is None)
        chosen = enumerate(file.columns.items())
        columns = {f"{key}_{number}" if key == UNUSED else key: title for number, (title, key) in chosen}
        function, first = (parse_catalog, ()) if join_to is None else (parse_join, (join_to,))
        return _run(
            function, *first, self.uploaded(file.key), file.name, skip_bad=file.skip_bad, columns=columns
        )


def _run(function: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """A large file is read in another process: here it would hold the GIL, and so every page."""
    data = arguments[-2]
    if len(data) < _LARGE_BYTES or (function is read_header and not data.startswith(b"PK")):
        return function(*arguments, **options)
    request = pickle.dumps((function, arguments, options))
    done = subprocess.run([sys.executable, "-P", "-c", _READER], input=request, capture_output=True)
    if done.returncode:
        why = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "too little memory"
        raise InputError(f"{arguments[-1]} could not be read: {why}. Try a smaller part of it.")
    if isinstance(outcome := pickle.loads(done.stdout), Exception):
        raise outcome
    return outcome
