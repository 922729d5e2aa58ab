"""A workspace and its contents as bytes: for the browser to keep, and as one file for a colleague.

Whatever is read here comes from a visitor. It is JSON or an upload, names no path, and loads no code.
"""

import hashlib
import io
import json
import marshal
import re
import zipfile
import zlib
from collections.abc import Callable, Container, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np
import xarray as xr

from orbitour import InputError, Note, Result
from orbitour.catalog import MAX_BYTES
from orbitour.files import read_catalog_origin, read_scenario, result_from_dict
from orbitour.search import Scenario
from orbitour.trades import Trade, TradePoint
from orbitour_dashboard.state import builtin
from orbitour_dashboard.state.contents import Contents
from orbitour_dashboard.state.editing import Editor, fresh_setup, fresh_workspace
from orbitour_dashboard.state.workspace import FORMAT, Objects, Workspace, kind_of

MAX_UNPACKED_BYTES = 10 * MAX_BYTES
"""Of a whole workspace."""
DAMAGE = (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError, zlib.error)
_INDEX = "workspace.json"


def to_json(workspace: Workspace) -> str:
    return json.dumps(msgspec.to_builtins(workspace), default=_plain)


def from_json(text: str | bytes) -> Workspace:
    try:
        content = json.loads(text)
        if (found := content["format"]) != FORMAT:
            raise InputError(f"The workspace has format {found!r}, and this version reads format {FORMAT}.")
        workspace = msgspec.convert(content, Workspace)
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"The workspace is damaged: {error}.") from None
    usual = fresh_workspace().setups
    view = replace(
        workspace.view, problem=workspace.view.problem if workspace.view.problem in usual else "removal"
    )
    return replace(workspace, setups={key: workspace.setups.get(key, usual[key]) for key in usual}, view=view)


def content_of(value: Any) -> Any:
    """A result of any kind as plain JSON values. A run is an ordinary plan file."""
    if isinstance(value, Result | xr.Dataset):
        return value.to_dict()
    if isinstance(value, Scenario):
        return {"scenario": value.to_dict(), "catalog": value.objects.attrs}
    if isinstance(value, Trade):
        points = [
            [one.value, one.result and one.result.to_dict(), Note.of(one.reason).marked]
            for one in value.points
        ]
        return content_of(value.scenario) | {
            "axis": [value.column, value.label],
            "points": points,
            "searches": value.searches,
        }
    return value


def value_of(key: str, content: Any) -> Any:
    match kind_of(key):
        case "run":
            return result_from_dict(content, "A run")
        case "scenario":
            scenario = read_scenario(content)
            scenario.objects.attrs.update(read_catalog_origin(content))
            return scenario
        case "trade":
            points = [
                TradePoint(x if isinstance(x, str) else float(x), plan and value_of("run", plan), Note(why))
                for x, plan, why in content["points"]
            ]
            (column, label), (done, total) = content["axis"], content["searches"]
            return Trade(
                value_of("scenario", content), str(column), str(label), tuple(points), (int(done), int(total))
            )
        case "study" | "curve":
            results = xr.Dataset.from_dict(content)
            results.update(
                {key: one.astype(object) for key, one in results.variables.items() if one.dtype.kind == "U"}
            )
            needed = (
                {"cost", "status", "plan", "setup", "title"} if kind_of(key) == "study" else {"days", "rules"}
            )
            if not needed <= {*results, *results.attrs}:
                raise ValueError(key)
            return results
    return dict(content)


def blobs_of(key: str, value: Any, stored: Container[str]) -> tuple[dict[str, bytes], set[str]]:
    """For the browser: the blobs that it lacks of one content, and the keys of all that the content needs.

    Candidates are a blob of their own, which all runs on them share.
    """
    if kind_of(key) == "upload":
        return {key: value}, {key}
    blobs, keys = {}, {key}

    def set_aside(content: Any) -> Any:
        if not isinstance(content, dict):
            return content
        if "points" in content:
            content = content | {"points": [[x, set_aside(plan), why] for x, plan, why in content["points"]]}
        if not isinstance(content.get("scenario"), dict):
            return content
        objects = content["scenario"]["objects"]
        keys.add(shared := f"objects-{hashlib.sha256(marshal.dumps(objects, 2)).hexdigest()[:20]}")
        if shared not in stored and shared not in blobs:
            blobs[shared] = _packed(objects)
        return content | {"scenario": content["scenario"] | {"objects": {"blob": shared}}}

    packed = _packed(set_aside(content_of(value)))
    return blobs | {key: packed}, keys


def from_blobs(workspace: Workspace, blobs: Mapping[str, bytes], contents: Contents) -> None:
    """Add to the contents what they lack, as far as the browser's blobs have it."""
    read: dict[str, Any] = {}
    room = MAX_UNPACKED_BYTES

    def content(key: str) -> Any:
        nonlocal room
        if key not in read:
            text = zlib.decompressobj().decompress(blobs[key], max(min(room, MAX_BYTES), 1))
            room -= len(text)
            read[key] = json.loads(
                text, object_hook=lambda one: content(one["blob"]) if "blob" in one else one
            )
        return read[key]

    _fill(workspace, contents, blobs.__getitem__, content)


