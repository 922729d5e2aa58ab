"""Every run of the problem in hand: a table of costs and settings, and the curves on one pair of axes."""

from dataclasses import replace
from html import escape
from typing import Any

from panel.viewable import Viewer

from orbitour.exporting import to_csv
from orbitour_dashboard import plots
from orbitour_dashboard.plots.palette import colour
from orbitour_dashboard.plots.rendering import chart_of
from orbitour_dashboard.state import Entry, Session
from orbitour_dashboard.state.comparison import runs_table
from orbitour_dashboard.views.layout import beside, download, stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.plot import Plot
from orbitour_dashboard.views.text import Text, heading

_HELP = "With every setting that is not the same in all of them. Each has its colour in the plot."


class AllRuns(Viewer):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        follows = session.param.listed, session.param.problem
        table = stack(
            Text(self._table, *follows, styles={"max-height": "17rem", "overflow": "auto"}),
            download("All runs (CSV)", "runs.csv", lambda: to_csv(runs_table(self._runs)), align="start"),
        )
        self._content = stack(
            heading("All runs", _HELP), beside(table, Plot(self._curves, *follows, height=270), shares=(3, 2))
        )
        self._view = live(stack(self._content), self._reveal, *follows)

    @property
    def _runs(self) -> list[Entry]:
        return [entry for entry in self._session.entries_of(self._session.problem) if not entry.reference]

    def _reveal(self) -> None:
        self._content.visible = len(self._runs) > 1

    def _table(self) -> str:
        if not self._runs:
            return ""
        frame = runs_table(self._runs)
        head = "".join(f"<th>{escape(title)}</th>" for title in frame)
        rows = "".join(
            f'<tr><td><span class="swatch" style="background:{colour(number)}"></span>'
            + "</td><td>".join(map(escape, row))
            + "</td></tr>"
            for number, row in enumerate(frame.itertuples(index=False), 1)
        )
        return f'<table class="figures runs"><thead><tr>{head}</tr></thead>{rows}</table>'

    def _curves(self) -> Any:
        if not self._runs:
            return ""
        chart = chart_of(plots.convergences, {entry.label: entry.search for entry in self._runs})
        # The table is the legend.
        layers = [replace(layer, options={**layer.options, "label": ""}) for layer in chart.layers]
        return replace(chart, title="All runs", layers=layers)

    def __panel__(self) -> Any:
        return self._view
