"""Breaks in the connection, made by a relay between the browser and a server of its own."""

from urllib.parse import urlsplit

import pytest
from benchmarks.browsing import SERVE, served, wait_until_drawn
from playwright.sync_api import expect
from tests.browser.relay import Relay
from tests.browser.steps import chosen, press, reload, shown, type_into

STORED_RUNS = """new Promise(done => indexedDB.open("orbitour").onsuccess = ({target}) => {
    const keys = target.result.transaction("index").objectStore("index").getAllKeys()
    keys.onsuccess = () => done(keys.result.filter(key => key.startsWith("run-")).length)
})"""


@pytest.fixture
def expected_errors():
    """Bokeh logs the last when a plot that is laid out after the break tries to report its size."""
    return ["^WebSocket connection to", "^Failed to load resource", "websocket", "not connected so cannot"]


@pytest.fixture
def relay():
    relay = Relay()
    yield relay
    relay.close()


@pytest.mark.extended
def test_a_run_outlasts_a_reload_and_a_break_and_a_restart_keeps_its_best_plan(relay, page, tmp_path):
    command = [*SERVE, "--address", "127.0.0.1", "--allow-websocket-origin", f"127.0.0.1:{relay.port}"]
    with (tmp_path / "log").open("w") as log, served(command, log) as server:
        relay.target = urlsplit(server.url).port
        page.goto(f"http://127.0.0.1:{relay.port}/?scenario=gtoc9-m1&solver=aco&seconds=600")
        wait_until_drawn(page)
        press(page, "Run")
        shown(page, "Running ·")
        reload(page)
        type_into(page, "β, visibility", "2")
        relay.cut()
        shown(page, "The connection is lost")
        with page.expect_navigation():
            relay.mend()
        wait_until_drawn(page)
        shown(page, "Running ·")
        press(page, "Stop")
        chosen(page, "On show").to_have_text("Run 1 · aco · β → 2")

        press(page, "Run")
        page.wait_for_function(
            STORED_RUNS + " .then(count => window.runs = count) && window.runs == 2", polling=200
        )
    assert "Traceback" not in (tmp_path / "log").read_text()

    with served(command) as server:
        relay.target = urlsplit(server.url).port
        shown(page, "ended by a lost connection")
        expect(page.locator(".tiles")).to_contain_text("14 of 14")
        page.goto("about:blank")
