"""Taking a result away, and bringing a plan back."""

import re
from typing import Any

from panel.viewable import Viewer

from orbitour.exporting import to_csv
from orbitour.files import parse_result
from orbitour_dashboard import markup
from orbitour_dashboard.reporting import report
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.views.exports import export_section
from orbitour_dashboard.views.file_input import FileInput
from orbitour_dashboard.views.layout import button, download, line, stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.sharing import link_section
from orbitour_dashboard.views.text import MessageArea, heading, html

_BUTTON = {"variant": "outlined", "size": "small", "margin": 4}


class Files(Viewer):
    """Downloads of the result on show, and the upload of a plan file."""

    def __init__(self, state: ProblemState) -> None:
        super().__init__()
        self._state, self._message = state, MessageArea()
        self._downloads = line(styles={"flex-wrap": "wrap"})
        self._exports = stack()
        self._offered: object = None
        self._upload = FileInput("Upload a plan", **_BUTTON)
        self._upload.param.watch(lambda event: self._message.show(event.new), "refusal", onlychanged=False)
        self._upload.param.watch(self._on_upload, "value")
        downloads = live(self._downloads, self._offer, state.param.result, state.session.param.listed)
        take_up = self._message.guard(lambda: state.take_up(state.plan_on_show()))
        self._view = stack(
            heading("Download the result on show", "The report is one page that opens without a network."),
            downloads,
            heading("Export it to other tools", "OEM and OPM are the CCSDS messages of flight dynamics."),
            self._exports,
            heading("Bring a plan back", "A plan file holds its scenario, and is scored afresh."),
            line(
                self._upload,
                button("Take up the settings of the plan on show", take_up),
                styles={"flex-wrap": "wrap"},
            ),
            self._message,
            link_section(state.session),
        )

    def _offer(self) -> None:
        state = self._state
        offered = state.result and (state.shown.label, state.shown.job is None and state.result)
        if offered == self._offered:
            return
        self._offered = offered
        if not offered:
            self._downloads.clear()
            self._exports.clear()
            return
        stem = re.sub(r"\W+", "-", state.shown.label).strip("-").lower() or "plan"
        self._downloads[:] = [
            download("Plan (JSON)", f"{stem}.json", lambda: state.result.to_json()),
            *(self._table(stem, name) for name in state.result.tables()),
            download("Report (HTML)", f"{stem}.html", lambda: report(state.result)),
        ]
        waiting = html(markup.help_text("When the run has ended."))
        self._exports[:] = [export_section(state.result, stem) if state.shown.job is None else waiting]

    def _table(self, stem: str, name: str) -> Any:
        label = f"{name.capitalize()} (CSV)"
        return download(label, f"{stem}-{name}.csv", lambda: to_csv(self._state.result.tables()[name]))

    def _on_upload(self, event: Any) -> None:
        if event.new is None:
            return
        session, name = self._state.session, str(self._upload.filename)
        with self._message.catching():
            entry = session.keep(parse_result(event.new, name), name.removesuffix(".json"))
            session.state(entry.problem).adopt(entry.scenario)
            session.show(entry)
            self._message.show(f"{name} is on show, and its scenario is taken up.", "info")

    def __panel__(self) -> Any:
        return self._view
