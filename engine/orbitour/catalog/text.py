"""From a path to bytes, from bytes to text, and from text to JSON, within the limits on every input."""

import codecs
import json
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from orbitour.messages import InputError
from orbitour.writing import note_input

MAX_BYTES = 50_000_000
MAX_RECORDS = 100_000
MAX_COLUMNS = 200
_MAX_LINES = 30 * MAX_RECORDS

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PACKED = (b"\x1f\x8b", b"PK\x03\x04", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf")
# Python decodes a byte that is not UTF-8 to a code point of its own, from which it can be read again.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_CONTROL_CODE = re.compile(r"[\x00-\x08\x0e-\x1f]")
_CODE_FENCE = re.compile(r"^\ufeff?```\w*", re.MULTILINE)
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\xa0\u2028\u2029\ud800-\udfff\ufffe\uffff]+")


def read_bytes(path: str | Path, *, replaceable: bool = False) -> bytes:
    """A file's content. Only one byte past the limit is read, so an endless file is refused too.

    The running command may not write over the file unless it is `replaceable`, as a plan is by a better one.
    """
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a file.") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    check_size(data, str(path))
    if not replaceable:
        note_input(Path(path).expanduser())
    return data


def check_size(data: bytes, name: str) -> None:
    if len(data) > MAX_BYTES:
        raise InputError(f"{name} is over the limit of {MAX_BYTES // 10**6} MB a file. Save a smaller part.")


def check_count(records: int, name: str) -> None:
    if records > MAX_RECORDS:
        raise InputError(f"{name} is over the limit of {MAX_RECORDS:,} records a file. Save a smaller part.")


def check_width(columns: int, name: str) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"{name} is over the limit of {MAX_COLUMNS} columns. Remove those not needed.")


def decode(data: bytes, name: str, notes: list[str] | None = None) -> str:
    """The text, with plain line ends. A guess at the encoding is added to `notes`."""
    check_size(data, name)
    if data.startswith(_PACKED):
        raise InputError(f"{name} is compressed or an archive. Unpack it, or save it as text.")
    encoding = _encoding(data)
    text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")
    if _STRAY_BYTE.search(text):
        text = text.translate(_WINDOWS_1252)
        if notes is not None:
            notes.append(f"{name} is not all UTF-8, and was read as Windows-1252. Check accented names.")
    text = text.rstrip("\x00\x1a")  # Padding, and the end-of-file mark of old programs.
    if text.count("\x00") > 10 or len(_CONTROL_CODE.findall(text[:2000])) > 20:
        raise InputError(f"{name} is not a text file, or is damaged. Save it again as UTF-8 text.")
    text = _CODE_FENCE.sub("", text) if "```" in text[:100] else text
    # Files that were joined end to end have byte-order marks in the middle.
    text = text.replace("\ufeff", "").replace("\x00", "").replace("\xa0", " ")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{name} is empty. Save or download it again.")
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else "utf-8"


def numbered_lines(text: str, name: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, trimmed."""
    if text.count("\n") > _MAX_LINES:
        raise InputError(f"{name} is over the limit of {_MAX_LINES:,} lines a file. Save a smaller part.")
    return ((number, line) for number, line in enumerate(map(str.strip, text.split("\n")), 1) if line)


def check_json_size(text: str, name: str) -> None:
    """Python needs many times the room for a list or an object that the file does."""
    if text.count("{") + text.count("[") > 10 * MAX_RECORDS:
        raise InputError(f"{name} has too many or too deeply nested parts. Save a smaller, plainer file.")


def parse_json(text: str, name: str) -> Any:
    check_json_size(text, name)
    try:
        content = json.loads(text)
        if "\\ud" in text or "\\uD" in text:  # JSON can spell half a character, which no file can hold.
            json.dumps(content, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). "
            "Mend it, or fetch the file again if it is cut off."
        ) from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply. Save a plainer file.") from None
    except UnicodeEncodeError:
        raise InputError(f"{name} has a \\u escape that is only half a character. Remove it.") from None
    except ValueError:
        raise InputError(f"{name} holds a number with thousands of digits. Mend it.") from None
    return content


def printable(text: str) -> str:
    """One line of text, without the control codes that a terminal would obey."""
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", text)).strip()


def quoted(value: object) -> str:
    """A user's value for a message, cut short if it is long."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    text = repr(value)
    return text if len(text) <= 50 else f"{text[:49]}…"
