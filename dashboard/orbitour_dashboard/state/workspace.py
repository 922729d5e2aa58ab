"""The workspace: all that a visitor has chosen and made, as one frozen value of plain JSON.

Uploads and results are too large for it. It names each by a key, which begins with the kind of content.
"""

import base64
import secrets
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from orbitour import InputError

FORMAT = 1
_MOST_FROM_PLANS = 10


def new_key(kind: str) -> str:
    """Keys of one kind sort by the time of their making."""
    return f"{kind}-{time.time_ns():016x}{secrets.token_hex(2)}"


def kind_of(key: str) -> str:
    return key.partition("-")[0]


@dataclass(frozen=True)
class File:
    """An upload and how to read it; or the scenario that a plan or a program brought along."""

    key: str
    name: str
    columns: dict[str, str] = field(default_factory=dict)
    """What the user has said that a column holds, by its title."""
    skip_bad: bool = False


@dataclass(frozen=True)
class Objects:
    """A catalogue, from a built-in scenario or a file, and what the user has done with it."""

    builtin: str = ""
    file: File | None = None
    joins: tuple[File, ...] = ()
    targets: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Typed needs, deadlines and values, by id. None clears the file's own."""
    filters: dict[str, str] = field(default_factory=dict)
    selection: str = ""
    """From `pack_selection`. Empty means all."""
    order: tuple[str, ...] = ()
    """The selected ids, where a scenario has them in another order than the catalogue."""
    excluded: tuple[str, ...] = ()

    @property
    def origin(self) -> str:
        """What tells it from the others in the menu."""
        return self.file.key if self.file else self.builtin + "+" * bool(self.joins)

    @property
    def files(self) -> tuple[File, ...]:
        return (self.file, *self.joins) if self.file else self.joins


@dataclass(frozen=True)
class Unread:
    """A file that was refused. It waits for other choices of columns, or to go on without its bad records."""

    role: str
    file: File
    error: str
    can_skip: bool = False


@dataclass(frozen=True)
class Setup:
    """One problem's question and method. The dictionaries hold only what the user has typed."""

    objects: Objects
    solver: str
    spacecraft: str = ""
    """The key of a built-in scenario that describes one. Empty means the one that comes with the objects."""
    title: str = ""
    rules: dict[str, Any] = field(default_factory=dict)
    fleet: tuple[dict[str, Any], ...] | None = None
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By solver, so that a look at another loses none."""
    limits: dict[str, Any] = field(default_factory=dict)
    iterations: dict[str, int | None] = field(default_factory=dict)
    """The iteration limit by solver, since each counts other steps."""
    form: dict[str, str] = field(default_factory=dict)
    """The forms of the trade, the study and the typed order."""
    unread: Unread | None = None
    awaited: dict[str, str] = field(default_factory=dict)
    """What a link says of its objects, until the files that it names have come."""


@dataclass(frozen=True)
class Record:
    """A run, trade, curve, study, check, replay or refusal of a file. Its `id` is the key of its content."""

    id: str
    problem: str
    name: str
    renamed: bool = False
    limits: tuple[float | None, int | None] | None = None
    ended_by: str = ""
    error: str = ""
    start: File | None = None
    """The decisions that a run started from, and their name."""
    rules: dict[str, Any] = field(default_factory=dict)
    """The rules in which a point of a trade curve differs from its question."""
    file: File | None = None
    """The newer catalogue of a check."""
    job: str = ""
    """While it is in progress, the token under which the process holds its job."""
    handed_in: bool = False
    """Whether it is among the plans that are set against one scenario."""


@dataclass(frozen=True)
class View:
    tab: str = "removal"
    problem: str = "removal"
    question: str = ""
    lesson: str = ""
    dark: bool = False
    large: bool = False
    choices: dict[str, str] = field(default_factory=dict)
    """What else is open or on show, under names such as `removal.view` and `removal.run`."""


@dataclass(frozen=True)
class Workspace:
    setups: dict[str, Setup]
    catalogues: tuple[Objects, ...] = ()
    """Those that were used earlier, as they were left."""
    results: tuple[Record, ...] = ()
    view: View = View()
    format: int = FORMAT

    def with_setup(self, problem: str, **changes: Any) -> "Workspace":
        """The objects that this replaces go among the `catalogues`."""
        before = self.setups[problem]
        return self.with_setups({problem: replace(before, **changes)})

    def with_setups(self, setups: dict[str, Setup], more: tuple[Objects, ...] = ()) -> "Workspace":
        kept = {objects.origin: objects for objects in (*self.catalogues, *more)}
        for problem, setup in setups.items():
            before = self.setups[problem].objects
            if before.origin != setup.objects.origin and before != Objects(before.builtin):
                kept[before.origin] = before
            kept.pop(setup.objects.origin, None)
        for origin in [origin for origin in kept if kind_of(origin) == "scenario"][:-_MOST_FROM_PLANS]:
            del kept[origin]  # The plans that brought them still have them.
        return replace(self, setups=self.setups | setups, catalogues=tuple(kept.values()))

    def with_view(self, **changes: Any) -> "Workspace":
        return replace(self, view=replace(self.view, **changes))

    def with_choices(self, choices: dict[str, str]) -> "Workspace":
        """An empty choice goes back to the default."""
        return self.with_view(choices={k: text for k, text in (self.view.choices | choices).items() if text})

    def with_record(self, record: Record) -> "Workspace":
        """In place of the one with its id, or else added."""
        records = {one.id: one for one in (*self.results, record)}
        return replace(
            self, results=tuple(sorted(records.values(), key=lambda one: one.id.partition("-")[2]))
        )

    def amended(self, id_: str, **changes: Any) -> "Workspace":
        return replace(self, results=tuple(replace(r, **changes) if r.id == id_ else r for r in self.results))

    def without_record(self, id_: str) -> "Workspace":
        return replace(self, results=tuple(record for record in self.results if record.id != id_))

    def record(self, id_: str) -> Record | None:
        return next((record for record in self.results if record.id == id_), None)

    def records(self, kind: str, problem: str = "") -> list[Record]:
        return [one for one in self.results if kind_of(one.id) == kind and problem in ("", one.problem)]

    def all_objects(self) -> list[Objects]:
        return [*(setup.objects for setup in self.setups.values()), *self.catalogues]

    def keys(self) -> Iterator[str]:
        """Of all the content that it names."""
        files = [file for objects in self.all_objects() for file in objects.files]
        files += [setup.unread.file for setup in self.setups.values() if setup.unread]
        files += [file for record in self.results for file in (record.start, record.file) if file]
        yield from (file.key for file in files)
        yield from (record.id for record in self.results)


def pack_selection(selected: np.ndarray) -> str:
    """A bit for each object of a catalogue, as text that stays short for any number of them."""
    bits = base64.urlsafe_b64encode(zlib.compress(np.packbits(selected).tobytes())).decode()
    return "" if selected.all() else f"{len(selected)}.{bits}"


def unpack_selection(text: str, count: int) -> np.ndarray:
    if not text:
        return np.ones(count, bool)
    size, _, bits = text.partition(".")
    try:
        packed = zlib.decompressobj().decompress(base64.urlsafe_b64decode(bits), count // 8 + 1)
    except (ValueError, zlib.error):
        packed = b""
    if size != str(count) or 8 * len(packed) < count:
        raise InputError("The selection is not one of this catalogue's objects. Select them again.")
    return np.unpackbits(np.frombuffer(packed, np.uint8), count=count).astype(bool)
