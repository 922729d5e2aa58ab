"""The error that is the user's to mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, line or setting, and the cure."""


class InfeasibleError(InputError):
    """A solver has shown that no plan keeps the rules."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest name or else all of them."""
    known = list(known)
    close = get_close_matches(name, known, n=1)
    cure = f"Did you mean {close[0]}?" if close else f"Choose from: {', '.join(known)}."
    return InputError(f"There is no {kind} called {name!r}. {cure}")
