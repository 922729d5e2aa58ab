"""Which iteration of a recorded run is on show, moving through its iterations, and branching from one."""

from bisect import bisect_left
from copy import copy
from dataclasses import replace

from orbitour import InputError, Result, Stop
from orbitour.search import Kept
from orbitour_dashboard.state.problem import ProblemState


def frames(state: ProblemState) -> tuple[Kept, ...]:
    return state.shown.recorder.kept if state.result is not None and state.shown.recorder else ()


def place(state: ProblemState, kept: tuple[Kept, ...]) -> int:
    """Of the chosen iteration among these; by default the last."""
    run, _, iteration = state.choice("at").partition(":")
    if run != state.choice("run") or not iteration.isdecimal():
        return len(kept) - 1
    return min(bisect_left(kept, int(iteration), key=lambda one: one.progress.iterations), len(kept) - 1)


def on_show(state: ProblemState) -> Kept | None:
    return kept[place(state, kept)] if (kept := frames(state)) else None


def result_on_show(state: ProblemState) -> Result:
    """The run as it stood at the iteration on show. Its thread may go on, so the recorder is a copy."""
    recorder = copy(state.shown.recorder) if state.result is not None else None
    if not (recorder and recorder.kept):
        raise InputError("A branch begins at a recorded iteration, and the plan on show has none.")
    history = state.shown.job.history.to_dataset() if state.shown.job else state.result.history
    iteration = recorder.iterations[place(state, recorder.kept)]
    return replace(state.result, history=history, recorder=recorder).at(iteration)


def is_searching(state: ProblemState) -> bool:
    """Whether the run on show goes on by itself."""
    return bool(state.shown and state.shown.job and not state.shown.job.control.paused)


def seconds_a_frame(state: ProblemState) -> float:
    """How long the picture of one iteration may take to unfold."""
    if is_searching(state) or state.choice("playing"):
        return 0.9 if state.pace == 1 else 0.0
    return 0.0 if state.choice("at") else 2.0


def why_no_frames(state: ProblemState, solvers: str) -> str:
    shown = state.shown
    if shown and shown.recorder and shown.job:
        return "The first iteration is on its way."
    if shown and shown.recorder and shown.recorder.cleared:
        return "This run's recording has made room for newer ones. Press Run to make another."
    if (
        shown
        and not shown.reference
        and state.solver.records
        and shown.settings["Solver"] == state.solver.key
    ):
        return "Recordings are not saved. Press Run or Step to make one."
    return (
        "Press Run, or Step for one iteration."
        if state.solver.records
        else f"Choose {solvers} as the solver, and press Run."
    )


def go_to(state: ProblemState, wanted: int) -> None:
    """Show the frame at this place. Looking back pauses the run."""
    if not (kept := frames(state)):
        return
    wanted = min(max(wanted, 0), len(kept) - 1)
    is_last = wanted == len(kept) - 1
    if is_searching(state) and not is_last:
        state.shown.job.control.pause()
    state.choose("at", "" if is_last else f"{state.choice('run')}:{kept[wanted].progress.iterations}")
    if is_last:
        state.choose("playing", "")


def move(state: ProblemState, by: int) -> None:
    """To a neighbouring frame. Beyond the last of a run in progress, one more iteration is made."""
    kept = frames(state)
    if by > 0 and place(state, kept) == len(kept) - 1 and (state.running or not kept):
        work(state, "step")
    else:
        go_to(state, place(state, kept) + by)


def toggle_replay(state: ProblemState) -> None:
    if not state.choice("playing") and not state.choice("at"):
        go_to(state, 0)
    state.choose("playing", "" if state.choice("playing") or not state.choice("at") else "on")


def work(state: ProblemState, verb: str) -> None:
    """Pause, resume, step or cancel the run in progress. A step with none begins one."""
    if state.running:
        getattr(state.latest.job.control, verb)()
    elif verb == "step":
        state.run(step=True)
    for name in ("at", "playing") if verb in ("step", "resume") else ():
        state.choose(name, "")
    state.session.hurry()
    state.session.announce()


def branch(state: ProblemState) -> None:
    """Go on from the iteration on show, with the sliders as they stand now."""
    then, solver = result_on_show(state), state.solver
    if solver.key != then.solver:
        raise InputError(f"This run was made by {then.solver}. Choose that solver to branch from it.")
    stop = state.limits.stop(solver.budget)
    if stop.fraction(then.seconds, then.iterations) >= 1 or then.seconds >= (stop.seconds or float("inf")):
        seconds = stop.seconds and min(stop.seconds + then.seconds, state.session.caps.max_seconds)
        stop = Stop(seconds, stop.iterations and stop.iterations + then.iterations)
    state.let_go()
    state.begin(then.scenario, solver, stop, None, branch=then)
