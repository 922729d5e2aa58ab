"""How quickly the page answers one visitor."""

import time
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.browsing import LAPTOP, Served, chromium, served
from benchmarks.common import spread, table

Row = tuple[str, str]

# Runs before the page's own scripts. Each moment is that of the first frame which shows what it names.
_MOMENTS = """{
  const views = () => [...window.Bokeh?.index.all_views() ?? []]
  const seen = element => element?.checkVisibility({visibilityProperty: true})
  const plot = title => views().some(
    view => view.model.title?.text?.startsWith(title) && view.has_finished() && view.frame.bbox.width > 0
  )
  const control = key => views().some(view => seen(view.shadow_el?.querySelector(`[data-key="${key}"]`)))
  const until = test => new Promise(done => {
    const timer = setInterval(() => {
      if (!test()) return
      clearInterval(timer)
      requestAnimationFrame(() => setTimeout(() => done(performance.now() / 1000)))
    }, 20)
  })
  const uncovered = () => window.Bokeh?.documents[0]?.is_idle && !seen(document.getElementById("loader"))
  window.usable = until(() => uncovered() && control("Run") && plot("Orbit planes"))
  window.complete = usable.then(
    () => until(() => control("anneal.selection") && plot("Convergence") && plot("Mass budget"))
  )
}"""

# All timed inside the page, so that the driver's own delays do not count.
_PROBES = """() => {
  const models = () => [...Bokeh.documents[0].all_models]
  const plot = title => models().find(model => model.title?.text?.startsWith(title))
  const status = models().find(model => model.content?.html?.includes("Ready."))
  window.press = (button, until) => new Promise(done => {
    const start = performance.now()
    const timer = setInterval(() => {
      if (status.content.html.includes(until)) {
        clearInterval(timer)
        done((performance.now() - start) / 1000)
      }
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


def measure(repeats: int = 5, seconds: float = 5) -> str:
    return (
        "## The workbench\n\n"
        "The server and headless Chromium share the machine, with kernels compiled. Times are medians of "
        f"{repeats}, with the range. Each page opens in a new browser profile, so nothing is cached, a "
        "second after its empty tab. The page is served empty and filled a moment later. Runs are `anneal` "
        "on `gtoc9`.\n\n" + table(["Measure", "Measured"], _one_visitor(repeats, seconds))
    )


def _one_visitor(repeats: int, seconds: float) -> list[Row]:
    with sync_playwright() as playwright:
        browser = chromium(playwright)
        with served() as server:
            _use_page(browser, server, 0.5)  # Compiles the kernels, if they are not on disk.
            trials = [_use_page(browser, server, seconds) for _ in range(repeats)]
            hasty = [_run_at_once(browser, server) for _ in range(repeats)]
        starts = [_start_up(browser) for _ in range(repeats)]
    usable, complete, first, rate, kept, stop = zip(*trials, strict=True)
    answers, drawn = zip(*starts, strict=True)
    return [
        ("From the command to the page being served", f"{spread(answers)} s"),
        ("From the command to the page being usable", f"{spread(drawn)} s"),
        ("Page usable: run buttons, headline figures and RAAN plot", f"{spread(usable)} s"),
        ("Page complete: sliders, convergence and the plan's details too", f"{spread(complete)} s"),
        ("First progress after Run", f"{spread(first, 2)} s"),
        ("The same, pressed the moment the page is usable", f"{spread(hasty, 2)} s"),
        ("Plot updates a second", spread(rate)),
        ("Zoom kept meanwhile", "yes" if all(kept) else "no"),
        ("From Stop to the finished result", f"{spread(stop, 2)} s"),
    ]


def _new_page(browser: Any) -> Any:
    page = browser.new_page(viewport=LAPTOP)
    page.set_default_timeout(300_000)
    page.add_init_script(_MOMENTS)
    page.wait_for_timeout(1000)  # The browser is still starting the profile's processes.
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
    first = _press_run(page)
    page.wait_for_timeout(2000)  # Updates come faster just after a click.
    rate, kept = page.evaluate("seconds => watch(seconds)", seconds)
    stop = page.get_by_role("button", name="Stop").evaluate("button => press(button, 'Finished')")
    page.close()
    return usable, complete, first, rate, kept, stop


def _run_at_once(browser: Any, server: Served) -> float:
    page = _new_page(browser)
    page.goto(server.url, wait_until="commit")
    usable = page.evaluate("usable")
    _press_run(page)
    first = page.evaluate("performance.now() / 1000") - usable
    page.get_by_role("button", name="Stop").evaluate("button => press(button, 'Finished')")
    page.close()
    return first


def _press_run(page: Any) -> float:
    page.evaluate(_PROBES)
    return page.get_by_role("button", name="Run", exact=True).evaluate("button => press(button, 'Running')")
