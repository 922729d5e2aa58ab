"""Score a plan on a newer catalogue, say what has moved or gone, and repair it."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from orbitour.catalog import make_catalog, read_catalog
from orbitour.catalog.dataset import ELEMENTS
from orbitour.messages import InputError, Note, listed
from orbitour.orbits.frames import calendar_date
from orbitour.problems import problem_of
from orbitour.search.result import Result
from orbitour.search.scenario import Plan, Scenario
from orbitour.summary import visited_ids, visited_objects

OVERDUE_DAYS = 30
"""A visit this long before a newer catalogue's epoch can no longer be made."""
_OF_AN_ELEMENT_SET = {*ELEMENTS, "bstar", "ndot_rev_day2"}
_NAMED = 3


def usable_start(scenario: Scenario, plan: Any) -> tuple[Plan, list[str]]:
    """The plan as far as the scenario still has its objects, and a note on those left out."""
    problem = problem_of(scenario)
    if not isinstance(plan, problem.plan):  # The judge refuses a plan of the other problem.
        return plan, []
    plan = problem.start_of(plan)
    if not (gone := problem.lost(scenario.frozen(), plan)):
        return plan, []
    left = {id_ for sequence in plan.sequences for id_ in sequence} - set(gone)
    if not left:
        raise InputError(
            f"The start plan visits only objects that are not in the scenario: {listed(gone)}. "
            "Check the catalogue, or solve without a start."
        )
    note = f"The start plan was repaired without objects that have gone: {listed(gone)}."
    return plan.restricted(left), [note]


def with_repairs(result: Result, start: Any, notes: list[str]) -> Result:
    """The result of a solve from `start`, led by the `notes` and by what it did to that plan."""
    if start is None:
        return result
    plans: list[Any] = [start.plan if isinstance(start, Result) else start, result.plan]
    then, now = ([id_ for one in own.sequences for id_ in one] for own in plans)
    changes = [
        f"{verb} {_named(scenario, [id_ for id_ in dict.fromkeys(ids) if id_ not in others])}"
        for verb, scenario, ids, others in (
            ("leaves out", (start if isinstance(start, Result) else result).scenario, then, set(now)),
            ("adds", result.scenario, now, set(then)),
        )
        if not others.issuperset(ids)
    ]
    notes = [*notes, *[f"Against the start plan, this one {', and '.join(changes)}."] * bool(changes)]
    if isinstance(start, Result) and is_newer(result.scenario, start.scenario):
        notes += problem_of(result.scenario).repair_notes(result.scenario.frozen())
        if past := past_visits(result, OVERDUE_DAYS):
            dates = later_dates(result.scenario) or "‹start_mjd2000›"
            advice = Note.joined(
                describe_past(result.scenario, past), "To plan from that epoch on, set", dates
            )
            notes.append(Note(f"{advice.marked}.").about(result.scenario))
    return replace(result, notes=(*notes, *result.notes)) if notes else result


def newest_epoch(scenario: Scenario) -> float:
    return float(scenario.objects["epoch_mjd2000"].max())


def is_newer(scenario: Scenario, other: Scenario) -> bool:
    return newest_epoch(scenario) > newest_epoch(other) + 1e-3


def past_visits(result: Result, days: float = 0.0) -> dict[str, float]:
    """The dates, by id, of the visits that lie more than `days` before the catalogue's newest epoch."""
    dates = problem_of(result.scenario).visit_dates(result)
    limit = newest_epoch(result.scenario) - days
    return {id_: date for id_, date in dates.items() if date < limit}


def describe_past(scenario: Scenario, past: dict[str, float]) -> str:
    epoch, first = newest_epoch(scenario), min(past.values())
    return (
        f"{len(past):,} of the plan's visits lie{'s' * (len(past) == 1)} before the catalogue's epoch, "
        f"{calendar_date(epoch)}, the first by {epoch - first:,.1f} d: {listed(list(past))}."
    )


