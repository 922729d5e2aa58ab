"""Figures and tables for print, from Python and from the page."""

import io
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from tests.dashboard.using import finish, use

import orbitour
from orbitour import InputError, Stop, studies
from orbitour.refuelling import fuel_curve
from orbitour.trades import trade_curve
from orbitour_dashboard import Workbench, plots
from orbitour_dashboard.plots import refuelling
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.plots.saving import plot_file
from orbitour_dashboard.views.pane import Pane

PLOTS = {name: getattr(plots, name) for name in plots.__all__ if name != "save"}
PLOTS |= {f"refuelling.{name}": getattr(refuelling, name) for name in refuelling.__all__}
QUICK = {"raan", "mass_budget", "pair_costs", "leg_altitude", "refuelling.planes", "study_boxes"}


@pytest.fixture(scope="module")
def jpl():
    return orbitour.load_result("gtoc9-jpl")


@pytest.fixture
def arguments(jpl, tmp_path):
    def colony():
        return orbitour.solve("gtoc9-m1", "aco-stasi", stop=Stop(iterations=3))

    def study():
        lines = ['scenario = "gtoc9-m1"', 'solver = "greedy"', "seeds = 2", "iterations = 1", "[grid]"]
        (tmp_path / "s.toml").write_text("\n".join([*lines, "isp_s = [300, 340]", "remove = [4, 6]"]))
        return [studies.run_study(studies.load_study(tmp_path / "s.toml"))]

    makers = {
        "study": study,
        "trade": lambda: [trade_curve("gtoc9-m1", "count", [3, 6], solver="greedy")],
        "flown|leg_[ap]": lambda: [orbitour.load_result("gtoc9-m1-flown"), 1],
        "waiting|pair_costs": lambda: [jpl.scenario, "23", "55"],
        "pair_matrix": lambda: [jpl.scenario, 24000],
        "convergences": lambda: [{"A run": colony()}],
        "con|pheromone": lambda: [colony()],
        ".*against": lambda: [fuel_curve(orbitour.load_scenario("geo14"), [1, 3], stop=Stop(iterations=9))],
        ".*(operator|temperature)": lambda: [orbitour.solve("geo14", stop=Stop(iterations=50))],
        "refuelling": lambda: [orbitour.load_result("geo14-optimum")],
        "": lambda: [jpl],
    }
    return lambda name: next(make for pattern, make in makers.items() if re.match(pattern, name))()


def texts(svg):
    return ["".join(one.itertext()) for one in ElementTree.fromstring(svg).findall(".//{*}text")]


def mm(svg, side):
    return float(ElementTree.fromstring(svg).get(side).removesuffix("pt")) * 25.4 / 72


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK else pytest.mark.extended) for name in PLOTS]
)
def test_a_plot_fits_a_column_with_its_labels_and_has_data(name, arguments, monkeypatch):
    from orbitour_dashboard.plots import sheet

    given, figures, lay_out = arguments(name), [], sheet.sheet
    monkeypatch.setattr(sheet, "sheet", lambda *all_: figures.append(lay_out(*all_)) or figures[0])
    plot, chart = PLOTS[name](*given), chart_of(PLOTS[name], *given)
    svg = plot_file(plot, "svg")
    assert mm(svg, "width") == pytest.approx(88)
    assert chart.ylabel in " ".join(texts(svg)) and chart.xlabel.partition(":")[0] in " ".join(texts(svg))
    with sheet.mpl.rc_context(sheet._STYLE):
        drawn = figures[0].get_tightbbox()
    assert (drawn.min >= 0).all() and (drawn.max <= figures[0].get_size_inches()).all()
    boxes = [text.get_window_extent() for text in figures[0].axes[0].texts if text.get_visible()]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert pd.read_csv(io.BytesIO(plot_file(plot, "csv"))).select_dtypes("number").count().sum() > 1


def test_each_mission_has_a_marker_of_its_own_under_holoviews_too(jpl):
    legend = hv.render(plots.raan(jpl), backend="matplotlib").axes[0].get_legend()
    entries = dict(zip((text.get_text() for text in legend.get_texts()), legend.legend_handles, strict=True))
    shapes = {entries[f"Mission {n}"].get_paths()[0].vertices.tobytes() for n in range(1, 11)}
    assert len(shapes) == 10 and hv.Store.current_backend == "bokeh"


def test_a_pdf_has_the_size_asked_for_and_embeds_truetype(jpl, tmp_path):
    pdf = plots.save(plots.cost_split(jpl), tmp_path / "a.PDF", width="text", height=50).read_bytes()
    size = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", pdf).groups()
    assert [float(side) * 25.4 / 72 for side in size] == pytest.approx([180, 50])
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def test_a_plots_data_are_the_judges(jpl, tmp_path):
    data = pd.read_csv(plots.save(plots.leg_dv(jpl), tmp_path / "a.csv"), dtype={"Object": str})
    visits = jpl.tables()["visits"]
    assert data["Object"].tolist() == visits["id"].tolist()
    np.testing.assert_allclose(data["Estimated Δv (m/s)"], visits["estimated_dv_m_s"])


