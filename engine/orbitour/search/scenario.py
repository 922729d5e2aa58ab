"""A scenario as users edit it, the frozen instance that code reads, and what a judge returns."""

import hashlib
import json
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np
import pandas as pd
import param
import xarray as xr

from orbitour.catalog import catalog_from_dict, catalog_to_dict, select
from orbitour.messages import InputError, Note, about, unknown
from orbitour.settings import Date, Settings

MAX_CANDIDATES = 5000
T = TypeVar("T")


@dataclass(frozen=True)
class Violation:
    """A broken rule: the setting that states it, where, by how much, and all that as a sentence."""

    rule: str
    place: str
    amount: float
    message: str
    label: str = field(default="", compare=False, repr=False, kw_only=True)
    """What a page calls the rule. By default it is the label of the scenario's setting."""

    def __str__(self) -> str:
        return Note.joined(
            f"{self.place}:",
            self.message,
            f"(‹{self.rule}|{self.label}›)" if self.label else f"({self.rule})",
        )


class Figure(NamedTuple):
    """A headline figure. `key` is that of the scores, and `number` is `value` as it is shown."""

    key: str
    label: str
    value: float
    unit: str
    number: str

    @property
    def text(self) -> str:
        return f"{self.number} {self.unit}".rstrip()


class Plan(Protocol):
    """Decisions only: who, in which order, when."""

    @property
    def sequences(self) -> list[list[str]]:
        """The ids of each mission or tour."""

    def restricted(self, ids: Container[str]) -> "Plan":
        """The decisions for these objects alone."""

    def to_dict(self) -> dict[str, Any]:
        """The keys that this plan adds to a plan file."""


class Evaluation(Protocol):
    """The judge's verdict on a plan: the source of every figure that a user sees."""

    @property
    def cost(self) -> float:
        """The scenario's objective; less is better."""

    @property
    def cost_label(self) -> str:
        """The name and unit of `cost`, for an axis."""

    @property
    def violations(self) -> tuple[Violation, ...]: ...

    @property
    def legal(self) -> bool: ...

    @property
    def rank(self) -> tuple[float, ...]:
        """Orders plans from best to worst; every legal plan comes before any other."""

    def scores(self) -> dict[str, Any]:
        """The headline figures, unrounded, for a plan file."""

    def figures(self) -> list[Figure]:
        """The headline figures, the objective first."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """The plan in detail, by table name; the first table is the short one."""


class derived(Generic[T]):
    """A property of an instance that is worked out on first use. An array is made read-only.

    `functools.cached_property` would make all instances wait for one lock.
    """

    def __init__(self, function: Callable[[Any], T]) -> None:
        self._function, self.__doc__ = function, function.__doc__

    def __get__(self, instance: Any, _: object = None) -> T:
        value = self._function(instance)
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        return vars(instance).setdefault(self._function.__name__, value)


class Instance:
    """A scenario as it stood at one moment: what the judge and all solvers read. `Scenario.frozen` makes one.

    Each setting is an attribute. Nothing in it can be changed, so what follows from it is worked out once.
    """

    objects: xr.Dataset
    scenario: Any
    """A private copy of the scenario, for the hooks that users' classes may override."""
    of_objects: dict[Any, Any]
    """What follows from the objects alone. Instances that differ only in their rules share it."""

    def __init__(self, scenario: "Scenario", same_objects: "Instance | None") -> None:
        own = scenario.copy()
        own.objects = same_objects.objects if same_objects else _read_only(scenario.objects)
        own._instance, shared = self, same_objects.of_objects if same_objects else {}
        vars(self).update(own.as_dict(), scenario=own, objects=own.objects, of_objects=shared)
        vars(self).update(_objects_state=_state_of(scenario.objects), _rules_state=scenario._rules_state())

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"An instance is frozen. Set {name} on its scenario, or make a variant.")

    if TYPE_CHECKING:

        def __getattr__(self, setting: str) -> Any: ...

    @derived
    def ids(self) -> list[str]:
        return self.scenario.ids

    @derived
    def index(self) -> dict[str, int]:
        """Each id's place in `objects`."""
        return {id_: place for place, id_ in enumerate(self.ids)}

    @derived
    def _json(self) -> str:
        return canonical_json(self.scenario.to_dict())

    def fingerprint(self, bound: float) -> str:
        """Of this scenario with a bound that was proven for it."""
        return fingerprint(self._json, bound)

    def declared(self) -> dict[str, Any]:
        """Each setting's `param.Parameter`, by name."""
        return self.scenario.declared()

    def judge(self, plan: Any) -> Any:
        """The verdict on a plan."""
        return self.scenario.judge(plan)

    def labelled(self, violations: Iterable[Violation]) -> tuple[Violation, ...]:
        """Broken rules, with the labels that this scenario gives the settings that they name."""
        if not (violations := tuple(violations)):
            return ()
        labels = {key: setting.label for key, setting in self.declared().items()}
        return tuple(
            replace(
                one, message=Note.of(one.message).about(self), label=one.label or labels.get(one.rule, "")
            )
            for one in violations
        )

    def variant(self, objects: xr.Dataset | None = None, **rules: Any) -> Self:
        """The instance with other objects or other settings."""
        return self.scenario.copy(objects, **rules).frozen()


