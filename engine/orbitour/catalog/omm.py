"""CCSDS messages (OMM and OPM) in JSON, XML and KVN, as the rows of a table. OMM in CSV is one already.

A value keeps its unit, as in "98.4 [deg]".
"""

import json
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple
from xml.parsers import expat

from orbitour.catalog.headers import parse_title
from orbitour.catalog.text import (
    MAX_RECORDS,
    check_count,
    check_json_size,
    check_width,
    numbered_lines,
    quoted,
)
from orbitour.messages import InputError

LOOKS_LIKE_JSON = re.compile(r'\s*(\{|\[\s*([\[\]{"]|$))')
LOOKS_LIKE_KVN = re.compile(
    r"^[ \t]*(CCSDS_O[MP]M_VERS|RA_OF_ASC_NODE|X_DOT)[ \t]*=", re.IGNORECASE | re.MULTILINE
)

_BETWEEN_OBJECTS = re.compile(r"[\s,\]]*(?:\[[\s,\]]*)?")
# The other user-defined parameters repeat the elements, under titles that would rival the standard's.
_USER_DEFINED = re.compile(r"USER_DEFINED_(?=DECAY|MASS|VALUE|RISK|REQUIRED|NEED|DEADLINE)")
_OF_A_RECORD = {"norad", "designator", "i", "line1", "x", "mass", "longitude"}
_OF_ALL_RECORDS = {"epoch", "frame", "time_system", "theory", "centre"}
_MAX_DEPTH = 30
_MAX_TAGS = 40 * MAX_RECORDS


class Message(NamedTuple):
    line: int
    fields: Mapping[str, str]
    fault: str = ""


def _broken(line: int, syntax: str, cause: str) -> Message:
    return Message(line, {}, f"the {syntax} is cut off or broken ({cause}), and nothing after it can be read")


def json_messages(text: str, name: str) -> Iterator[Message]:
    """Objects are decoded one at a time, so that each has a line and a cut-off file keeps its beginning."""
    check_json_size(text, name)
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    line, counted, end = 1, 0, 0
    while (start := _skip(text, end)) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            yield _broken(error.lineno, "JSON", error.msg.removesuffix(" at").removesuffix(" starting"))
            return
        except RecursionError:
            raise _too_deep(name) from None
        yield from (_json_message(line, item, name) for item in _unwrapped(value, name))
    if text.lstrip().startswith("[") and not text.rstrip().endswith("]"):
        yield _broken(text.rstrip().count("\n") + 1, "JSON", "no closing bracket")


def _skip(text: str, position: int) -> int:
    between = _BETWEEN_OBJECTS.match(text, position)
    return between.end() if between else position


def _too_deep(name: str) -> InputError:
    return InputError(f"{name} is nested too deeply. Save a plain list of records.")


@lru_cache(1024)
def _meaning(key: str) -> str:
    return parse_title(key).meaning


def _unwrapped(value: Any, name: str, depth: int = 0) -> list[Any]:
    """The records of an object such as {"frame": "TEME", "data": [...]}, or else the value itself."""
    if not isinstance(value, dict) or depth > _MAX_DEPTH:
        return [value]
    if "scenario" in value and not depth:
        raise InputError(f"{name} is a plan, not a catalogue. Open it as a plan (`orbitour check`).")
    if value and all(key.isdecimal() and isinstance(item, dict) for key, item in value.items()):
        return [{"id": key} | item for key, item in value.items()]
    if "attributes" in value or any(_meaning(key) in _OF_A_RECORD for key in value):
        return [value]
    shared = {key: item for key, item in value.items() if _meaning(key) in _OF_ALL_RECORDS}
    for item in (value.get("data"), *value.values()):
        records = _unwrapped(item, name, depth + 1) if isinstance(item, dict) else item
        if isinstance(records, list) and records and isinstance(records[0], dict) and records[0] is not item:
            return [shared | record if isinstance(record, dict) else record for record in records]
    return [value]


def _json_message(line: int, item: Any, name: str) -> Message:
    if not isinstance(item, dict):
        return Message(line, {}, f"a record must be an object in braces, not {quoted(item)}")
    fields = dict(field for key, value in item.items() for field in _leaves(value, key, name))
    check_width(len(fields), name)
    return Message(line, fields)


