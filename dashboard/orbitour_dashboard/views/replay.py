"""The scrubber under the picture of a search."""

from functools import partial
from typing import Any

from orbitour_dashboard.markup import tag
from orbitour_dashboard.state import ProblemState, replay
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.layout import stack
from orbitour_dashboard.views.pane import Pane

_BRANCH = "Go on from this iteration as a new run, with the sliders as they stand now."


def watched(state: ProblemState, picture: Any) -> Any:
    """A picture over the scrubber."""

    def write(ui: Controls) -> str:
        present = ui.button("Present", partial(state.choose, "present", "on"))
        return row(*scrubber(ui, state), present, style="scrubber")

    return stack(picture, Pane(state.session, write, partial(scrubber_reads, state)))


def scrubber_reads(state: ProblemState) -> list[object]:
    return [
        state.session.revision,
        state.shown and state.shown.progress,
        state.latest and state.latest.progress,
    ]


def scrubber(ui: Controls, state: ProblemState) -> list[str]:
    """While the recording is played, the browser asks for each next frame, so a slow one never lags."""
    kept = replay.frames(state)
    place, playing = max(replay.place(state, kept), 0), bool(state.choice("playing") and state.choice("at"))
    iteration = f"Iteration {kept[place].progress.iterations:,}" if kept else "No iteration"
    parts = [
        ui.button(
            "Hold" if playing else "Replay",
            partial(replay.toggle_replay, state),
            key="Replay",
            enabled=len(kept) > 1,
        ),
        ui.button(
            "◂",
            partial(replay.move, state, -1),
            enabled=place > 0,
            aria_label="Earlier iteration",
            key="earlier",
            data_keys="ArrowUp",
        ),
        ui.range("Iteration on show", place, len(kept) - 1, partial(replay.go_to, state)),
        ui.button(
            "▸",
            partial(replay.move, state, 1),
            enabled=bool(kept or state.solver.records),
            aria_label="Next iteration",
            key="later",
            data_keys="ArrowDown",
        ),
        tag("b", iteration, class_="iteration"),
        ui.button(
            "Branch from here", partial(replay.branch, state), "once", enabled=bool(kept), title=_BRANCH
        ),
    ]
    if playing:
        wait = round(1000 / (state.pace or 10))
        parts.append(
            ui.button(
                "Next frame",
                partial(replay.go_to, state, place + 1),
                hidden=True,
                data_after_ms=max(wait, 100),
            )
        )
    return parts
