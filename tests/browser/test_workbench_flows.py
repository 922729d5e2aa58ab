"""The removal tab, Compare and the files, as a visitor uses them."""

import json
import re
import sys
from pathlib import Path
from urllib.parse import urlencode

import pandas as pd
import pytest
from benchmarks.browsing import LAPTOP, served, wait_until_drawn
from playwright.sync_api import expect
from tests.browser.steps import (
    FIGURE,
    button,
    choose,
    chosen,
    download,
    field,
    open_tab,
    press,
    reload,
    retype,
    run,
    shown,
    type_into,
    until,
    upload,
)

import orbitour
from orbitour_dashboard.registry import PROBLEMS

SETTLED = """[...Bokeh.index.all_views()]
    .filter(view => view.model.type == "Figure" && view.el.checkVisibility())
    .every(view => view.has_finished() && view.frame.bbox.width > 50 && view.frame.bbox.height > 50)"""
GREEDY = "scenario=gtoc9-m12&solver=greedy"


def test_it_opens_on_a_reference_plan_and_a_run_gives_the_engines_table(visit):
    page = visit("iterations=300000&seconds=none")
    expect(page.locator(".tiles")).to_contain_text(f"{orbitour.load_result('gtoc9-jpl').cost:.2f} MEUR")
    for part in (button(page, "Run"), page.locator(".tiles"), page.locator(".bk-Figure").first):
        box = part.bounding_box()
        assert box["y"] + box["height"] <= LAPTOP["height"]
    until(
        page, "figures('Convergence')[0].renderers.some(r => r.data_source.data.text?.[0]?.includes('731'))"
    )

    run(page)
    missions = orbitour.solve("gtoc9", stop=orbitour.Stop(iterations=300_000), seed=1).tables()["missions"]
    expect(page.locator(".figures td:last-child")).to_have_text(missions["sequence"].tolist())
    masses = [f"{mass:,.1f}" for mass in missions["launch_mass_kg"]]
    expect(page.locator(".figures td:nth-child(4)")).to_have_text(masses)

    open_tab(page, "Legs")
    page.locator(".grid tbody tr:visible").nth(1).click()
    for title in ("Orbit planes", "Δv by leg", "Mass along"):
        until(
            page,
            f"figures('{title}')[0].renderers.some(r => r.glyph.size?.value == 20 && r.data_source.length)",
        )
    page.locator("label", has_text="RAAN relative").click()
    until(page, "figures('Orbit planes')[0].left[0].axis_label == 'RAAN (deg)'")


def test_a_colony_is_tuned_paused_stepped_and_stopped_with_the_zoom_kept(visit):
    page = visit("scenario=gtoc9-m12&solver=aco&seconds=300&view=Search")
    for count in ("1 iteration", "2 iterations"):
        press(page, "Step")
        shown(page, re.compile(f"Paused · .* · {count}$"))
    press(page, "Resume")
    shown(page, "Running ·")
    until(page, "figures('Pheromone').length && figures('Concentration').length")
    box = page.locator(".bk-Figure:visible").first.bounding_box()
    page.mouse.move(box["x"] + 250, box["y"] + 120)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 150, steps=2)
    page.mouse.up()
    until(page, "figures('Convergence')[0].x_range.have_updated_interactively")
    span = page.evaluate(f"({FIGURE})('Convergence')[0].x_range.end")

    retype(field(page, "β, visibility"), "2\n")
    type_into(page, "β, visibility", "1.5")
    until(
        page,
        "figures('Convergence')[0].renderers.some(r => r.data_source.data.text?.includes('β = 1.5 '))",
    )
    assert page.evaluate(f"({FIGURE})('Convergence')[0].x_range.end") == span
    expect(page).to_have_url(re.compile(r"solver\.beta=1\.5"))

    field(page, "Slide β, visibility").press("ArrowRight")
    expect(field(page, "β, visibility")).to_have_value("1.6")

    press(page, "Pause")
    shown(page, "Paused ·")
    press(page, "Stop")
    shown(page, "Finished ·")


def test_edits_are_checked_flagged_and_carried_by_the_link(visit, refused):
    page = visit(GREEDY + "&rule.isp_s=fast")
    refused("Part of this link was left out.* must be a number")
    type_into(page, "Objects to remove", "many")
    refused("must be a whole number")
    type_into(page, "Objects to remove", "5")
    expect(page.locator(".note.error")).to_have_count(0)
    type_into(page, "Window closes", "2064-07-05")
    press(page, "Run")
    refused("window")
    type_into(page, "Window closes", "2070-01-01", "Tab")
    expect(page.locator(".note.error")).to_have_count(0)
    expect(page).to_have_url(re.compile("rule.remove=5&rule.end_mjd2000=25568"))

    page = visit(page.url.partition("?")[2])
    press(page, "Run")
    expect(page.locator(".tiles")).to_contain_text("5 of 26")


