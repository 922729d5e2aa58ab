"""How quickly the page answers one visitor, and how the server bears a class."""

import asyncio
import statistics
import time
from itertools import pairwise
from typing import Any

import psutil
from playwright.sync_api import sync_playwright

from benchmarks.browsing import LAPTOP, Served, chromium, served
from benchmarks.classroom import Visitor
from benchmarks.common import spread, table

Row = tuple[str, str, str]

# Runs before the page's own scripts. Each moment is that of the first frame which shows what it names.
_MOMENTS = """{
  const views = () => [...window.Bokeh?.index.all_views() ?? []]
  const seen = element => element?.checkVisibility({visibilityProperty: true})
  const plot = title => views().some(
    view => view.model.title?.text?.startsWith(title) && view.has_finished() && view.frame.bbox.width > 0
  )
  const widget = (label, tag) => views().some(
    view => view.model.data?.label?.startsWith?.(label) && seen(view.shadow_el.querySelector(tag))
  )
  const until = test => new Promise(done => {
    const timer = setInterval(() => {
      if (!test()) return
      clearInterval(timer)
      requestAnimationFrame(() => setTimeout(() => done(performance.now() / 1000)))
    }, 20)
  })
  const uncovered = () => window.Bokeh?.documents[0]?.is_idle && !seen(document.getElementById("loader"))
  window.usable = until(
    () => uncovered() && widget("Run", "button") && plot("Orbit planes") && plot("Convergence")
  )
  window.complete = usable.then(() => until(() => widget("Selection", "input") && plot("Mass budget")))
}"""

# All timed inside the page, so that the driver's own delays do not count.
_PROBES = """() => {
  const models = () => Bokeh.documents[0].roots().flatMap(root => [...root.references()])
  const plot = title => models().find(model => model.title?.text?.startsWith(title))
  const status = models().find(model => model.text?.includes?.("Ready."))
  window.press = (button, until) => new Promise(done => {
    const start = performance.now()
    const timer = setInterval(() => {
      if (status.text.includes(until)) { clearInterval(timer); done((performance.now() - start) / 1000) }
    }, 5)
    button.click()
  })
  window.watch = async seconds => {
    const range = plot("Orbit planes").y_range
    const view = Bokeh.index.find_one(plot("Orbit planes"))
    view.update_range({xrs: new Map(), yrs: new Map([[range, {start: 100, end: 200}]])})
    const seen = new Set()
    const best = plot("Convergence").renderers.find(renderer => renderer.glyph.type == "Line")
    best.data_source.properties.data.change.connect(() => seen.add(String(best.data_source.data.x)))
    await new Promise(done => setTimeout(done, 1000 * seconds))
    return [seen.size / seconds, range.start == 100 && range.end == 200]
  }
}"""


def measure(repeats: int = 5, class_size: int = 30, passers_by: int = 100, seconds: float = 20) -> str:
    rows = _one_visitor(repeats, min(seconds, 5))
    with served() as server:
        rows += asyncio.run(_a_class(server, class_size, seconds))
    with served() as server:
        rows += asyncio.run(_coming_and_going(server, passers_by))
    return (
        "## The workbench\n\n"
        "The server and headless Chromium share the machine, with kernels compiled. Times are medians of "
        f"{repeats}, with the range; each page opens in a new browser profile, so nothing is cached. Runs "
        "are `anneal` on `gtoc9`. The visitors of the last three rows are scripts that speak the page's "
        "protocol on loopback, and draw nothing.\n\n" + table(["Measure", "Target", "Measured"], rows)
    )


