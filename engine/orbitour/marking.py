"""Set many plans against one scenario, as for marking homework. It reports facts, and accuses nobody."""

import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from orbitour.api import make_solver, solve
from orbitour.files.plans import load_result
from orbitour.files.scenarios import load_scenario
from orbitour.messages import InputError, Note, listed
from orbitour.problems import problem_of
from orbitour.search.differences import as_text, differences
from orbitour.search.progress import Progress
from orbitour.search.result import Ending, Result
from orbitour.search.scenario import Plan, Scenario
from orbitour.search.solver import Stop

SAME, DIFFERS, IMPOSSIBLE = "same", "differs", "impossible"
_COLUMNS = {
    **{"file": object, "cost": float, "legal": object, "differences": object, "replay": object},
    **{"solver": object, "seed": "Int64", "iterations": "Int64", "seconds": float},
    **dict.fromkeys(("start", "changes", "identical_to", "broken_rules", "note"), object),
}
_PATIENCE = 10  # A replay may take this many times as long as the run,
_SECONDS = (60.0, 3600.0)  # within these limits.
_DATE_DECIMALS = 4  # About 9 s.
_NO_REPLAY = {
    Ending.TIME: "A time limit ended the run. Only a limit of iterations repeats.",
    Ending.REQUEST: "The run was stopped before its limit.",
}


def check_plans(
    plans: Iterable[str | Path] | Mapping[str, Result | InputError],
    against: Scenario | str | Path | None = None,
    *,
    replay: bool = False,
    cancelled: Callable[[], bool] = lambda: False,
) -> pd.DataFrame:
    """Score plans on one scenario, and say how each was made. A file that cannot be read gets a row too.

    Parameters
    ----------
    plans : iterable of str or Path, or mapping of str to Result
        Plan files, or results by name.
    against : Scenario, str or Path, optional
        The scenario that was set. Without one, each plan is scored on its own.
    replay : bool
        Run each plan's solver again, on the plan's own scenario and with its settings, seed and changes.
    cancelled : callable, optional
        Once it returns true, the remaining plans are not replayed.

    Returns
    -------
    pandas.DataFrame
        A row for each plan. `differences` names each rule or object in which the plan's own scenario differs
        from the given one. `replay` is "same", "differs" or "impossible", and `note` gives the reason.
    """
    given = against if isinstance(against, Scenario | None) else load_scenario(against)
    if not isinstance(plans, Mapping):
        plans = {
            str(path): _read(path, given) for path in ([plans] if isinstance(plans, str | Path) else plans)
        }
    decisions = {name: _decisions(one.plan) for name, one in plans.items() if isinstance(one, Result)}
    rows = []
    for name, result in plans.items():
        row: dict[str, Any] = {
            "file": name,
            "legal": False,
            "replay": IMPOSSIBLE * replay,
            "note": str(result),
        }
        if isinstance(result, Result):
            twins = [other for other, own in decisions.items() if own == decisions[name] and other != name]
            row |= _scored(result, given) | _made(result) | {"identical_to": ", ".join(twins)}
            if replay:
                row["replay"], why = replay_of(result, cancelled)
                row["note"] = Note.joined(*filter(None, [row["note"], why]))
        rows.append(row)
    table = pd.DataFrame(rows, columns=list(_COLUMNS), dtype=object)
    texts = {key: "" for key, kind in _COLUMNS.items() if kind is object}
    return (
        table.where(table.notna(), pd.DataFrame(texts, table.index)).astype(_COLUMNS).astype({"legal": bool})
    )


def _read(path: str | Path, given: Scenario | None) -> Result | InputError:
    try:
        return load_result(path, given)
    except InputError as error:
        return error


def _decisions(plan: Plan) -> list[str]:
    """Equal for plans that differ only in rounding, or in the numbering of their missions or servicers."""
    text = json.dumps(plan.to_dict())
    rounded = json.loads(text, parse_float=lambda number: round(float(number), _DATE_DECIMALS))
    return sorted(
        json.dumps(part)
        for parts in rounded.values()
        for part in (parts if isinstance(parts, list) else [parts])
    )