def from_instance(kind: type[Instance], name: str) -> Any:
    """A property of a scenario that gives what its instance derives under this name. An array is a copy."""

    def read(scenario: "Scenario") -> Any:
        with about(scenario):
            value = getattr(scenario.frozen(), name)
        return value.copy() if isinstance(value, np.ndarray | list) else value

    return property(read, doc=vars(kind).get(name, vars(Instance).get(name)).__doc__)


def canonical_json(scenario: Any) -> str:
    """A scenario as a plan file has it, in a form in which the title and the spelling do not count."""
    if isinstance(scenario, dict):
        scenario = {key: value for key, value in scenario.items() if key != "title"}
    return json.dumps(json.loads(json.dumps(scenario), parse_int=float), sort_keys=True)


def fingerprint(scenario_json: str, bound: float) -> str:
    """A proven bound holds for one scenario only, so it travels with this hash of both."""
    return hashlib.sha256(f"[{scenario_json}, {json.dumps(float(bound))}]".encode()).hexdigest()[:24]


def _read_only(objects: xr.Dataset) -> xr.Dataset:
    objects = objects.copy(deep=True)
    for column in objects.data_vars.values():
        column.values.flags.writeable = False
    return objects


def _state_of(objects: xr.Dataset) -> list[object]:
    """Differs after any change of the objects, in place too."""
    return [repr(objects.attrs), *((key, one.values.tobytes()) for key, one in objects.variables.items())]


def objective_setting(choices: list[str], doc: str) -> param.Selector:
    return param.Selector(objects=choices, label="Objective", doc=doc)


def required_setting(label: str) -> param.List:
    return param.List([], item_type=str, label=label, doc="Ids that no plan may leave out.")


def value_column_setting() -> param.String:
    doc = "The catalogue column to maximise; empty means the column 'value', or else 1 for every object."
    return param.String("", label="Value column", doc=doc)


def date_setting(label: str, doc: str) -> Date:
    return Date(None, bounds=(-20_000, 90_000), label=label, doc=doc)