def later_dates(scenario: Scenario, separator: str = " and ") -> str:
    """The dates that the user has set, moved on so that the campaign starts at the catalogue's epoch."""
    rules = scenario.as_dict()
    if rules["start_mjd2000"] is None:
        return ""
    delay = math.ceil(newest_epoch(scenario)) - rules["start_mjd2000"]
    keys = [key for key in ("start_mjd2000", "end_mjd2000") if rules.get(key) is not None]
    return Note(separator.join(f"‹{key}›={rules[key] + delay:.10g}" for key in keys))


def _named(scenario: Scenario, ids: list[str]) -> str:
    names = dict(zip(scenario.ids, scenario.objects["name"].values.tolist(), strict=True))
    labels = [id_ if names.get(id_, "") in {"", id_} else f"{id_} {names[id_]}" for id_ in ids]
    return listed(labels)


@dataclass(frozen=True, eq=False, repr=False)
class Rescored:
    """How a plan fares on a newer catalogue. `rescore` makes one.

    Parameters
    ----------
    before : Result
        The plan on the catalogue that it was made for.
    result : Result
        The same decisions on the newer orbits, without the objects that have gone. Each refuelling tour
        leaves with the fuel that was planned for it.
    scenario : Scenario
        The plan's rules and candidates on the newer catalogue, to repair it with
        ``solve(rescored.scenario, start=rescored.result)``. Dates that were left to the catalogue follow it.
    gone : tuple of str
        The ids of the plan's objects that the catalogue lacks, or that re-enter before their visit ends.
    changes : pandas.DataFrame
        For each object of the plan: its status; how far it has moved from where it was expected, in degrees
        and km; and the Δv of the leg to it before and now, in m/s.
    overdue : tuple of str
        The ids of the objects whose visit lies over 30 days before the newer catalogue's epoch.
    """

    before: Result
    result: Result
    scenario: Scenario
    gone: tuple[str, ...]
    changes: pd.DataFrame
    overdue: tuple[str, ...] = ()

    @property
    def holds(self) -> bool:
        """Whether every object is still there, no visit is overdue, and every rule is still kept."""
        return self.result.legal and not self.gone and not self.overdue

    def summary(self) -> list[str]:
        """What has changed, in sentences."""
        then = {figure.key: figure for figure in self.before.evaluation.figures()}
        figures = [
            f"{now.label} was {then[now.key].text}, and is {now.text}"
            for now in self.result.evaluation.figures()
            if now.key in then and now.text != then[now.key].text and now.value != then[now.key].value
        ]
        told = [
            f"On {_name(self.result.scenario.objects)}: {'; '.join(figures) or 'the totals are as before'}."
        ]
        gone = self.changes[self.changes["id"].isin(self.gone)]
        if len(gone):
            reasons = [f"{_label(row)} ({row.status})" for row in gone.itertuples()]
            told.append(f"Gone, and left out of these figures: {listed(reasons)}.")
        angle, what = problem_of(self.scenario).drift
        key = f"{angle}_moved_deg"
        moved = (
            self.changes.assign(size=self.changes[key].abs()).query("size >= 0.005").nlargest(_NAMED, "size")
        )
        if len(moved):
            sizes = ", ".join(f"{_label(row)} by {getattr(row, key):+.2f}°" for row in moved.itertuples())
            told.append(f"Furthest from the expected {what}: {sizes}.")
        return told

    def __repr__(self) -> str:
        return f"<Rescored: {' '.join(self.summary())}>"