def _one_visitor(repeats: int, seconds: float) -> list[Row]:
    with sync_playwright() as playwright:
        browser = chromium(playwright)
        with served() as server:
            _use_page(browser, server, 0.5)  # Compiles the kernels, if they are not on disk.
            trials = [_use_page(browser, server, seconds) for _ in range(repeats)]
        starts = [_start_up(browser) for _ in range(repeats)]
    usable, complete, first, rate, kept, stop = zip(*trials, strict=True)
    answers, drawn = zip(*starts, strict=True)
    return [
        ("From the command to the page being served", "≤ 5 s", f"{spread(answers)} s"),
        ("From the command to the page being drawn", "", f"{spread(drawn)} s"),
        ("Page usable: run buttons, figures, RAAN plot and convergence", "≤ 3 s", f"{spread(usable)} s"),
        ("Page complete: the sliders and the plan's details too", "", f"{spread(complete)} s"),
        ("First progress after Run", "≤ 0.5 s", f"{spread(first, 2)} s"),
        ("Plot updates a second", "≥ 2", spread(rate)),
        ("Zoom kept meanwhile", "yes", "yes" if all(kept) else "no"),
        ("From Stop to the finished result", "≤ 0.3 s", f"{spread(stop, 2)} s"),
    ]


def _new_page(browser: Any) -> Any:
    page = browser.new_page(viewport=LAPTOP)
    page.set_default_timeout(300_000)
    page.add_init_script(_MOMENTS)
    return page


def _start_up(browser: Any) -> tuple[float, float]:
    page = _new_page(browser)
    start = time.monotonic()
    with served() as server:
        page.goto(server.url, wait_until="commit")
        answered = time.monotonic() - start
        page.evaluate("usable")
        drawn = time.monotonic() - start
        page.close()
    return answered, drawn


def _use_page(browser: Any, server: Served, seconds: float) -> tuple[float, ...]:
    page = _new_page(browser)
    page.goto(server.url, wait_until="commit")
    usable, complete = page.evaluate("Promise.all([usable, complete])")
    page.wait_for_timeout(1000)
    page.evaluate(_PROBES)
    first = page.get_by_role("button", name="Run", exact=True).evaluate("button => press(button, 'Running')")
    page.wait_for_timeout(2000)  # Updates come faster just after a click.
    rate, kept = page.evaluate("seconds => watch(seconds)", seconds)
    stop = page.get_by_role("button", name="Stop").evaluate("button => press(button, 'Finished')")
    page.close()
    return usable, complete, first, rate, kept, stop


async def _a_class(server: Served, query: str, size: int, seconds: float) -> list[str]:
    """All open the link at once, and then all press Run."""
    opened = time.monotonic()
    links = (f"{query}&seconds=300&iterations=none&seed={seed}" for seed in range(size))
    visitors = await asyncio.gather(*(Visitor.arrive(server.url, link) for link in links))
    arrived = time.monotonic() - opened
    for visitor in visitors:
        visitor.press("Run")
    await _all_running(visitors)
    start, peak = time.monotonic(), 0.0
    while time.monotonic() < start + seconds:
        await asyncio.sleep(0.5)
        peak = max(peak, _megabytes(server))
    end = time.monotonic()
    for visitor in visitors:
        visitor.leave()

    def waits(moments: list[list[float]]) -> str:
        within = [[start, *(when for when in own if start < when < end), end] for own in moments]
        gaps = [later - earlier for own in within for earlier, later in pairwise(own)]
        return f"{statistics.median(gaps):.1f} s, longest {max(gaps):.1f} s"

    updates = waits([visitor.updated for visitor in visitors])
    plots = waits([visitor.plotted for visitor in visitors])
    return [f"{arrived:.0f} s", updates, plots, f"{peak:,.0f} MB"]


async def _coming_and_going(server: Served, count: int) -> list[Row]:
    levels = []
    for visits in (10, count):  # The first few fill the libraries' caches, and set the level.
        for _ in range(visits):
            visitor = await Visitor.arrive(server.url)
            visitor.press("Run")
            await _all_running([visitor])
            visitor.leave()
        await asyncio.sleep(20)
        levels.append(_megabytes(server))
    what = f"Memory after {count} sessions have each pressed Run and gone"
    return [(what, "back to its level", f"{levels[1]:,.0f} MB, from {levels[0]:,.0f} MB")]


async def _all_running(visitors: list[Visitor]) -> None:
    async with asyncio.timeout(200):
        while not all(visitor.running for visitor in visitors):
            await asyncio.sleep(0.05)


def _megabytes(server: Served) -> float:
    return psutil.Process(server.pid).memory_info().rss / 1e6
