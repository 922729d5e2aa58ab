"""What a run returns."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from orbitour.messages import Kind, Note, note_kinds, without
from orbitour.search.progress import Change, History
from orbitour.search.recording import Recorder
from orbitour.search.scenario import Figure, Plan, Scenario
from orbitour.writing import write_text

FORMAT = 1
_ROUNDING = 1e-9
DROPPED = "The scenario or the bound has changed since the bound was proven, so the bound was dropped."


class Proof(NamedTuple):
    """No legal plan costs less than `bound`, under the assumptions that `scope` names."""

    bound: float
    scope: str


def gap_text(gap: float) -> str:
    """In per cent. A plan that is only just below a bound gets more digits, so that this shows."""
    return "no bound yet" if gap == math.inf else f"{gap:z.{4 if -5e-5 < gap < -5e-7 else 2}%}"


class Ending(StrEnum):
    """What ended a run."""

    ITERATIONS = "the iteration limit"
    TIME = "the time limit"
    REQUEST = "Stop"
    SOLVER = "the solver"


class Conditions(NamedTuple):
    """What it takes to repeat a run, besides its scenario, solver, settings, seed and changes."""

    seconds: float | None
    iterations: int | None
    """The two limits."""
    ended_by: Ending
    start: Plan | None
    branched_at: int | None
    software: str
    """The versions of Orbitour and its numerical libraries, and fingerprints of the user's own code."""

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"start": self.start and self.start.to_dict()}


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A plan with its scenario and how it was found. `Result(scenario, plan)` wraps a plan made by hand.

    Parameters
    ----------
    scenario : RemovalScenario or RefuellingScenario
        The objects and rules that the plan is scored under.
    plan : RemovalPlan or RefuellingPlan
        The decisions.
    solver : str
        The key of the solver that found it.
    settings : mapping
        The solver's settings at the start.
    seed : int, optional
        Of the random numbers.
    iterations : int
        The solver's own steps.
    seconds : float
        Of search, without compiling and pauses, s.
    history : xarray.Dataset
        The best cost and the solver's metrics, with `seconds` and `iteration`.
    changes : tuple
        The settings that were altered during the run, with when.
    arrays : mapping of str to xarray.DataArray
        The solver's last state, such as its pheromone. Not saved.
    bound : float, optional
        A proven lower bound that holds on all dates, in the cost's unit.
    notes : tuple of str
        Cautions and remarks on the plan.
    bound_fingerprint : str, optional
        Of the scenario that a bound was proven for. It is set on creation, and checked on a copy.
    proof_scope : str
        The assumptions under which a bound was proven.
    recorder : optional
        Holds the `recording`. Not saved.
    conditions : optional
        The run's limits and start plan, what ended it, and the versions of the software.
    scoped_bound : float, optional
        In place of `bound`, one for only the plans that `proof_scope` names, such as those on a grid of
        dates. Another plan may cost less. `proof` gives either bound.
    """

    scenario: Scenario
    plan: Plan
    solver: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    iterations: int = 0
    seconds: float = 0.0
    history: xr.Dataset = field(default_factory=lambda: History().to_dataset())
    changes: tuple[Change, ...] = ()
    arrays: Mapping[str, xr.DataArray] = field(default_factory=dict)
    bound: float | None = None
    notes: tuple[str, ...] = ()
    bound_fingerprint: str | None = None
    proof_scope: str = ""
    recorder: Recorder | None = None
    conditions: Conditions | None = None
    scoped_bound: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(map(Note.of, self.notes)))
        if self._any_bound is None:
            object.__setattr__(self, "bound_fingerprint", None)
        elif self.bound_fingerprint is None:
            object.__setattr__(self, "bound_fingerprint", self.scenario.frozen().fingerprint(self._any_bound))
        elif not self._bound_holds():
            for name in ("bound", "scoped_bound", "bound_fingerprint"):
                object.__setattr__(self, name, None)
            object.__setattr__(self, "notes", (*without(Kind.PROOF, self.notes), Note(DROPPED)))

    @property
    def _any_bound(self) -> float | None:
        return self.scoped_bound if self.bound is None else self.bound

    def _bound_holds(self) -> bool:
        return self.bound_fingerprint == self.scenario.frozen().fingerprint(self._any_bound or 0.0)

    @cached_property
    def evaluation(self) -> Any:
        """The judge's verdict, of the problem's own evaluation type."""
        return self.scenario.judge(self.plan)

    @property
    def cost(self) -> float:
        return self.evaluation.cost

    @property
    def cost_label(self) -> str:
        """The name and unit of `cost`. It says whether the cost is estimated or flown."""
        return self.evaluation.cost_label

    @property
    def proof(self) -> Proof | None:
        """The proven bound and its scope, unless there is none or the scenario has been edited since."""
        bound = self._any_bound
        return Proof(bound, self.proof_scope) if bound is not None and self._bound_holds() else None

    @property
    def legal(self) -> bool:
        return self.evaluation.legal

    @property
    def gap(self) -> float | None:
        """How far the cost of a legal plan is above the `proof`'s bound, as a fraction of the bound.

        It is negative where a plan outside the proof's scope, such as one off its grid of dates, costs less.
        """
        if (proof := self.proof) is None or not self.legal:
            return None
        gap = self.cost / proof.bound - 1 if proof.bound > 0 else (math.inf if self.cost else 0.0)
        return 0.0 if -_ROUNDING < gap < 0 else gap

    @property
    def last_settings(self) -> dict[str, Any]:
        """The solver's settings at the end, after all `changes`."""
        return {**self.settings, **{change.setting: change.value for change in self.changes}}

    @property
    def recording(self) -> xr.Dataset:
        """What each kept `iteration` did. It is empty unless a colony or ALNS ran with `record=True`."""
        return (self.recorder or Recorder()).to_dataset()

    def at(self, iteration: int) -> "Result":
        """A recorded run as it stood after one of its iterations. `solve(…, branch=…)` goes on from there.

        Parameters
        ----------
        iteration : int
            One of `recording["iteration"]`.
        """
        then = (self.recorder or Recorder()).at(int(iteration)).progress
        history = self.history.isel(step=self.history["seconds"].values <= then.seconds)
        figures = {name: getattr(then, name) for name in ("plan", "iterations", "seconds", "changes")}
        if self.conditions:
            figures["conditions"] = self.conditions._replace(ended_by=Ending.REQUEST)
        return replace(self, **figures, history=history, arrays={}, notes=())

    def figures(self) -> list[Figure]:
        """The main figures, each with its `key`, `label`, `value`, `unit` and `text`."""
        gap, broken = self.gap, len(self.evaluation.violations)
        return [
            *self.evaluation.figures(),
            *([] if gap is None else [Figure("gap", "Gap to the proven bound", gap, "", gap_text(gap))]),
            Figure("broken_rules", "Rules", broken, "", f"{broken} BROKEN" if broken else "all kept"),
        ]

    def headline(self) -> dict[str, str]:
        """The main figures as labelled text with units."""
        return {figure.label: figure.text for figure in self.figures()}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The plan in detail, by table name."""
        return self.evaluation.tables()

    def to_json(self) -> str:
        """The text of a self-contained plan file."""
        lines = [f" {json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in self.to_dict().items()]
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def to_dict(self) -> dict[str, Any]:
        """The content of a plan file."""
        history = {
            str(key): [value if math.isfinite(value) else None for value in variable.values.tolist()]
            for key, variable in self.history.variables.items()
        }
        attrs = self.scenario.objects.attrs
        proof = {
            "proof": {"bound": self._any_bound, "scope": self.proof_scope},
            "bound_fingerprint": self.bound_fingerprint,
        }
        return {
            "format": FORMAT,
            **{
                key: getattr(self, key)
                for key in ("solver", "seed", "iterations", "seconds", "bound", "notes")
            },
            "note_kinds": note_kinds(self.notes),
            **({} if self._any_bound is None else proof),
            "settings": dict(self.settings),
            "changes": [asdict(change) for change in self.changes],
            **({"run": self.conditions.to_dict()} if self.conditions else {}),
            "scores": self.evaluation.scores(),
            "violations": [str(violation) for violation in self.evaluation.violations],
            **self.plan.to_dict(),
            "catalog": {key: attrs[key] for key in ("source", "joined", "notes") if attrs.get(key)},
            "scenario": self.scenario.to_dict(),
            "history": history,
        }

    def save(self, path: str | Path) -> None:
        """Write a self-contained plan file, which `load_result` reads.

        Parameters
        ----------
        path : str or Path
            It is replaced whole or not at all.
        """
        write_text(path, self.to_json())

    def __repr__(self) -> str:
        figures = "; ".join(f"{label} {value}" for label, value in self.headline().items())
        return f"<Result for {self.scenario.title!r}: {figures}>"

    def _repr_html_(self) -> str:
        figures = " · ".join(
            f"{escape(label)} <b>{escape(text)}</b>" for label, text in self.headline().items()
        )
        remarks = "".join(
            f"<li>{escape(str(text))}</li>" for text in (*self.evaluation.violations, *self.notes)
        )
        table = next(iter(self.tables().values())).to_html(index=False, float_format="{:.1f}".format)
        table = f'<div style="overflow-x: auto; white-space: nowrap">{table}</div>'
        return f"<p><b>{escape(self.scenario.title)}</b></p><p>{figures}</p><ul>{remarks}</ul>{table}"