def rescore(result: Result, catalog: str | Path | xr.Dataset) -> Rescored:
    """Score a plan on a newer catalogue, with the same objects, order and dates.

    Objects are matched by id, or else by designator. They keep the masses, values and needs that the newer
    catalogue does not give. A flown plan's burns are propagated afresh, unless an object has gone.
    A refuelling plan keeps its loads, and its day 0 follows the catalogue unless `start_mjd2000` is set.

    Parameters
    ----------
    result : Result
        The plan, of either problem.
    catalog : str, Path or xarray.Dataset
        A file, or what `read_catalog` returns.

    Returns
    -------
    Rescored
        The new scores, what has moved or gone, and a scenario for repairing the plan.
    """
    old, ids = result.scenario, visited_ids(result)
    newer = _read(catalog)
    scenario, pinned, gone = _on_catalog(result, newer)
    name, notes = _name(scenario.objects), _identities(old.objects, newer, ids)
    if ids and set(gone) >= set(ids):
        raise InputError(f"None of the plan's objects is left in {name}. Check the file, or solve afresh.")
    problem = problem_of(old)
    now = Result(pinned, result.plan.restricted(set(ids) - set(gone)) if gone else result.plan)
    before, now, remarks = problem.rescored(result, now, bool(gone))
    notes += remarks
    overdue: tuple[str, ...] = ()
    if is_newer(scenario, old) and (past := past_visits(now)):
        overdue = tuple(past_visits(now, OVERDUE_DAYS))
        notes.append(
            describe_past(scenario, past) + " The plan cannot be flown on its dates." * bool(overdue)
        )
    if overdue:
        now = problem.overdue(now, newest_epoch(scenario))
    if newest_epoch(scenario) < newest_epoch(old) - 1:
        notes.append(f"The elements of {name} are older than those that the plan was made with.")
    rescored = Rescored(before, now, scenario, gone, _changes(before, now, gone), overdue)
    return replace(rescored, result=replace(now, notes=(*rescored.summary(), *notes)))


def _identities(old: xr.Dataset, newer: xr.Dataset, ids: list[str]) -> list[str]:
    """A note on the plan's objects that the newer catalogue knows by another id, designator or name."""

    def known_as(objects: xr.Dataset) -> list[tuple[str, str, str]]:
        own, names = objects["id"].values.tolist(), objects["name"].values.tolist()
        names = ["" if name == id_ else name for id_, name in zip(own, names, strict=True)]
        return list(zip(own, names, _designators(objects), strict=True))

    theirs, visited = known_as(newer), set(ids)
    other = [
        f"{' '.join(filter(None, ours))} as {' '.join(filter(None, theirs[place]))}"
        for ours, place in zip(known_as(old), _places(old, newer), strict=True)
        if place >= 0
        and ours[0] in visited
        and any(one and two and one != two for one, two in zip(ours, theirs[place], strict=True))
    ]
    return [f"Taken to be the same objects, so check them: {listed(other, 10, '; ')}."] * bool(other)


def _read(catalog: str | Path | xr.Dataset) -> xr.Dataset:
    return catalog if isinstance(catalog, xr.Dataset) else read_catalog(catalog)


def with_catalog(result: Result, catalog: str | Path | xr.Dataset) -> Result:
    """The same plan and window on other elements. None of its objects may have gone."""
    _, pinned, gone = _on_catalog(result, _read(catalog))
    if gone:
        raise InputError(
            f"The plan visits objects that are not in {_name(pinned.objects)}, or re-enter first: "
            f"{listed(gone)}. Give a catalogue with the same ids, or repair the plan with "
            "`orbitour solve PLAN --catalog FILE`."
        )
    return Result(pinned, result.plan)


def _on_catalog(result: Result, newer: xr.Dataset) -> tuple[Scenario, Scenario, tuple[str, ...]]:
    """The updated scenario; the same with the plan's own window; and the plan's objects that have gone."""
    problem, scenario = problem_of(result.scenario), updated_scenario(result.scenario, newer)
    pinned = scenario.copy(**problem.kept_for_plan(result.scenario.frozen()))
    return scenario, pinned, tuple(dict.fromkeys(problem.lost(pinned.frozen(), result.plan)))


