"""A finished run as short text, for the browser to keep."""

import base64
import json
import math
import zlib
from dataclasses import replace

from orbitour import InputError, Result
from orbitour.files.plans import parse_result
from orbitour_dashboard.plots.search import MAX_POINTS

MAX_UNPACKED_BYTES = 20_000_000


def pack(label: str, result: Result) -> str:
    """The history is thinned to what a plot shows, because a browser keeps only some 5 MB."""
    steps = result.history.sizes["step"]
    stride = max(math.ceil(steps / MAX_POINTS), 1)
    thinned = replace(result, history=result.history.isel(step=slice((steps - 1) % stride, None, stride)))
    return base64.b64encode(zlib.compress(f"{json.dumps(label)}\n{thinned.to_json()}".encode())).decode()


def unpack(text: str) -> tuple[str, Result]:
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(text), MAX_UNPACKED_BYTES)
        first_line, _, plan = content.partition(b"\n")
        label = str(json.loads(first_line))
    except (ValueError, TypeError, RecursionError, zlib.error):
        raise InputError("A run that this browser tab kept is damaged, and was left out.") from None
    return label, parse_result(plan, label)