def test_an_idea_is_scored_and_used_as_a_start_and_the_cube_shows_its_pair(visit, refused):
    page = visit("scenario=gtoc9-m1&ids=23,55,79&solver=greedy&view=Your+idea")
    editor = page.locator("textarea:visible").first
    retype(editor, "23 55 999")
    press(page, "Re-time and score")
    refused("Line 1: the scenario has no object 999")
    retype(editor, "23 55\n79")
    press(page, "Re-time and score")
    scenario = orbitour.load_scenario("gtoc9-m1").select("23 55 79")
    cost = scenario.judge(orbitour.removal.retime(scenario, [["23", "55"], ["79"]])).cost
    expect(page.locator(".tiles")).to_contain_text(f"{cost:.2f} MEUR")
    shown(page, "Finished ·")
    for number, action in enumerate(["Use as the start", "Re-time", "Continue from best"], 2):
        run(page, action)
        chosen(page, "On show").to_contain_text(f"Run {number} ·")

    open_tab(page, "Cost cube")
    type_into(page, "To object", "55", "Tab")
    shown(page, "From 23 to 55, leaving when the window opens costs an estimated")
    type_into(page, "Departure", "2066-01-01")
    until(page, "figures('All pairs on 2066-01-01').length && figures('By departure and duration').length")


def test_runs_are_compared_raced_renamed_and_kept_over_a_reload(visit):
    page = visit(GREEDY)
    run(page)
    type_into(page, "Seed", "7")
    run(page)
    open_tab(page, "Compare")
    expect(page.locator(".figures tr:visible", has_text=re.compile(r"^Seed"))).to_have_text("Seed17")
    expect(page.locator(".runs td:first-child")).to_have_text(["Run 1 · greedy", "Run 2 · greedy · Seed = 7"])
    until(
        page,
        "figures('Orbit').length == 3 && new Set(figures('Orbit').map(f => f.x_range)).size == 2",
    )
    names = expect(page.locator(".runs td:first-child"))
    retype(field(page, "Name"), "typed, then raced")
    press(page, "Race these two")
    expect(field(page, "Name")).to_have_value("Run 4 · greedy · Seed = 7")
    type_into(page, "Name", "<b>x</b>")
    expect(button(page, "Stop both")).to_be_disabled()
    button(page, "Delete").dblclick()
    names.to_have_text(["Run 1 · greedy", "typed, then raced", "<b>x</b>"])
    press(page, "Undo")
    choose(page, "Left", "Orbitour's best flown campaign")
    shown(page, "Flown J")

    reload(page, server_forgets=True)
    names.to_have_count(4)
    chosen(page, "Left").to_have_text("Orbitour's best flown campaign")
    chosen(page, "Right").to_have_text("<b>x</b>")


def test_files_go_out_and_come_back_with_odd_names_as_text(visit, refused, tmp_path):
    small = orbitour.load_scenario("gtoc9-m1").select("23 55 79")
    names = ["<b>x</b>", "=1+1", "</script><img src=//example.invalid>"]
    result = orbitour.solve(small.copy(small.objects.assign(name=("id", names))), "greedy")
    page = visit("view=Files")
    upload(page, "Upload a plan", tmp_path / "mine.json", "{")
    refused("mine.json")
    upload(page, "Upload a plan", tmp_path / "mine.json", result.to_json())
    expect(page.locator(".tiles")).to_contain_text("3 of 3")
    for _ in range(2):
        plan = json.loads(download(page, "Plan (JSON)").read_text())
        assert plan["missions"] == result.plan.to_dict()["missions"]
        assert "'=1+1" in pd.read_csv(download(page, "Visits (CSV)"))["name"].tolist()
    report = tmp_path / "report.html"
    report.write_bytes(download(page, "Report (HTML)").read_bytes())
    open_tab(page, "Plan")
    open_tab(page, "Legs")
    shown(page, "<b>x</b>")

    page.goto(report.as_uri())
    expect(page.locator(".bk-Figure")).to_have_count(7)
    for name in names:
        shown(page, name)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_view_can_be_left_resized_and_opened_again(visit, problem):
    page, views = visit(f"tab={problem}"), list(PROBLEMS[problem].views)
    for width in (LAPTOP["width"], 1100):
        page.set_viewport_size(LAPTOP | {"width": width})
        for view in [*views[1:], views[0]]:
            open_tab(page, view)
            page.wait_for_url(lambda url, view=view: urlencode({"view": view}) in url)
            until(page, SETTLED)


@pytest.mark.parametrize("processes", [1, pytest.param(2, marks=pytest.mark.extended)])
def test_panel_serve_opens_the_same_page(page, processes):
    script = Path(__file__).parents[2] / "apps" / "planner.py"
    command = [sys.executable, "-m", "panel", "serve", str(script), "--liveness", f"--num-procs={processes}"]
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    with served(command) as server:
        page.goto(server.url + "planner")
        wait_until_drawn(page)
        expect(page.locator(".tiles")).to_contain_text("123 of 123")
        shown(page, "Mission rebuilding")
        page.goto("about:blank")  # Or it would report the server's end.
    # A second process cannot serve these before it has had a visitor.
    assert any("extensions/panel-material-ui/" in url for url in fetched) == (processes == 1)
