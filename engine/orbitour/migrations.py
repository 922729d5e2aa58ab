"""All that Orbitour knows of what earlier releases saved. Each function says what the older files lack."""

import math
import re
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import replace
from typing import Any

from orbitour.catalog.dataset import PROPERTY_UNITS
from orbitour.messages import Kind, Note, note_kinds

_GTOC9_OPENS = 23467
_COLUMNS_NOT_KEPT = {"designator", *PROPERTY_UNITS}
_OPENINGS = {"Proven optimal": Kind.PROOF, "Found ": Kind.ORIGIN}
_KEY = re.compile(r"(?<![\w.\-/'])[a-z][a-z0-9]*(?:_[a-z0-9]+)+(?![\w\-/']|\.\w)")
_TOLERANCE = 1e-7
EARLIER_ESTIMATE = "drifting"
"""What the built-in scenarios for real catalogues had, before they named an estimate."""
KEPT_ESTIMATE = "kept_estimate"
"""The attribute of a study that has gone on with it."""
NEW_ESTIMATE = "new_estimate"
"""The attribute of a scenario's objects that holds its `estimate_note`."""


def orbit_model(rules: Mapping[str, Any], start_mjd2000: float | None) -> dict[str, str]:
    """Removal rules without `orbit_model` score alike under j2 and gtoc9. The window says which to fly in."""
    return (
        {"orbit_model": "gtoc9"}
        if "orbit_model" not in rules and (start_mjd2000 or 0) >= _GTOC9_OPENS
        else {}
    )


def estimate_note(own: Mapping[str, Any], inherited: Mapping[str, Any]) -> str:
    """For a scenario file with these rules of its own, and these with its base's."""
    if "estimate" in own or inherited.get("estimate") != "rendezvous":
        return ""
    return (
        "The scenario file takes its base's estimate, which is now rendezvous and includes phasing. For the "
        f'figures of earlier releases, write estimate = "{EARLIER_ESTIMATE}" under [rules]. Naming '
        "either ends this note."
    )


def is_truncated(content: Mapping[str, Any]) -> bool:
    """A flown plan without `ephemeris` meets objects that lack SGP4's smaller terms."""
    return content.get("ephemeris") != "full"


def with_saved_figures(content: Mapping[str, Any], result: Any) -> Any:
    """A plan without `note_kinds` took each tow from a circular orbit, as it was when the window opened.

    Its electric transfers had no drag, shadow, eccentricity or phasing.
    """
    saved, corrected = content.get("scores"), corrected_models(result.scenario.as_dict())
    if not corrected or "note_kinds" in content or not isinstance(saved, dict):
        return result
    if same_scores(content, result, ["cost", "dv_m_s"]):
        return result
    figures = [
        f"{name} was {saved[key]:,.1f} and is {getattr(result.evaluation, key):,.1f}"
        for key, name in {"cost": result.cost_label, "dv_m_s": "Δv (m/s)"}.items()
        if isinstance(saved.get(key), int | float)
    ]
    note = Note(
        f"The model of {corrected} has been corrected since this plan was saved. {'; '.join(figures)}."
    )
    return replace(result, notes=(*result.notes, note))


def kinds_of_notes(content: Mapping[str, Any], notes: Iterable[str], scenario: Any) -> list[Any]:
    """A plan without `note_kinds` has only the notes' words to tell their kinds and settings by."""
    if isinstance(content.get("note_kinds"), list):
        return content["note_kinds"]
    settings = scenario.declared()

    def typed(text: str) -> Note:
        kind = next((kind for opening, kind in _OPENINGS.items() if text.startswith(opening)), Kind.REMARK)
        return Note(_KEY.sub(lambda key: f"‹{key[0]}›" if key[0] in settings else key[0], text), kind)

    return note_kinds(typed(text).about(scenario) for text in notes)


def is_unsound(content: Mapping[str, Any], result: Any, optimum: Callable[[], float | None]) -> bool:
    """A plan without `proof` may hold a bound on the value that HiGHS's tolerances made too high."""
    if "proof" in content or result.scenario.objective != "value":
        return False
    return (least := optimum()) is not None and least < result.bound * (1 - 1e-12)


def holds_without_fingerprint(
    content: Mapping[str, Any], result: Any, optimum: Callable[[], float | None]
) -> bool | None:
    """A plan without `bound_fingerprint` is proven again, if that is quick. None means that it is unknown."""
    bound, unchanged = result.bound, same_scores(content, result)
    if (least := optimum()) is not None:
        # A bound below the optimum is true, but loose: it is from a proof that was stopped early.
        return _same(least, bound) or (least > bound and unchanged)
    beaten = result.legal and result.cost < bound and not _same(result.cost, bound)
    return None if unchanged and not beaten else False


def same_scores(content: Mapping[str, Any], result: Any, keys: Iterable[str] | None = None) -> bool:
    """Whether the file's scores, or those with these `keys`, are what the judge now says."""
    saved, scores = content.get("scores"), result.evaluation.scores()
    if not isinstance(saved, dict):
        return keys is not None
    return all(_same(scores[key], saved[key]) for key in keys or scores if key in scores and key in saved)


def _same(ours: Any, theirs: Any) -> bool:
    numbers = isinstance(ours, float) and isinstance(theirs, float)
    return math.isclose(ours, theirs, rel_tol=_TOLERANCE) if numbers else ours == theirs


def columns_as_saved(objects: Mapping[str, Any], saved: Container[str]) -> dict[str, Any]:
    """A study's catalogue without the columns that the release which saved it did not keep."""
    return {key: values for key, values in objects.items() if key in saved or key not in _COLUMNS_NOT_KEPT}


def keeps_estimate(attributes: Container[str], saved: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """A study without `code` goes on with its estimate, though its scenario now has another by default."""
    estimates = [scenario["rules"].get("estimate") for scenario in (saved, now)]
    is_older = not records_code(attributes) or KEPT_ESTIMATE in attributes
    return is_older and estimates == [EARLIER_ESTIMATE, "rendezvous"]


def corrected_models(rules: Mapping[str, Any]) -> str:
    """What `with_saved_figures` says of a scenario with these rules, in words; empty if nothing."""
    used = {
        "electric transfers": rules.get("propulsion") == "electric",
        "tows": rules.get("disposal") == "tow",
    }
    return " and ".join(name for name, is_used in used.items() if is_used)


def records_code(attributes: Container[str]) -> bool:
    """A study without `code` does not say which code of a user's own made its runs, nor do its keys."""
    return "code" in attributes
