"""What Orbitour tells its users: notes on a result, and the error that is the user's to mend.

Both are sentences to their readers. Code decides on their `kind` and `settings`, and never on their words.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import SequenceMatcher, get_close_matches
from enum import StrEnum
from traceback import extract_tb
from typing import Any, Self

_MARK = re.compile(r"‹([a-z][a-z0-9_]*)(?:\|([^›]*))?›")
_FEW_NAMES = 13


class Kind(StrEnum):
    """What a note is about."""

    REMARK = "remark"
    PROOF = "proof"
    """It claims that the plan is the best there is."""
    ORIGIN = "origin"
    """It says for which other question a trade study found the plan."""
    ASSUMPTION = "assumption"
    """It says what the model leaves out of every plan."""
    OUT_OF_RANGE = "out_of_range"
    """It says that the model does not hold for this plan."""


class Note(str):
    """A sentence that knows its kind, and which of its words are settings.

    Parameters
    ----------
    marked : str
        The text, with each setting's key between ‹ and ›. The marks are no part of the string.
    kind : Kind
        What it is about.
    """

    marked: str
    kind: Kind

    def __new__(cls, marked: str, kind: Kind = Kind.REMARK) -> Self:
        note = super().__new__(cls, _MARK.sub(r"\1", marked))
        note.marked, note.kind = str.__str__(marked), kind
        return note

    def __str__(self) -> str:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.marked, self.kind)

    @classmethod
    def of(cls, text: object) -> "Note":
        """A string, an error or a broken rule as a note."""
        sentence = str(text)
        return sentence if isinstance(sentence, Note) else cls(sentence)

    @classmethod
    def joined(cls, *parts: object, separator: str = " ") -> "Note":
        """Several texts as one, which names all their settings."""
        return cls(separator.join(cls.of(part).marked for part in parts))

    @property
    def settings(self) -> tuple[str, ...]:
        """The keys of the settings that it names."""
        return tuple(dict.fromkeys(key for key, _ in _MARK.findall(self.marked)))

    @property
    def labelled(self) -> str:
        """The text for a page, whose controls have labels and no keys. `about` supplies the labels."""
        return _MARK.sub(lambda mark: f"“{mark[2]}”" if mark[2] else mark[1], self.marked)

    def about(self, *owners: Any) -> "Note":
        """The same note, with the labels that a scenario or a solver gives its settings."""

        def with_label(mark: re.Match[str]) -> str:
            declared = (owner.declared().get(mark[1]) for owner in owners if not mark[2])
            setting = next(filter(None, declared), None)
            return mark[0] if setting is None else f"‹{mark[1]}|{setting.label}›"

        return Note(_MARK.sub(with_label, self.marked), self.kind)


def without(kind: Kind, notes: Iterable[str]) -> tuple[Note, ...]:
    """The notes of all other kinds."""
    return tuple(note for note in map(Note.of, notes) if note.kind != kind)


def note_kinds(notes: Iterable[str]) -> list[dict[str, str]]:
    """For a file: the kind and the marked text of each note that is more than its words."""
    typed = (note for note in map(Note.of, notes) if note.kind != Kind.REMARK or note.settings)
    return [{"kind": note.kind, "text": note.marked} for note in typed]


def with_kinds(notes: Iterable[str], kinds: Iterable[Any]) -> tuple[Note, ...]:
    """The notes of a file, typed again by its `note_kinds`. One that was edited is a plain remark."""
    entries = (one for one in kinds if isinstance(one, dict) and one.get("kind") in list(Kind))
    typed = {note: note for note in (Note(str(one.get("text")), Kind(one["kind"])) for one in entries)}
    return tuple(typed.get(note, note) for note in map(Note.of, notes))


class InputError(ValueError):
    """Bad input. The message names the file, line or setting, and the cure."""

    def __init__(self, *message: object) -> None:
        super().__init__(*(Note.of(part) if isinstance(part, str) else part for part in message))

    @property
    def settings(self) -> tuple[str, ...]:
        """The keys of the settings that the message names."""
        return Note.of(self).settings


@contextmanager
def about(*owners: Any) -> Iterator[None]:
    """Meanwhile, the settings that an `InputError` names are those of this scenario or solver."""
    try:
        yield
    except InputError as error:
        error.args = (Note.of(error).about(*owners),)
        raise


class InfeasibleError(InputError):
    """A solver has shown that no plan keeps the rules."""


class NotFlownError(InputError):
    """The plan has no burns yet."""


def listed(items: Sequence[str], most: int = 10, separator: str = ", ") -> str:
    """The first few items for a message, and how many more there are."""
    more = len(items) - most
    return separator.join(items[:most]) + f"{separator.strip(', ')} and {more:,} more" * (more > 0)


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`. It offers all of a few names, or the three nearest."""
    known = list(dict.fromkeys(known))
    if len(known) > _FEW_NAMES:
        cure = "Did you mean {}? The next nearest are {} and {}.".format(*_nearest(name, known))
    elif close := get_close_matches(name, known, n=1):
        cure = f"Did you mean {close[0]}?"
    else:
        cure = f"Choose from: {', '.join(known)}."
    return InputError(f"There is no {kind} called {name!r}. {cure}")


def _nearest(name: str, known: list[str]) -> list[str]:
    """Names that contain it come first, since people often leave out a prefix or a unit."""
    typed = str(name).lower()
    return sorted(
        known, key=lambda one: (typed not in one.lower(), -SequenceMatcher(None, typed, one.lower()).ratio())
    )


@contextmanager
def users_code(what: str, file: str) -> Iterator[None]:
    """Meanwhile, any error becomes an InputError that names `what` failed, and the line of `file`."""
    try:
        yield
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in extract_tb(error.__traceback__) if frame.filename == file]
        place = f" at line {lines[-1]}" if lines else ""
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(Note.joined(f"{what} failed{place}.", cause)) from error