def _leaves(value: Any, path: str, name: str, depth: int = 0) -> Iterator[tuple[str, str]]:
    """The values in a record's nested parts, under titles such as attributes.mass."""
    if depth > _MAX_DEPTH:
        raise _too_deep(name)
    if isinstance(value, list) and len(value) == 1:
        yield from _leaves(value[0], path, name, depth + 1)
    elif isinstance(value, dict) and value.keys() in ({"value", "unit"}, {"value", "units"}):
        unit = value.get("unit", value.get("units"))
        for _, text in _leaves(value["value"], path, name, depth + 1):
            yield path, f"{text} [{unit}]" if unit and isinstance(unit, str) else text
    elif isinstance(value, dict):
        for key, part in value.items():
            yield from _leaves(part, f"{path}.{key}", name, depth + 1)
    elif value not in (None, []):
        yield path, f"a list of {len(value)}" if isinstance(value, list) else str(value)


def kvn_messages(text: str, name: str) -> Iterator[Message]:
    start = 1
    fields: dict[str, str] = {}
    for number, line in numbered_lines(text, name):
        key, equals, value = line.partition("=")
        key = _USER_DEFINED.sub("", key.strip().upper())
        if not equals or key.startswith("COMMENT"):
            continue
        if fields and (key.startswith("CCSDS_O") or (key in fields and not key.startswith("MAN_"))):
            yield Message(start, fields)
            fields = {}
        check_width(len(fields), name)
        start = start if fields else number
        fields[key] = value.strip() if key == "OBJECT_NAME" else " ".join(value.split())
    yield Message(start, fields)


def xml_messages(text: str, name: str) -> list[Message]:
    if text.count("<") > _MAX_TAGS:
        raise InputError(f"{name} has over {_MAX_TAGS:,} XML tags. Save a smaller part.")
    return _SegmentReader(name).read(text)


class _SegmentReader:
    """Collects the leaves of each <segment>. Prefixes are not resolved: real files leave some undeclared."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._messages: list[Message] = []
        self._header: dict[str, str] = {}
        self._fields: dict[str, str] = {}
        self._pieces: list[str] = []
        self._attributes: dict[str, str] = {}
        self._depth = self._start = self._blank_lines = 0
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
        parser.CharacterDataHandler = self._pieces.append

    def read(self, text: str) -> list[Message]:
        body = text.lstrip()
        self._blank_lines = text.count("\n", 0, len(text) - len(body))
        try:
            self._parser.Parse(body, True)
        except expat.ExpatError as error:
            line = error.lineno + self._blank_lines
            self._messages.append(_broken(line, "XML", expat.ErrorString(error.code)))
        return self._messages

    def _refuse_doctype(self, *_: Any) -> None:
        raise InputError(
            f"{self._name} has a DOCTYPE, which can declare XML entities and is no part of an OMM. "
            "Remove it, or download the file again."
        )

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth, self._attributes = self._depth + 1, attributes
        if self._depth > _MAX_DEPTH:
            raise InputError(f"{self._name} is nested too deeply to be an OMM. Download it again.")
        self._pieces.clear()
        if tag.rpartition(":")[2].lower() == "segment":
            self._fields, self._start = {}, self._parser.CurrentLineNumber + self._blank_lines

    def _close(self, tag: str) -> None:
        self._depth -= 1
        key, value = tag.rpartition(":")[2].upper(), "".join(self._pieces).strip()
        self._pieces.clear()
        if key == "SEGMENT" and self._fields:
            self._messages.append(Message(self._start, self._header | self._fields))
            self._fields = {}
            check_count(len(self._messages), self._name)
        elif key == "CREATION_DATE":  # It stands above the segment.
            self._header = {key: value}
        elif value:
            if key == "USER_DEFINED":
                key = _USER_DEFINED.sub("", f"{key}_{self._attributes.get('parameter', '').upper()}")
            unit = self._attributes.get("units")
            self._fields[key] = f"{value} [{unit}]" if unit else value
