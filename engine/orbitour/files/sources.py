"""Find and open the files that users name, and say in which one a fault lies."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from orbitour.catalog.numbers import to_number
from orbitour.catalog.text import decode, quoted, read_bytes
from orbitour.errors import InputError, unknown

_MAX_TOML_CHARACTERS = 1_000_000
_MAX_DOTS = 2000  # The time to parse a dotted key grows with the square of its length.
_KINDS = {int: "a whole number", float: "a number", str: "text in quotes", list: "a list", dict: "a table"}


def locate(source: str | Path, builtin: Mapping[str, Path], kind: str) -> Path:
    """The file of a built-in name, or else the path itself."""
    path = Path(source)
    if str(source) in builtin:
        return builtin[str(source)]
    if path.name == str(source) and len(path.name) < 100 and not path.suffix and not path.exists():
        if path.name.lower() in builtin:
            return builtin[path.name.lower()]
        raise unknown(kind, path.name, builtin)
    return path


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put a file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def read_toml(path: str | Path, name: str) -> dict[str, Any]:
    text = decode(read_bytes(path), name)
    long_key = any(line.partition("=")[0].count(".") > _MAX_DOTS for line in text.splitlines())
    if len(text) > _MAX_TOML_CHARACTERS or long_key:
        raise InputError(f"{name} is too large for a file of settings. A catalogue goes after --catalog.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name} is nested too deeply. Write plain `key = value` lines.") from None
    except ValueError as error:
        raise InputError(
            f"{name} is not valid TOML: {error}. Write `key = value` lines, with text in straight quotes, "
            "decimal points, and / in paths. A catalogue goes after --catalog."
        ) from None


def field(content: Mapping[str, Any], key: str, kind: type, default: Any) -> Any:
    """The value of a key, which must be of this kind if it is there."""
    value = content.get(key)
    if value is None:
        return default
    if kind in {int, float}:
        number = to_number(value) if isinstance(value, str) else value
        if type(number) in {int, float} and abs(number) < 1e30 and (kind is float or number == int(number)):
            return kind(number)
    elif isinstance(value, kind):
        return value
    raise InputError(f"{key} must be {_KINDS[kind]}, not {quoted(value)}.")
