"""Many plans against one scenario, in one table that can be sorted."""

from functools import partial

import pandas as pd

from orbitour import Note
from orbitour.exporting import to_csv
from orbitour_dashboard import markup
from orbitour_dashboard.state import ProblemState, marking
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.grid import Grid
from orbitour_dashboard.views.kept import start_or_stop, trouble
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.pane import Pane

_HELP = "Upload several plan files at once. Each is scored on the scenario in the problem's tab: {}."
_LONG = ("differences", "changes", "identical_to", "broken_rules", "note")


def marking_pane(state: ProblemState) -> Pane:
    session, grid, scored = state.session, Grid(50), [pd.DataFrame()]

    def score() -> None:
        if marking.handed_in(state) and not marking.is_reading(state):
            session.later("_marking", marking.table_maker(state), partial(scored.__setitem__, 0))

    def write(ui: Controls) -> str:
        ids = {record.id for record in marking.handed_in(state)}
        buttons = [ui.upload("Upload plans", partial(marking.receive, state), several=True)]
        heading = markup.heading("Plans handed in", _HELP.format(state.derived.title))
        if (table := scored[0][scored[0].index.isin(ids)]).empty:
            return heading + row(*buttons)
        table = _with_replays(table, marking.replays(state))
        buttons += [
            start_or_stop(
                ui, session, "replay", state.problem, "Replay them", partial(marking.start_replays, state)
            ),
            ui.download("Plans (CSV)", "plans.csv", partial(to_csv, table)),
            ui.button("Remove them all", partial(marking.remove_all, state), "once"),
        ]
        shown = _for_reading(table, state.derived.cost_label)
        cells = {key: partial(_wrapped, shown[key]) for key in _LONG if key in shown}
        return (
            heading
            + row(*buttons)
            + trouble(session, "replay", state.problem)
            + grid.html(ui, shown, cells=cells, name="plans")
        )

    live(
        session,
        score,
        lambda: [
            state.derived,
            marking.is_reading(state),
            *(one.id + one.name for one in marking.handed_in(state)),
        ],
    )
    return Pane(session, write)


def _with_replays(table: pd.DataFrame, replays: dict[str, list[str]]) -> pd.DataFrame:
    outcomes = [replays.get(id_, ["", ""]) for id_ in table.index]
    notes = [
        Note.joined(*filter(None, [note, why]))
        for note, (_, why) in zip(table["note"], outcomes, strict=True)
    ]
    return table.assign(replay=[outcome for outcome, _ in outcomes], note=notes)


def _for_reading(table: pd.DataFrame, cost_label: str) -> pd.DataFrame:
    shown = table.assign(
        legal=table["legal"].map({True: "yes", False: "no"}),
        replay=table["replay"].replace("impossible", "cannot be replayed"),
    )
    shown = shown.loc[:, (shown.astype(object).fillna("") != "").any()]
    return shown.rename(columns={"cost": cost_label})


def _wrapped(texts: pd.Series, id_: object) -> str:
    return markup.tag("div", markup.escape(texts[id_]), class_="wraps" * bool(texts[id_]))
