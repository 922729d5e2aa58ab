"""`visit(query)` opens the workbench in Chromium and returns the Playwright page.

A test fails on a console error, a request to another host, a traceback in the server's log, or a red banner,
however briefly it shows. A test that expects a banner says so with the fixture `refused`.
"""

import os
import re
from urllib.parse import urlsplit

import pytest
from benchmarks.browsing import LAPTOP, chromium, served, wait_until_drawn
from playwright.sync_api import Error, expect, sync_playwright

PATIENCE_MS = int(os.environ.get("PATIENCE_MS", 90_000))  # The first run of a solver compiles it.
expect.set_options(timeout=PATIENCE_MS)

RED = ".note.error, .error-wrapper"
# Every widget has a shadow root of its own, which an observer of the document does not see into.
REPORT_RED = f"""{{
    const attach = Element.prototype.attachShadow, reported = new WeakMap()
    Element.prototype.attachShadow = function (options) {{
        const root = attach.call(this, options)
        new MutationObserver(() => {{
            for (const banner of root.querySelectorAll("{RED}")) {{
                if (reported.get(banner) != banner.textContent) console.error(`Red: ${{banner.textContent}}`)
                reported.set(banner, banner.textContent)
            }}
        }}).observe(root, {{subtree: true, childList: true, characterData: true}})
        return root
    }}
}}"""


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            launched = chromium(playwright)
        except Error as error:
            missing = pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip
            missing(f"No Chromium: put one on PATH, or run `playwright install chromium`. {error}")
        yield launched
        launched.close()


@pytest.fixture(scope="session")
def server_log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "log.txt"


@pytest.fixture(scope="session")
def server(server_log):
    with server_log.open("w") as log, served(log=log) as running:
        yield running.url


@pytest.fixture
def own_hosts():
    return {"localhost", "127.0.0.1"}


@pytest.fixture
def expected_errors():
    """Patterns of the faults that the test provokes. It may add to them."""
    return []


@pytest.fixture
def device():
    return {"viewport": LAPTOP}


@pytest.fixture
def page(browser, own_hosts, expected_errors, device):
    """An empty page that is watched for console errors, red banners and outside requests."""
    context = browser.new_context(**device)
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(REPORT_RED)
    faults = []

    def check_host(request):
        if urlsplit(request.url).hostname not in {None, *own_hosts}:
            faults.append(f"outside request: {request.url}")

    context.on("request", check_host)
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("weberror", lambda error: faults.append(error.error.stack or str(error.error)))
    yield (page := context.new_page())
    page.evaluate("new Promise(requestAnimationFrame)")  # What the last action set off is reported by then.
    context.close()
    assert not [fault for fault in faults if not any(re.search(known, fault) for known in expected_errors)]


@pytest.fixture
def refused(page, expected_errors):
    """`refused(pattern)` waits for a red banner that says so, and lets the test pass in spite of it."""

    def wait(pattern):
        expected_errors.append(f"^Red: .*{pattern}")
        expect(page.locator(RED).filter(has_text=re.compile(pattern), visible=True).first).to_be_visible()

    return wait


@pytest.fixture
def visit(page, server, server_log):
    def open_page(query=""):
        page.goto(f"{server}?{query}" if query else server)
        wait_until_drawn(page)
        return page

    before = len(server_log.read_text())
    yield open_page
    assert "Traceback" not in server_log.read_text()[before:]