def to_zip(workspace: Workspace, contents: Mapping[str, Any]) -> bytes:
    """The uploads as they came, and the results as plan files and JSON.

    Work in progress is saved as it stands.
    """
    records = [
        replace(one, job="", ended_by=one.ended_by or "saving" * bool(one.job)) for one in workspace.results
    ]
    workspace = replace(workspace, results=tuple(record for record in records if record.id in contents))
    names = {
        file.key: re.sub(r"[^\w.-]+", "_", file.name)
        for objects in workspace.all_objects()
        for file in objects.files
    }
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_INDEX, to_json(workspace))
        for key in dict.fromkeys(workspace.keys()):
            if kind_of(key) == "upload":
                archive.writestr(
                    f"{key}/{names.get(key, '').lstrip('.') or 'file'}", zlib.decompress(contents[key])
                )
            else:
                archive.writestr(f"{key}.json", json.dumps(content_of(contents[key]), default=_plain))
    return file.getvalue()


def from_zip(data: bytes, name: str, contents: Contents) -> Workspace:
    """A saved workspace, whose contents are added to these."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sizes = [member.file_size for member in archive.infolist()]
            if sum(sizes) > MAX_UNPACKED_BYTES or max(sizes, default=0) > MAX_BYTES:
                limits = f"{MAX_BYTES // 10**6} MB a file, and {MAX_UNPACKED_BYTES // 10**6} MB in all"
                raise InputError(f"{name} holds more than the limit of {limits}.")
            members = {path.partition("/")[0].removesuffix(".json"): path for path in archive.namelist()}
            workspace = from_json(archive.read(_INDEX))
            _fill(
                workspace,
                contents,
                lambda key: zlib.compress(archive.read(members[key]), 1),
                lambda key: json.loads(archive.read(members[key])),
            )
    except (zipfile.BadZipFile, KeyError, NotImplementedError, RuntimeError, zlib.error, EOFError):
        raise InputError(
            f"{name} is not a saved workspace. Choose a file that Save workspace gave."
        ) from None
    return replace(workspace, results=tuple(replace(record, job="") for record in workspace.results))


def whole_part(session: Editor, workspace: Workspace, contents: Contents) -> tuple[Workspace, str]:
    """The workspace less what cannot be used, and a sentence on what that is. It reads every catalogue."""
    lost = []

    def is_readable(objects: Objects) -> bool:
        try:
            contents.catalog(next(p for p in workspace.setups if _is_of(p, objects)), objects)
        except (*DAMAGE, StopIteration):
            lost.append(objects.files[0].name if objects.files else objects.builtin)
            return False
        return True

    setups = {}
    for problem, setup in workspace.setups.items():
        usual = fresh_setup(problem)
        if setup.unread and setup.unread.file.key not in contents:
            setup = replace(setup, unread=None)
        elif setup.unread:
            contents.header(setup.unread.file, orbits=setup.unread.role != "join")
        setups[problem] = setup if is_readable(setup.objects) else replace(setup, objects=usual.objects)
        try:
            session.check(problem, setups[problem], contents)
        except DAMAGE as error:
            lost.append(f"the {problem} settings ({error})")
            setups[problem] = replace(
                usual,
                objects=replace(setups[problem].objects, selection="", order=(), excluded=(), targets={}),
            )
    records = []
    for record in workspace.results:
        if (record.id in contents or record.job) and record.problem in ("", *setups):
            files: dict[str, Any] = {
                name: file if (file := getattr(record, name)) and file.key in contents else None
                for name in ("start", "file")
            }
            records.append(replace(record, **files))
        else:
            lost.append(record.name)
    catalogues = tuple(filter(is_readable, workspace.catalogues))
    told = f"These could not be read again, and were left out: {'; '.join(lost[:8])}{' …' * (len(lost) > 8)}."
    return replace(workspace, setups=setups, catalogues=catalogues, results=tuple(records)), told * bool(lost)


def merged(now: Workspace, opened: Workspace) -> Workspace:
    """An opened workspace takes the place of the setups and the view. Results and catalogues are added."""
    workspace = now.with_setups(opened.setups, opened.catalogues)
    for record in opened.results:
        workspace = workspace if now.record(record.id) else workspace.with_record(record)
    return replace(workspace, view=replace(opened.view, dark=now.view.dark, large=now.view.large))


def _is_of(problem: str, objects: Objects) -> bool:
    return bool(objects.file) or objects.builtin in builtin.scenario_titles(problem)


def _fill(
    workspace: Workspace, contents: Contents, upload: Callable[[str], bytes], content: Callable[[str], Any]
) -> None:
    for key in set(workspace.keys()) - contents.keys():
        with suppress(*DAMAGE):  # `whole_part` names what is missing.
            contents[key] = upload(key) if kind_of(key) == "upload" else value_of(key, content(key))


def _packed(content: Any) -> bytes:
    return zlib.compress(json.dumps(content, default=_plain).encode(), 1)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
