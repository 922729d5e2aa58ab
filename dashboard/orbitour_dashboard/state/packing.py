"""Runs, catalogues and studies as short text, for the browser to keep."""

import base64
import json
import math
import zlib
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from orbitour import Result, Stop
from orbitour.catalog import catalog_from_dict, catalog_to_dict
from orbitour.files import parse_result
from orbitour_dashboard.plots.search import MAX_POINTS
from orbitour_dashboard.state.entry import Entry

MAX_UNPACKED_BYTES = 50_000_000


def pack(content: Any) -> str:
    return base64.b64encode(zlib.compress(json.dumps(content, default=_plain).encode())).decode()


def unpack(text: str) -> Any:
    return json.loads(zlib.decompressobj().decompress(base64.b64decode(text), MAX_UNPACKED_BYTES))


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def run_content(entry: Entry) -> dict[str, Any]:
    """The history is thinned to what a plot shows, because a browser keeps only some 5 MB."""
    result, steps = entry.result, entry.result.history.sizes["step"]
    stride = max(math.ceil(steps / MAX_POINTS), 1)
    thinned = replace(result, history=result.history.isel(step=slice((steps - 1) % stride, None, stride)))
    limits = entry.stop and [entry.stop.seconds, entry.stop.iterations]
    return {"label": entry.label, "limits": limits, "ended_by": entry.ended_by, "plan": thinned.to_json()}


def run_from(content: dict[str, Any]) -> tuple[Result, str, Stop | None]:
    """The arguments of `Session.keep`."""
    label, limits = str(content["label"]), content["limits"]
    return parse_result(content["plan"].encode(), label), label, Stop(*limits[:2]) if limits else None


def catalog_content(catalog: xr.Dataset) -> dict[str, Any]:
    return {"objects": catalog_to_dict(catalog), "attrs": catalog.attrs}


def catalog_from(content: dict[str, Any]) -> xr.Dataset:
    return catalog_from_dict(content["objects"]).assign_attrs(content["attrs"])


def study_from(content: dict[str, Any]) -> xr.Dataset:
    """From `Dataset.to_dict`. A study is kept as JSON, so that the server opens no HDF5 of a browser's."""
    results = xr.Dataset.from_dict(content)
    texts = {name: each.astype(object) for name, each in results.variables.items() if each.dtype.kind == "U"}
    results.update(texts)
    if not ({"cost", "status", "plan"} <= results.keys() and {"setup", "title"} <= results.attrs.keys()):
        raise ValueError("not a study")
    return results
