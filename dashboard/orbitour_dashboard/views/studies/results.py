"""What a study has found so far: its conclusion, plots and table, and ways to take it further."""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel_material_ui as pmui
from panel.viewable import Viewer

from orbitour.exporting import to_csv
from orbitour.studies import conclusion, cost_labels, summary, to_bytes, varied
from orbitour_dashboard import markup
from orbitour_dashboard.plots.rendering import chart_of
from orbitour_dashboard.plots.study import study_bands, study_boxes, study_heat_map
from orbitour_dashboard.state.study import StudyState
from orbitour_dashboard.views.forms import FIELD
from orbitour_dashboard.views.layout import beside, button, download, line, stack
from orbitour_dashboard.views.live import live, set_visible
from orbitour_dashboard.views.plot import Plot
from orbitour_dashboard.views.text import MessageArea, Text

_INTRODUCTION = (
    "A study runs every combination of some settings with several seeds. It shows the spread between the "
    "seeds beside the differences between the settings, so that you can tell an effect from noise. "
    "Choose what to vary, or one of the theses' tables, and press Run study."
)


class StudyResults(Viewer):
    def __init__(self, study_state: StudyState) -> None:
        super().__init__()
        self._study_state, message, results = study_state, MessageArea(), study_state.param.results
        self._axes = [pmui.Select(label=f"Heat map {where}", **FIELD) for where in ("across", "upwards")]
        self._axes_line = line(*self._axes)
        actions = line(
            button("Use the best setting", message.guard(study_state.use_best_setting), variant="contained"),
            button("Show the best plan", message.guard(study_state.show_best_plan)),
            download("Results (NetCDF)", "study.nc", lambda: to_bytes(study_state.results)),
            download(
                "Table (CSV)",
                "study.csv",
                lambda: to_csv(summary(study_state.results).reset_index()).encode(),
            ),
            styles={"flex-wrap": "wrap"},
        )
        self._found = stack()
        offer_axes = live(self._axes_line, self._offer_axes, results)
        self._found[:] = [
            actions,
            message,
            beside(self._plot(study_boxes), self._plot(study_bands), shares=(4, 3)),
            beside(
                Text(self._table, results, margin=(12, 6)),
                stack(Plot(self._heat_map, results, *(axis.param.value for axis in self._axes)), offer_axes),
                shares=(4, 3),
            ),
        ]
        reveal = live(stack(self._found), lambda: set_visible(self._found, self._any_done), results)
        self._view = stack(
            Text(self._account, results, study_state.param.remark, margin=(8, 6, 0, 6)), reveal
        )

    @property
    def _any_done(self) -> bool:
        return self._study_state.results is not None and bool(
            self._study_state.results["cost"].notnull().any()
        )

    def _plot(self, plot: Callable[..., Any]) -> Plot:
        study_state = self._study_state
        return Plot(
            lambda: chart_of(plot, study_state.results) if self._any_done else "",
            study_state.param.results,
            height=340,
        )

    def _offer_axes(self) -> None:
        settings = varied(self._study_state.results) if self._any_done else []
        self._axes_line.visible = len(settings) > 2
        if len(settings) > 1 and settings != self._axes[0].options:
            for axis, setting in zip(self._axes, settings, strict=False):
                axis.param.update(options=settings, value=setting)

    def _heat_map(self) -> Any:
        settings = varied(self._study_state.results) if self._any_done else []
        if len(settings) < 2:
            return "Vary two settings to get a heat map."
        chosen = [axis.value if axis.value in settings else None for axis in self._axes]
        return chart_of(study_heat_map, self._study_state.results, *chosen)

    def _account(self) -> str:
        results, remark = self._study_state.results, self._study_state.remark
        if results is None:
            return markup.note(_INTRODUCTION)
        errors, counts = np.unique(results["error"].values, return_counts=True)
        failures = [
            f"{count} run(s) failed: {error}" for error, count in zip(errors, counts, strict=True) if error
        ]
        costs = " / ".join(dict.fromkeys(cost_labels(results)))
        title = markup.help_text(f"{results.attrs['title']} · {costs}")
        trouble = markup.notes([remark] * bool(remark), "warning") + markup.notes(failures, "error")
        return title + markup.note(conclusion(summary(results))) + trouble

    def _table(self) -> str:
        if not self._any_done:
            return ""
        table = summary(self._study_state.results).reset_index().rename(columns={"std": "deviation"})
        return markup.table(
            table.drop(columns=["max", "average_best", "published_average"], errors="ignore"), 360
        )

    def __panel__(self) -> Any:
        return self._view
