"""Find and read scenario files, built-in ones too, and say in which one a fault lies."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from orbitour import migrations
from orbitour.catalog.cells import to_number
from orbitour.catalog.reading import load_objects
from orbitour.catalog.table import ColumnChoices
from orbitour.catalog.text import decode, printable, quoted, read_bytes
from orbitour.messages import InputError, Note, unknown
from orbitour.problems import PROBLEMS, problem_of, solver_type
from orbitour.search.scenario import Scenario
from orbitour.search.solver import Solver
from orbitour.writing import DATA

_MAX_TOML_CHARACTERS = 1_000_000
_MAX_DOTS = 2000  # The time to parse a dotted key grows with the square of its length.
_KINDS = {int: "a whole number", float: "a number", str: "text in quotes", list: "a list", dict: "a table"}
_KEYS = {
    "problem": str,
    "base": str,
    "title": str,
    "catalog": str,
    "join": str,
    "columns": dict,
    "rules": dict,
    "solver": dict,
}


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
        raise InputError(Note.joined(f"{name}:", error)) from None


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


@dataclass(frozen=True)
class ScenarioFile:
    """What a scenario file says, joined to what its `base` says."""

    name: str
    folder: Path
    problem: str
    title: str
    catalog: Path | None
    join: Path | None
    columns: dict[str, str]
    ids: str | list[Any] | None
    rules: dict[str, Any]
    solver_name: str
    solver_settings: dict[str, Any]
    extras: dict[str, Any]
    note: str = ""
    """On a default of its base that has changed."""

    def scenario(
        self,
        catalog: str | Path | xr.Dataset | None = None,
        *,
        skip_bad: bool = False,
        columns: Mapping[str, str] | None = None,
        join: str | Path | None = None,
    ) -> Scenario:
        """The scenario, with `catalog` and `join` in place of its own where they are given.

        The file's choices of columns then apply only where the new table has the title.
        """
        source = self.catalog if catalog is None else catalog
        if source is None:
            raise InputError(f"{self.name} has no objects of its own. Give a catalogue (--catalog FILE).")
        is_own = catalog is None and join is None and not columns
        choices = ColumnChoices(self.columns) if is_own else ColumnChoices(columns, usual=self.columns)
        if isinstance(source, Path) and source.resolve().is_relative_to(DATA.resolve()):
            # The manual describes the built-in tables, so nothing about them is an assumption.
            source = load_objects(source, ColumnChoices(), None, skip_bad=False)
            source = source.assign_attrs(notes=[], columns=[])
        objects = load_objects(source, choices, join or self.join, skip_bad=skip_bad)
        objects = objects.assign_attrs({migrations.NEW_ESTIMATE: self.note}) if self.note else objects
        title = f"{self.title}, with {Path(catalog).name}" if isinstance(catalog, str | Path) else self.title
        with naming(self.name):
            scenario = problem_of(self.problem).scenario.from_file(
                objects, title, self.rules, self.extras, self.folder
            )
            # The ids belong to the file's own catalogue, if it has one.
            if self.ids is not None and (catalog is None or self.catalog is None):
                return scenario.select(self.ids)
            return scenario

    def solver(self, name: str | None = None) -> Solver:
        """The file's solver with its settings, or another solver, by name, with its defaults."""
        if name not in {None, self.solver_name}:
            return solver_type(self.problem, str(name))()
        with naming(f"{self.name}, [solver]"):
            return solver_type(self.problem, self.solver_name)().apply(self.solver_settings)


def builtin_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted((DATA / "scenarios").glob("*.toml"), key=lambda p: p.stem)}


def load_scenario(source: str | Path, catalog: str | Path | xr.Dataset | None = None) -> Scenario:
    """Load a scenario: its objects and its rules.

    Parameters
    ----------
    source : str or Path
        A built-in name, such as "gtoc9", or a TOML file.
    catalog : str, Path or xarray.Dataset, optional
        Objects in place of the scenario's own: a file, or what `read_catalog` or `narrow` returns.
    """
    return read_scenario_file(source).scenario(catalog)


def read_scenario_file(source: str | Path) -> ScenarioFile:
    path = locate(source, builtin_scenarios(), "built-in scenario or file")
    content = read_toml(path, str(source))
    with naming(str(source)):
        _check_keys(content)
        own_rules = content.get("rules", {})
        if "base" in content:
            content = _on_base(content)
        if "problem" not in content:
            raise InputError(
                f'Say which problem this is ({" or ".join(PROBLEMS)}), as in problem = "removal", '
                'or build on a built-in scenario, as in base = "gtoc9".'
            )
        kind = problem_of(content["problem"].strip().lower()).scenario
        extras = {key: value for key, value in content.items() if key not in {*_KEYS, "ids"}}
        for key in extras.keys() & kind.declared().keys():
            if not (isinstance(extras[key], list) and any(isinstance(item, dict) for item in extras[key])):
                raise InputError(f"{key} is a rule. Move it below the heading [rules].")
    settings = dict(content.get("solver", {}))
    return ScenarioFile(
        name=str(source),
        folder=path.parent,
        problem=kind.problem,
        title=printable(content.get("title", path.stem)),
        catalog=_beside(path, content.get("catalog")),
        join=_beside(path, content.get("join")),
        columns=content.get("columns", {}),
        ids=content.get("ids"),
        rules=content.get("rules", {}),
        solver_name=str(settings.pop("name", kind.default_solver)),
        solver_settings=settings,
        extras=extras,
        note=migrations.estimate_note(own_rules, content.get("rules", {})),
    )


def _beside(path: Path, name: str | None) -> Path | None:
    return None if name is None else path.parent / name.replace("\\", "/")


def _check_keys(content: dict[str, Any]) -> None:
    for key, kind in _KEYS.items():
        field(content, key, kind, None)
    ColumnChoices(content.get("columns"))
    if not isinstance(content.get("ids", ""), str | list):
        raise InputError(f'ids must be a list, or text such as "3 7 20-25", not {quoted(content["ids"])}.')
    for key in content.get("rules", {}).keys() & {*_KEYS, "ids"}:
        raise InputError(f"{key} is not a rule. Move it above the heading [rules].")


def _on_base(content: dict[str, Any]) -> dict[str, Any]:
    """The base's keys, overridden by the file's. Rules are merged one by one."""
    builtin = builtin_scenarios()
    if content["base"] not in builtin:
        raise unknown("built-in scenario", content["base"], builtin)
    path = builtin[content["base"]]
    base = read_toml(path, content["base"])
    base = _on_base(base) if "base" in base else base
    if content.get("problem", base["problem"]) != base["problem"]:
        raise InputError(f"The base {content['base']} is a {base['problem']} scenario. Leave out `problem`.")
    dropped = {"title", "ids"} if "catalog" in content else {"title"}
    inherited = {key: _anchored(value, path.parent) for key, value in base.items() if key not in dropped}
    return {**inherited, **content, "rules": {**base.get("rules", {}), **content.get("rules", {})}}


def _anchored(value: Any, folder: Path) -> Any:
    """The base's files are in the base's folder."""
    return str(folder / value) if isinstance(value, str) and value.startswith("../") else value