def updated_scenario(scenario: Scenario, newer: xr.Dataset) -> Scenario:
    """The same rules, for those objects that the newer catalogue still has, on their new orbits."""
    rules, objects = scenario.frozen(), _updated_objects(scenario.objects, newer)
    ids = set(objects["id"].values.tolist())
    kept = problem_of(scenario).kept_for_objects(rules, ids, _name(newer))
    updated = scenario.copy(objects, required=[id_ for id_ in rules.required if id_ in ids], **kept)
    updated.title = f"{scenario.title.partition(', with ')[0]}, with {_name(newer)}"
    return updated


def _places(old: xr.Dataset, newer: xr.Dataset) -> np.ndarray:
    """Each old object's place in the newer catalogue, by its id or else its designator; −1 if it has none."""
    by_id = {id_: place for place, id_ in enumerate(newer["id"].values.tolist())}
    theirs = pd.Series(_designators(newer)).drop_duplicates(keep=False)
    by_designator = {text: place for place, text in theirs.items() if text}
    ids = old["id"].values.tolist()
    places = np.array(
        [
            by_id.get(id_, by_designator.get(text, -1))
            for id_, text in zip(ids, _designators(old), strict=True)
        ],
        dtype=int,
    )
    if not (places >= 0).any():
        examples = ", ".join(list(by_id)[:3])
        raise InputError(
            f"{_name(newer)} has none of the plan's objects: its ids are like {examples}, and the plan's "
            f"like {', '.join(ids[:3])}. Check the file."
        )
    return places


def _updated_objects(old: xr.Dataset, newer: xr.Dataset) -> xr.Dataset:
    places = _places(old, newer)
    kept, fresh = old.isel(id=places >= 0), newer.isel(id=places[places >= 0])
    columns = {str(key): kept[key].values for key in ["id", *kept.data_vars] if key not in _OF_AN_ELEMENT_SET}
    for key, variable in fresh.data_vars.items():
        values = variable.values
        if key in columns:
            is_blank = (
                np.isnan(values)
                if values.dtype.kind == "f"
                else (values == "") | (values == fresh["id"].values)
            )
            values = np.where(is_blank, columns[str(key)], values)
        columns[str(key)] = values
    joined = {"joined": old.attrs["joined"]} if "joined" in old.attrs else {}
    return make_catalog(columns).assign_attrs(joined | newer.attrs)


def _designators(objects: xr.Dataset) -> list[str]:
    return objects["designator"].values.tolist() if "designator" in objects else [""] * objects.sizes["id"]


def _changes(before: Result, now: Result, gone: tuple[str, ...]) -> pd.DataFrame:
    then, later = (visited_objects(one).drop_duplicates("id").set_index("id") for one in (before, now))
    later = later.reindex(then.index)
    problem = problem_of(now.scenario)
    angles = [problem.drift_angles(one).groupby(level=0).first().reindex(then.index) for one in (before, now)]
    table = then[[column for column in ("name", "designator") if column in then]].assign(
        status=[_status(now.scenario, id_) if id_ in gone else "" for id_ in then.index],
        **{f"{problem.drift[0]}_moved_deg": (angles[1] - angles[0] + 180) % 360 - 180},
        inclination_moved_deg=later["inclination_deg"] - then["inclination_deg"],
        altitude_moved_km=later["altitude_km"] - then["altitude_km"],
        dv_before_m_s=then.iloc[:, -1],
        dv_now_m_s=later.iloc[:, -1],
    )
    return table.reset_index()


def _status(scenario: Scenario, id_: str) -> str:
    objects = scenario.objects
    if id_ not in scenario.ids:
        return "not in the catalogue"
    if "decay_mjd2000" in objects and np.isfinite(date := objects["decay_mjd2000"].sel(id=id_).item()):
        return f"re-entry on {calendar_date(date)}"
    return problem_of(scenario).why_lost


def _label(row: Any) -> str:
    name = getattr(row, "name", "")
    return row.id if name in {"", row.id} else f"{row.id} {name}"


def _name(objects: xr.Dataset) -> str:
    return objects.attrs.get("source", "the newer catalogue")
