"""Whether the bound in a plan file, and its claim of an optimum, still hold for what the file now says."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from orbitour.refuelling import RefuellingScenario
from orbitour.refuelling.solvers.proof import quick_bound
from orbitour.search.result import DROPPED, Result, fingerprint, without_claim

_UNVERIFIED = (
    "The file does not say which scenario its bound was proven for, and it cannot be proven again quickly. "
    "The bound holds only if the scenario was not edited."
)
_REFUTED = (
    "A plan that leaves less value than the file's bound exists, so the bound was dropped. Solve it again."
)
_TOLERANCE = 1e-7


def with_checked_proof(result: Result, content: Mapping[str, Any]) -> Result:
    """The result of a file's `content`, less whatever of its proof an edit has undone."""
    if result.bound is None:
        notes = without_claim(result.notes)
        return result if notes == result.notes else replace(result, notes=notes)
    if "bound_fingerprint" in content:
        holds = content["bound_fingerprint"] == fingerprint(content.get("scenario"), result.bound)
    else:
        holds = _holds_without_fingerprint(result, result.bound, content.get("scores"))
    if holds is False:
        return replace(result, bound=None, notes=(*without_claim(result.notes), DROPPED))
    if _is_above_the_optimum(result, result.bound):
        return replace(result, bound=None, notes=(*without_claim(result.notes), _REFUTED))
    optimal = (
        result.gap is not None and result.gap < _TOLERANCE and _same_choice(result, content.get("scores"))
    )
    notes = (result.notes if optimal else without_claim(result.notes)) + (_UNVERIFIED,) * (holds is None)
    return result if notes == result.notes else replace(result, notes=notes)


def _is_above_the_optimum(result: Result, bound: float) -> bool:
    """A fingerprint does not show that a proof was sound, and files with a wrong bound on the value exist."""
    scenario = result.scenario
    if not (isinstance(scenario, RefuellingScenario) and scenario.objective == "value"):
        return False
    least = quick_bound(scenario)
    return least is not None and least < bound * (1 - 1e-12)


def _same_choice(result: Result, saved: Any) -> bool:
    """Beside a great value, another choice of targets hardly shows in the gap. It does show in the fuel."""
    scores = result.evaluation.scores()
    if not (isinstance(saved, dict) and "burnt_kg" in scores.keys() & saved):
        return True
    return _same(scores["burnt_kg"], saved["burnt_kg"])


def _holds_without_fingerprint(result: Result, bound: float, scores: Any) -> bool | None:
    """Prove it again where that takes a moment. Otherwise it can only be refuted, by changed scores."""
    if (
        isinstance(result.scenario, RefuellingScenario)
        and (least := quick_bound(result.scenario)) is not None
    ):
        if _same(least, bound) or least < bound:
            return _same(least, bound)
        return _same_scores(result, scores)  # True, but loose: from a proof that was stopped early.
    beaten = result.legal and result.cost < bound and not _same(result.cost, bound)
    return None if _same_scores(result, scores) and not beaten else False


def _same_scores(result: Result, saved: Any) -> bool:
    scores = result.evaluation.scores()
    return isinstance(saved, dict) and all(_same(scores[key], saved[key]) for key in scores.keys() & saved)


def _same(ours: Any, theirs: Any) -> bool:
    numbers = isinstance(ours, float) and isinstance(theirs, float)
    return math.isclose(ours, theirs, rel_tol=_TOLERANCE) if numbers else ours == theirs
