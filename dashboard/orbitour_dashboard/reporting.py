"""A result as files to take away: its tables, and one HTML page that needs no server and no network."""

from functools import cache
from html import escape

import pandas as pd
from bokeh.embed import components
from bokeh.resources import Resources

from orbitour import Result, Settings, question, source, visited_objects
from orbitour_dashboard import markup
from orbitour_dashboard.assumptions import assumptions, shown
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.plots.figure import bokeh_figure
from orbitour_dashboard.plots.search import convergence
from orbitour_dashboard.registry import PROBLEMS, readable
from orbitour_dashboard.state.builtin import known_costs

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 1200px; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.6em; line-height: 1.25; margin-bottom: .2em; overflow-wrap: anywhere; }
h2 { font-size: 1.15em; margin: 1.4em 0 .4em; } li, p { overflow-wrap: anywhere; } p { margin: .4em 0; }
.plots { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 16px; }
.plots > :first-child { grid-column: 1 / -1; }
@media (max-width: 760px) { .plots { grid-template-columns: minmax(0, 1fr); } }
"""
_OBJECTS_HEIGHT = 480


def report(result: Result, title: str = "") -> str:
    """One HTML page: the question, the answer, the objects, their source and the assumptions; then details.

    Parameters
    ----------
    result : Result
        Of either problem.
    title : str, optional
        A heading above the question.
    """
    scenario = result.scenario
    plots = [chart_of(plot, result) for plot in PROBLEMS[scenario.problem].summary_plots]
    if result.history.sizes["step"]:
        plots.append(chart_of(convergence, result, known_costs(scenario)))
    figures = [bokeh_figure(plot) for plot in plots]
    for figure in figures:
        figure.update(height=340, sizing_mode="stretch_width")
    script, divs = components(figures)
    settings = pd.DataFrame(
        {"setting": list(result.settings), "value": [str(value) for value in result.settings.values()]}
    )
    tables = {**result.tables(), "rules": _rules(scenario), "solver settings": settings}
    sections = {
        "Answer": markup.tiles(result) + _answer(result),
        "Objects": f"<p>{escape(source(scenario.objects))}</p>"
        + markup.table(visited_objects(result), _OBJECTS_HEIGHT),
        "Assumptions": f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in assumptions(result))}</ul>",
        "Plots": f'<div class="plots">{"".join(f"<div>{div}</div>" for div in divs)}</div>',
        **{name.capitalize(): markup.table(readable(table)) for name, table in tables.items() if len(table)},
    }
    heading = escape(title or question(scenario))
    below = f"{question(scenario)} {scenario.title}" if title else scenario.title
    body = "".join(f"<h2>{escape(name)}</h2>{content}" for name, content in sections.items())
    return (
        f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>{heading}</title>'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><style>{markup.STYLE}{_STYLE}</style>{_bokeh_js()}</head>'
        f"<body><h1>{heading}</h1><p>{escape(below)}</p>{body}{script}</body></html>"
    )


def _answer(result: Result) -> str:
    dates = visited_objects(result)["arrive"].str[:10]
    told = [f"The visits run from {dates.min()} to {dates.max()}."] if len(dates) else []
    if result.iterations:
        effort = f"{result.iterations:,} iterations in {result.seconds:,.1f} s"
        told.append(f"Found by {result.solver} with seed {result.seed}: {effort}.")
    broken = "".join(markup.note(str(violation), "error") for violation in result.evaluation.violations[:30])
    return f"<p>{escape(' '.join(told))}</p>{broken}"


def _rules(scenario: Settings) -> pd.DataFrame:
    values = scenario.as_dict()
    rows = [
        (parameter.label, shown(parameter, values[key]), parameter.doc or "")
        for key, parameter in scenario.declared().items()
        if values[key] not in (None, "", [])
    ]
    return pd.DataFrame(rows, columns=["rule", "value", "meaning"])


@cache
def _bokeh_js() -> str:
    """Bokeh alone: `render_js` would add links to the scripts of Panel's widgets."""
    return f"<script>{Resources(mode='inline', components=['bokeh']).js_raw[0]}</script>"
