"""A plot on the page that follows the workspace and the run on show."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np
import panel as pn

from orbitour import InputError
from orbitour_dashboard import markup
from orbitour_dashboard.plots.chart import Chart, chart_of
from orbitour_dashboard.plots.figure import bokeh_figure, source_data
from orbitour_dashboard.plots.search import SearchHistory, convergence
from orbitour_dashboard.state import ProblemState, Session, builtin, studies
from orbitour_dashboard.state.editing import before_new_models
from orbitour_dashboard.views.controls import Controls
from orbitour_dashboard.views.downloads import plot_buttons
from orbitour_dashboard.views.layout import GROWS, least_height, stack
from orbitour_dashboard.views.live import Reads, live
from orbitour_dashboard.views.pane import Pane

NO_PLAN = "No plan yet."
_SOON = "The first plan is on its way."
_FILLS = {"position": "absolute", "inset": "0", "height": "100%"}
_CENTRED = _FILLS | {"display": "grid", "place-items": "center", "text-align": "center", "width": "100%"}
_CORNER: dict[str, Any] = {"css_classes": ["corner"], "margin": 0, "sizing_mode": None}


class _FigurePane(pn.pane.Bokeh):
    """Panel's pane goes through all of a figure's models three times, for a theme and scripts, in vain."""

    priority = None

    def _sync_properties(self) -> None:
        pass

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        if root is None or comm is not None or self.object.document not in (None, doc):
            return super()._get_model(doc, root, parent, comm)
        self._models[root.ref["id"]] = self.object, parent
        return self.object


def plot(
    source: Any,
    describe: Callable[[], Chart | str],
    reads: Reads,
    height: int = 220,
    *,
    axes: dict[str, Any] | None = None,
    prepare: Callable[[Any], object] | None = None,
) -> pn.Column:
    """Shows what `describe` returns: a `Chart`, or a sentence on why there is none.

    A chart of the same form as the last only swaps its changed columns, which is quick and keeps the zoom.
    `height` is the least. Plots given the same dictionary as `axes` pan and zoom together. `prepare` is given
    each new Bokeh figure, to add tools and subscriptions.
    """
    place = stack(styles=GROWS | least_height(height) | {"position": "relative"})
    drawn: Any = None
    figure: Any = None

    @cache
    def buttons() -> Pane:
        return Pane(source, lambda ui: plot_buttons(ui, lambda: drawn), list, **_CORNER)

    def refresh() -> None:
        nonlocal drawn, figure
        try:
            chart = describe()
        except InputError as error:
            chart = str(error)
        if chart is _SOON and isinstance(drawn, Chart):  # Taking the plot away would lay the page out twice.
            chart = _emptied(drawn)
        if isinstance(chart, str):
            if chart != drawn:
                before_new_models()
                place[:] = [
                    pn.pane.HTML(
                        markup.help_text(chart), stylesheets=[markup.STYLE], styles=_CENTRED, margin=0
                    )
                ]
        elif isinstance(drawn, Chart) and chart.form == drawn.form:
            with pn.io.unlocked():  # Panel calls watchers without the document's lock.
                _swap(figure, drawn, chart)
            pn.io.push_notebook(place)
        else:
            before_new_models()
            before, figure = figure, bokeh_figure(chart)
            figure.update(sizing_mode="stretch_width", styles=_FILLS)
            if axes is not None:
                with pn.io.unlocked():
                    _share_axes(figure, before, axes)
            if prepare:
                prepare(figure)
            place[:] = [_FigurePane(figure, autodispatch=False), buttons()]
        drawn = chart

    live(source, refresh, reads)
    return place


def of_result(
    state: ProblemState, function: Callable[..., Any], height: int = 220, **options: Callable[[], Any]
) -> Any:
    """`function(result)` for the plan on show. Each of its `options` is given as a function that reads it."""

    def describe() -> Chart | str:
        if state.result is None:
            return _SOON if state.shown else NO_PLAN
        return chart_of(function, state.result, **{name: read() for name, read in options.items()})

    return plot(
        state.session,
        describe,
        lambda: [state.shown, state.result, *(read() for read in options.values())],
        height,
    )


def of_leg(state: ProblemState, function: Callable[..., Any], height: int = 220, **options: Any) -> Any:
    """The same for a plot that highlights the chosen leg."""
    return of_result(state, function, height, leg=lambda: state.leg, **options)


def of_search(
    state: ProblemState, function: Callable[..., Any], needs: str, absent: str, height: int = 220
) -> Any:
    """`function(search)` for the search on show if it has the metric or array `needs`, else `absent`."""

    def describe() -> Chart | str:
        search = state.search
        return chart_of(function, search) if search and needs in {*search.history, *search.arrays} else absent

    return plot(state.session, describe, lambda: [state.search], height)


def of_study(session: Session, function: Callable[..., Any], height: int = 330) -> Any:
    """`function(results)` for the study on show."""

    def describe() -> Chart | str:
        if session.study is None or session.study["cost"].isnull().all():
            return "No study yet."
        return chart_of(function, studies.labelled(session.study))

    return plot(session, describe, lambda: [session.study], height)


def convergence_plot(state: ProblemState, height: int = 220) -> Any:
    """The convergence of the run on show. A plan with no history stands as a line to beat."""
    known = lru_cache(1)(builtin.known_costs)

    def describe() -> Chart:
        search = state.search or SearchHistory(state.derived)
        proven = tuple(one.result for one in state.session.entries if one.result and one.result.proof_scope)
        marks = known(search.scenario, proven)
        if state.result is not None and not search.history.sizes["step"]:
            marks = marks or {"The plan on show": state.result.cost}
        return chart_of(convergence, search, marks, axis(state))

    return plot(state.session, describe, lambda: [state.search or state.derived, axis(state)], height)


def axis(state: ProblemState) -> str:
    return "iteration" if state.choice("axis") == "iteration" else "seconds"


def axis_switch(ui: Controls, state: ProblemState) -> str:
    return ui.switch(
        "Convergence by iteration",
        axis(state) == "iteration",
        lambda on: state.choose("axis", "iteration" * on),
    )


def _swap(figure: Any, before: Chart, after: Chart) -> None:
    for renderer, old, new in zip(figure.renderers, before.all_layers, after.all_layers, strict=True):
        if not all(_same(old.columns[name], column) for name, column in new.columns.items()):
            renderer.data_source.data = source_data(new)


def _share_axes(figure: Any, before: Any, axes: dict[str, Any]) -> None:
    """The shared axes then frame this figure in place of the one before."""
    replaced = before.renderers if before else []
    for name in ("x_range", "y_range"):
        own = getattr(figure, name)
        shared = axes.setdefault(name, own)
        if shared is not own:
            shared.renderers = [*(old for old in shared.renderers if old not in replaced), *own.renderers]
        setattr(figure, name, shared)


def _emptied(chart: Chart) -> Chart:
    layers = [
        replace(one, columns={name: column[:0] for name, column in one.columns.items()})
        for one in chart.layers
    ]
    return replace(chart, layers=layers)


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    return np.array_equal(one, other, equal_nan=one.dtype.kind == other.dtype.kind == "f")