class Scenario(Settings):
    """Objects, and the rules for visiting them. Every rule is a setting."""

    problem: ClassVar[str]
    default_solver: ClassVar[str]
    _instance_type: ClassVar[type[Instance]]
    _attributes: ClassVar[tuple[str, ...]] = ("title",)
    _instance: Any = None

    def __init__(self, objects: xr.Dataset, title: str = "", **rules: Any) -> None:
        super().__init__(**rules)
        self.objects = objects
        self.title = title or self.problem

    @property
    def objects(self) -> xr.Dataset:
        return self._objects

    @objects.setter
    def objects(self, objects: xr.Dataset) -> None:
        if not isinstance(objects, xr.Dataset):
            raise InputError(
                f"objects must be a catalogue, as read_catalog gives, not {type(objects).__name__}."
            )
        self._objects = objects

    def frozen(self) -> Any:
        """The scenario as it stands, for a judge or a solver to read. It is built anew only after an edit."""
        last = self._instance
        if last is not None and last.scenario is self:
            return last
        same_objects = last is not None and last._objects_state == _state_of(self.objects)
        if not (same_objects and last._rules_state == self._rules_state()):
            last = self._instance = self._instance_type(self, last if same_objects else None)
        return last

    def models(self) -> dict[str, type]:
        """The classes that its settings name, by key."""
        return {}

    def _rules_state(self) -> list[object]:
        """Differs after any change but one of the objects."""
        return [self.as_dict()]

    def further_settings(self) -> dict[str, str]:
        """What it holds beyond its objects and rules, by label, as text that is equal where they are."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        """Without the instance, which holds addresses that are valid in this process only."""
        return {key: value for key, value in super().__getstate__().items() if key != "_instance"}

    @property
    def ids(self) -> list[str]:
        return self.objects["id"].values.tolist()

    @property
    def cost_label(self) -> str:
        """The objective's name and unit, for an axis."""
        raise NotImplementedError

    def judge(self, plan: Any) -> Evaluation:
        """Score a plan afresh and list each rule that it breaks."""
        raise NotImplementedError

    def plan_from_dict(self, content: Mapping[str, Any]) -> Plan:
        """The decisions of a plan file."""
        raise NotImplementedError

    def check_solvable(self) -> None:
        """Raise an InputError that names the rule, where it is plain that no plan can keep it."""
        with about(self):
            self._check()

    def _check(self) -> None:
        if not self.ids:
            raise InputError("The scenario has no objects. Select at least one.")
        if len(self.ids) > MAX_CANDIDATES:
            raise InputError(
                f"The scenario has {len(self.ids):,} objects, and a solve takes at most {MAX_CANDIDATES:,}. "
                "Narrow the catalogue by name, altitude, inclination or eccentricity."
            )

    def cautions(self) -> list[str]:
        """Where the model cannot be trusted with these objects, and why."""
        return [Note.of(text).about(self) for text in self._cautions(None)]

    def cautions_for(self, plan: Any) -> list[str]:
        """The `cautions`, and where the model cannot be trusted with this plan.

        Parameters
        ----------
        plan : RemovalPlan or RefuellingPlan
            A plan for this scenario.
        """
        return [Note.of(text).about(self) for text in self._cautions(plan)]

    def _cautions(self, plan: Any) -> list[str]:
        raise NotImplementedError

    def copy(self, objects: xr.Dataset | None = None, **rules: Any) -> Self:
        """An independent scenario.

        Parameters
        ----------
        objects : xarray.Dataset, optional
            In place of its own.
        **rules
            Settings to change.
        """
        objects = self.objects if objects is None else objects
        twin = type(self)(objects, self.title, **{**self.as_dict(), **rules})
        twin._instance = self._instance  # `frozen` takes from it what has not changed.
        return twin

    def select(self, ids: str | Iterable[object]) -> Self:
        """The same rules for some of the objects.

        Parameters
        ----------
        ids : str or iterable
            A list, or text such as "3, 7, 20-25".
        """
        return self.copy(select(self.objects, ids))

    def to_dict(self) -> dict[str, Any]:
        objects = catalog_to_dict(self.objects)
        return {"problem": self.problem, "title": self.title, "rules": self.as_dict(), "objects": objects}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        return cls(catalog_from_dict(content["objects"]), str(content["title"])).apply(content["rules"])

    @classmethod
    def from_file(
        cls, objects: xr.Dataset, title: str, rules: Mapping[str, Any], extras: dict[str, Any], folder: Path
    ) -> Self:
        """The scenario of a TOML file in `folder`. `extras` has the keys that only this problem may know."""
        for key in extras:
            raise unknown("key", key, ["problem", "base", "title", "catalog", "ids", "rules", "solver"])
        return cls(objects, title).apply(rules)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.title!r}: {len(self.ids)} objects>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        rows = [
            (key, str(getattr(self, key)), getattr(parameter, "unit", ""), parameter.doc)
            for key, parameter in self.declared().items()
        ]
        table = pd.DataFrame(rows, columns=["setting", "value", "unit", "meaning"]).to_html(index=False)
        return f"<p><b>{escape(self.title)}</b>: {len(self.ids)} objects</p>{table}"
