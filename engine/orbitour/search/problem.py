"""What a problem provides so that it can be solved, judged and saved."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self, TypeVar

import pandas as pd
import xarray as xr

from orbitour.catalog import catalog_from_dict, catalog_to_dict, select
from orbitour.messages import InputError, unknown
from orbitour.settings import Settings

MAX_CANDIDATES = 5000
T = TypeVar("T")


@dataclass(frozen=True)
class Violation:
    """A broken rule: the setting that states it, where, by how much, and all that as a sentence."""

    rule: str
    place: str
    amount: float
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message} ({self.rule})"


class Plan(Protocol):
    """Decisions only: who, in which order, when."""

    def to_dict(self) -> dict[str, Any]:
        """The keys that this plan adds to a plan file."""


class Evaluation(Protocol):
    """The judge's verdict on a plan: the source of every figure that a user sees."""

    @property
    def cost(self) -> float:
        """The scenario's objective; less is better."""

    @property
    def violations(self) -> tuple[Violation, ...]: ...

    @property
    def legal(self) -> bool: ...

    @property
    def rank(self) -> tuple[float, ...]:
        """Orders plans from best to worst; every legal plan comes before any other."""

    def scores(self) -> dict[str, Any]:
        """The headline figures, unrounded, for a plan file."""

    def headline(self) -> dict[str, str]:
        """The headline figures as labelled text with units."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """The plan in detail, by table name; the first table is the short one."""


class Scenario(Settings):
    """Objects, and the rules for visiting them. Every rule is a setting."""

    problem: ClassVar[str]
    default_solver: ClassVar[str]
    _attributes = ("objects", "title")

    def __init__(self, objects: xr.Dataset, title: str = "", **rules: Any) -> None:
        super().__init__(**rules)
        self.objects = objects
        self.title = title or self.problem

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "objects":
            if not isinstance(value, xr.Dataset):
                raise InputError(
                    f"objects must be a catalogue, as read_catalog gives, not {type(value).__name__}."
                )
            for key in [
                key for key in vars(self) if isinstance(getattr(type(self), key, None), cached_property)
            ]:
                delattr(self, key)
        super().__setattr__(name, value)

    @property
    def _objects_state(self) -> list[tuple[object, bytes]]:
        """Differs after any change of the objects, in place too."""
        return [(key, column.values.tobytes()) for key, column in self.objects.variables.items()]

    def _derived(self, name: str, key: object, build: Callable[[], T]) -> T:
        """What `build` returns, kept under `name` for as long as `key` stays equal."""
        kept = self._kept = getattr(self, "_kept", dict[str, Any]())
        if (entry := kept.get(name)) is None or entry[0] != key:
            entry = kept[name] = key, build()
        return entry[1]

    def __getstate__(self) -> dict[str, Any]:
        """Without what is derived, which holds addresses that are valid in this process only."""
        return {key: value for key, value in super().__getstate__().items() if key != "_kept"}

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
        if not self.ids:
            raise InputError("The scenario has no objects. Select at least one.")
        if len(self.ids) > MAX_CANDIDATES:
            raise InputError(
                f"The scenario has {len(self.ids):,} objects, and a solve takes at most {MAX_CANDIDATES:,}. "
                "Narrow the catalogue by name, altitude, inclination or eccentricity."
            )

    def cautions(self) -> list[str]:
        """Where the model cannot be trusted with these objects, and why."""
        return []

    def cautions_for(self, plan: Any) -> list[str]:
        """The `cautions`, and where the model cannot be trusted with this plan.

        Parameters
        ----------
        plan : RemovalPlan or RefuellingPlan
            A plan for this scenario.
        """
        return self.cautions()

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
        return type(self)(objects, self.title, **{**self.as_dict(), **rules})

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
