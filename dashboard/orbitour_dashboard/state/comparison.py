"""Runs set against each other: the settings that differ, a name that says so, and a table of them all."""

from collections.abc import Mapping, Sequence

import pandas as pd

from orbitour.search import same_objects
from orbitour_dashboard.state.differences import differing, short_label
from orbitour_dashboard.state.entry import Entry

_LONGEST_WORDS = 26
_SHORT = {"Objects to remove": "K", "Targets to refuel": "K"}
CHANGED = "Changed during the run"


def differing_settings(left: Entry, right: Entry) -> list[tuple[str, str, str]]:
    """Each setting that differs, with its two values. Those that only one run has come last."""
    one, other = _with_objects([left, right])
    for settings, entry in ((one, left), (other, right)):
        settings[CHANGED] = entry.changes or "–"
    labels = [
        *differing([one, other]),
        *(label for label in one | other if (label in one) != (label in other)),
    ]
    rows = [(label, one.get(label, "–"), other.get(label, "–")) for label in labels]
    return [row for row in rows if row[1] != row[2]]


def distinction(entry: Entry, earlier: Sequence[Entry]) -> str:
    """In a few words, how a run differs from the last with its solver, or else from the last of all."""
    same = [other for other in earlier if other.settings["Solver"] == entry.settings["Solver"]]
    if not earlier:
        return ""
    last, own = _with_objects([(same or earlier)[-1], entry])
    # Another solver has other settings and limits, and its name says enough of those.
    labels = [label for label in differing([last, own]) if same or label in entry.rule_labels]
    if "Objects" in labels:  # They bring rules of their own.
        count = entry.settings["Objects"]
        return f"{count} objects" if count != last["Objects"] else "other objects"
    words = [_setting(label, own) for label in labels if own[label] != "afresh"]
    shown = words[:2] if len(", ".join(words[:2])) <= _LONGEST_WORDS else words[:1]
    return ", ".join(shown) + " …" * (len(words) > len(shown))


def runs_table(entries: Sequence[Entry]) -> pd.DataFrame:
    """A row for each run: cost, time, and every setting that is not the same in all."""
    settings = _with_objects(entries)
    labels = differing(settings)
    rows = [
        {
            "Run": entry.label,
            "Cost": _cost(entry),
            "Time (s)": f"{(entry.progress if entry.job else entry.result).seconds:,.1f}",
            **{label: own.get(label, "") for label in labels},
            **({CHANGED: entry.changes} if any(other.changes for other in entries) else {}),
            "Ended by": "still running" if entry.job else entry.ended_by,
        }
        for entry, own in zip(entries, settings, strict=True)
    ]
    table = pd.DataFrame(rows, dtype=object)
    costs = [(entry.result or entry.scenario).cost_label for entry in entries]
    if len(set(costs)) == 1:
        return table.rename(columns={"Cost": costs[0]})
    table.insert(2, "Cost is", costs)
    return table


def _cost(entry: Entry) -> str:
    result = entry.result
    return "" if result is None else f"{result.cost:,.2f}" + " (breaks a rule)" * (not result.legal)


def _setting(label: str, settings: Mapping[str, str]) -> str:
    if label == "Start":
        return f"from {settings[label].partition(' · ')[0][:_LONGEST_WORDS]}"
    return f"{_SHORT.get(label) or short_label(label)} = {settings[label][:_LONGEST_WORDS]}"


def _with_objects(entries: Sequence[Entry]) -> list[dict[str, str]]:
    """Each run's settings, which tell apart different sets of equally many objects."""
    sets: dict[str, list[Entry]] = {}
    all_settings = []
    for entry in entries:
        count, objects = entry.settings["Objects"], entry.scenario.objects
        known = sets.setdefault(count, [])
        number = next(
            (n for n, first in enumerate(known) if same_objects(first.scenario.objects, objects)), None
        )
        if number is None:
            number = len(known)
            known.append(entry)
        all_settings.append(entry.settings | {"Objects": count + f", set {number + 1}" * (number > 0)})
    return all_settings