def test_a_users_own_plots_and_options_are_printed(jpl, tmp_path):
    days = np.array(["2065-01-01", "2066-01-01"], "M8[ms]")
    own = hv.Curve((days, [1, 2]), "Day", hv.Dimension("J", unit="kg"), label="Mine")
    own = (own * hv.Segments((days, [1, 1], days, [2, 2]), label="Yours")).opts(title="Ours", width=500)
    ours = (plots.timeline(jpl) * hv.VLine(days[0])).opts(title="From $1 to $2")
    found = texts(plots.save(own + ours, tmp_path / "a.svg", width="text").read_bytes())
    assert {"Ours", "Mine", "Yours", "J (kg)", "From $1 to $2", "Stay", "2066"} <= set(found)
    assert pd.read_csv(plots.save(own, tmp_path / "a.csv"))["J (kg)"][:2].tolist() == [1, 2]


def test_threads_print_the_same_file_and_leave_matplotlib_as_it_was(jpl):
    from matplotlib import pyplot

    chart, before = chart_of(plots.cost_split, jpl), dict(pyplot.rcParams)
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(plot_file, [chart] * 3, ["svg"] * 3))) == 1
    assert dict(pyplot.rcParams) == before and not pyplot.get_fignums()


@pytest.mark.extended
def test_a_server_starts_without_matplotlib_and_holoviews_can_load_it_later():
    script = """
import sys, orbitour, orbitour_dashboard.server
from orbitour_dashboard import plots
print("matplotlib" in sys.modules)
plot = plots.raan(orbitour.load_result("gtoc9-jpl"))
import holoviews
print(holoviews.render(plot, backend="matplotlib").axes[0].get_xlabel(), holoviews.Store.current_backend)
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert printed.stdout.split() == ["False", "Date", "bokeh"]


TABLE = pd.DataFrame(
    {"dv_m_s": [-1234.56, np.nan], "note": ["50% & $x_1$ <b>|", "i ≤ 3° Türk\n\\input Ж"]},
    pd.Index(["[a]", "β=2"], name="case"),
)


def test_latex_is_escaped_and_rounded(tmp_path):
    assert plots.save(TABLE, tmp_path / "a.tex").read_text("ascii").splitlines()[1:] == [
        r"\begin{tabular}{lrl}",
        r"\toprule",
        r"Case & $\Delta$v (m/s) & Note \\",
        r"\midrule",
        r"{[}a] & $-$1,234.6 & 50\% \& \$x\_1\$ $<$b$>${}$|$ \\",
        r"$\beta$=2 &  & i $\leq$ 3$^\circ$ T\"{u}rk \textbackslash{}input {[}U+0416] \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_markdown_keeps_text_as_text_and_csv_is_not_rounded(tmp_path):
    lines = plots.save(TABLE, tmp_path / "a.md", decimals={"dv_m_s": 0}).read_text("utf-8").splitlines()
    assert lines[:2] == ["| Case | Δv (m/s) | Note |", "| :--- | ---: | :--- |"]
    assert lines[2] == r"| \[a\] | -1,235 | 50% \& \$x\_1\$ \<b\>\| |"
    pd.testing.assert_frame_equal(pd.read_csv(plots.save(TABLE, tmp_path / "a.csv"), index_col=0), TABLE)


@pytest.mark.parametrize(
    ("thing", "name", "options", "message"),
    [
        (TABLE, "a.pdf", {}, "one of .tex, .md, .csv"),
        (TABLE, "a.tex", {"decimals": -1}, "whole number"),
        (TABLE, "a.tex", {"decimals": {"dv_ms": 1}}, "Did you mean dv_m_s"),
        (TABLE, "missing/a.tex", {}, "missing"),
        (plots.raan, "a.svg", {}, "Cannot save a function"),
        (hv.Curve([1, 2]), "a", {}, "one of .svg"),
        (hv.Curve([1, 2]), "a.svg", {"width": 3.5}, "in mm"),
        (hv.Curve([1, 2]), "a.svg", {"width": "page"}, "column, text"),
        (hv.HoloMap({1: hv.Curve([1, 2])}), "a.svg", {}, "Pick one plot"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(thing, name, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        plots.save(thing, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_the_page_gives_its_plot_and_all_pages_of_a_table_in_their_order(monkeypatch):
    files, workbench = {}, Workbench()
    monkeypatch.setattr(Pane, "send_file", lambda _, name, data: files.update({name: data.decode()}))
    objects, plan = workbench.view("Objects"), workbench.view("Plan")
    for view, key in [(objects, "sort  Id")] * 2 + [(objects, "table  as md"), (plan, "table 1 as tex")]:
        use(view, key)
    use(plan, "plot as svg")
    finish(workbench.session)
    lines = files["table.md"].splitlines()
    assert len(lines) == 2 + 123 and lines[2].startswith("| yes | 122 |")
    assert r"1 & 2064-06-30 & 3,220.8 & 5,917.5 &" in files["table.tex"]
    assert "Mission 10" in texts(files["orbit-planes-and-missions.svg"])


@pytest.mark.extended
def test_a_last_tick_at_the_edge_is_not_clipped():
    from orbitour_dashboard.plots import sheet

    run = orbitour.solve("geo14", stop=Stop(iterations=300))
    history = run.history.assign(seconds=0.68 * run.history["seconds"] / run.history["seconds"][-1].item())
    with sheet.mpl.rc_context(sheet._STYLE):
        figure = sheet.sheet(PLOTS["refuelling.operator_history"](replace(run, history=history)), 88, None)
        assert figure.get_tightbbox().x1 <= figure.get_figwidth()
