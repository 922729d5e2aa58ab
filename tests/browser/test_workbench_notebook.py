"""The workbench in a real JupyterLab."""

import sys
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import panel
import panel_material_ui
import pytest
from benchmarks.browsing import served
from playwright.sync_api import expect

STYLE_HOST = "cdn.holoviz.org"
CELLS = [
    "import orbitour\nfrom orbitour_dashboard import Workbench, plots",
    "workbench = Workbench()\nworkbench.scenario = orbitour.load_scenario('gtoc9-m1')\nworkbench",
    "plots.raan(workbench.result)",
    "print('Python sees', workbench.result.evaluation.removed, 'removed')",
    "workbench.scenario.dv_margin = 0.25\n"
    "workbench.show(orbitour.solve(workbench.scenario.copy(remove=9), 'greedy'))",
]


@pytest.fixture
def own_hosts(own_hosts):
    return {*own_hosts, STYLE_HOST}


def serve_style(route):
    """In a notebook Panel takes its style sheets from its own site. The test has them from the package."""
    path = urlsplit(route.request.url).path.partition("/dist/")[2]
    package = panel_material_ui if "material-ui" in route.request.url else panel
    file = Path(package.__file__).parent / "dist" / path
    route.fulfill(path=file, headers={"Access-Control-Allow-Origin": "*"})


@pytest.fixture
def lab(tmp_path):
    cells = [nbformat.v4.new_code_cell(source) for source in CELLS]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "try.ipynb")
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", f"--notebook-dir={tmp_path}"),
        *("--IdentityProvider.token=test", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        "--ip=127.0.0.1",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    folders = {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    with served(command, probe="api", **folders) as running:
        yield f"{running.url}lab/tree/try.ipynb?token=test"


# `lab` comes first so that it outlives the page, which would report the lost connection.
@pytest.mark.extended
def test_the_workbench_runs_live_in_a_cell_and_trades_results_with_python(lab, page):
    def run_cell(number):
        page.locator(".jp-Cell .jp-InputPrompt").nth(number).click()
        page.keyboard.press("Control+Enter")
        expect(page.locator(".jp-Cell .jp-InputPrompt").nth(number)).to_have_text(f"[{number + 1}]:")

    page.set_viewport_size({"width": 1700, "height": 1900})
    page.route(f"https://{STYLE_HOST}/**", serve_style)
    page.goto(lab)
    expect(page.get_by_text("| Idle")).to_be_visible()
    run_cell(0)
    run_cell(1)
    page.locator("button[data-key=Run]").click()
    expect(page.locator(".tiles")).to_contain_text("14 of 14")
    expect(page.get_by_text("Running ·")).to_be_visible()
    page.locator("button[data-key=Stop]").click()
    expect(page.get_by_text("Finished ·")).to_be_visible()
    run_cell(2)
    expect(page.locator(".jp-Cell").nth(2).locator("canvas").first).to_be_visible()
    run_cell(3)
    expect(page.get_by_text("Python sees 14 removed")).to_be_visible()
    expect(page.get_by_text("Finished ·")).to_be_visible()
    page.locator("[role=tab]", has_text="Legs").click()
    expect(page.locator(".grid tbody tr").first).to_be_visible()
    run_cell(4)
    expect(page.locator(".tiles")).to_contain_text("9 of 14")
    expect(page.get_by_label("Δv margin", exact=True)).to_have_value("0.25")
    page.locator("button[data-key=Undo]").click()
    expect(page.get_by_label("Objects to remove", exact=True)).to_have_value("")

    page.locator("[role=tab]", has_text="Lessons").click()
    page.locator("button[data-key=colony]").click()
    expect(page.get_by_text("The best ant leaves")).to_be_visible()
    page.get_by_label("The ants' tours").click(position={"x": 5, "y": 5})
    page.keyboard.press("ArrowDown")
    expect(page.locator(".iteration:visible")).to_have_text("Iteration 2")
    page.keyboard.press("PageDown")
    expect(page.get_by_text("2/6 Run.")).to_be_visible()