def _scored(result: Result, given: Scenario | None) -> dict[str, Any]:
    own, given = result.scenario, given or result.scenario
    if own.problem != given.problem:
        return {"differences": f"problem: {own.problem} in place of {given.problem}", "note": ""}
    found = {"differences": "; ".join(one.text for one in differences(own, given))}
    try:
        verdict = given.judge(result.plan) if found["differences"] else result.evaluation
    except InputError as error:
        return found | {"note": Note.joined("It cannot be scored on the given scenario.", error)}
    broken = listed([str(violation) for violation in verdict.violations], 3, "; ")
    return found | {"cost": verdict.cost, "legal": verdict.legal, "broken_rules": broken, "note": ""}


def _made(result: Result) -> dict[str, Any]:
    if not (result.solver or result.iterations):
        return {}
    run, start = result.conditions, "not recorded"
    if run is not None:
        start = "none" if run.branched_at is None else f"a branch at iteration {run.branched_at}"
    if run is not None and run.start is not None:
        start = "this very plan" if _decisions(run.start) == _decisions(result.plan) else "another plan"
    moves = [f"{one.setting}={as_text(one.value)} at iteration {one.iteration}" for one in result.changes]
    effort = {key: getattr(result, key) for key in ("solver", "seed", "iterations", "seconds")}
    return effort | {"start": start, "changes": listed(moves, 10, "; ")}


def replay_of(result: Result, cancelled: Callable[[], bool]) -> tuple[str, str]:
    """The outcome and a note on it. It `differs` only where nothing else could explain the difference."""
    try:
        again = _run_again(result, cancelled)
        if _decisions(again.plan) == _decisions(result.plan):
            return SAME, ""
        _check_comparable(result, again)
    except InputError as error:
        return IMPOSSIBLE, Note.joined("It cannot be replayed.", error)
    return DIFFERS, f"The replay gives another plan, of cost {again.cost:,.2f} against {result.cost:,.2f}."


def _run_again(result: Result, cancelled: Callable[[], bool]) -> Result:
    run, flight = result.conditions, problem_of(result.scenario).flight
    if not result.solver or result.seed is None:
        raise InputError("The file names no solver and seed.")
    if flight and result.solver == flight.key:
        raise InputError("It is a flown plan. Replay the plan that it was flown from.")
    if run is not None and run.ended_by in _NO_REPLAY:
        raise InputError(_NO_REPLAY[run.ended_by])
    try:
        solver = make_solver(result.scenario, result.solver)
        solver.apply({**solver.without_own, **result.settings})
    except InputError as error:
        raise InputError(Note.joined(error, "If that is from a plugin, give it with --plugin.")) from None
    seconds = min(max(_PATIENCE * result.seconds, _SECONDS[0]), _SECONDS[1])

    def gives_up(progress: Progress) -> bool:
        return progress.seconds > seconds or cancelled()

    # With a limit of iterations the seconds do not shape the search, and a slower machine needs more.
    iterations = (run.iterations if run else result.iterations) or None
    stop = Stop(None if iterations or not run else run.seconds, iterations, gives_up)
    options: dict[str, Any] = {"seed": result.seed, "start": run and run.start, "changes": result.changes}
    again = None if cancelled() else solve(result.scenario, solver, stop=stop, **options)
    if again is None or (again.conditions and again.conditions.ended_by == Ending.REQUEST):
        raise InputError("The check was stopped." if cancelled() else f"It took more than {seconds:.0f} s.")
    return again


def _check_comparable(result: Result, again: Result) -> None:
    then, now = result.conditions, again.conditions
    if then is None or now is None:
        raise InputError("The file does not record its run's limits, start plan and software.")
    if then.software != now.software:
        raise InputError(f"It was made with {then.software}, and this is {now.software}.")
    if then.branched_at is not None:
        raise InputError("It is a branch, which keeps only a part of the first run's state.")
    if not then.iterations:
        raise InputError(
            "The run had no limit of iterations, so its course may depend on the machine's pace."
        )
