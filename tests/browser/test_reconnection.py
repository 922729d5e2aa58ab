"""Breaks in the connection, made by a relay between the browser and a server of its own."""

import time
from urllib.parse import urlsplit

import pytest
from benchmarks.browsing import SERVE, served, wait_until_drawn
from playwright.sync_api import expect
from tests.browser.relay import Relay
from tests.browser.steps import button, shown, type_into


@pytest.fixture
def expected_errors():
    return ["^WebSocket connection to"]


@pytest.fixture
def relay():
    relay = Relay()
    yield relay
    relay.close()


def test_a_run_outlasts_breaks_of_10_ms_and_12_s_and_a_restart_reopens_the_page(relay, page, tmp_path):
    command = [*SERVE, "--address", "127.0.0.1", "--allow-websocket-origin", f"127.0.0.1:{relay.port}"]
    notice = page.locator("#connection")
    with (tmp_path / "log").open("w") as log, served(command, log) as server:
        relay.target = urlsplit(server.url).port
        page.goto(f"http://127.0.0.1:{relay.port}/?scenario=gtoc9-m1&seconds=3")
        wait_until_drawn(page)
        page.evaluate("window.firstLoad = true")
        button(page, "Run").click()
        shown(page, "Running ·")
        relay.cut()
        time.sleep(0.01)
        relay.mend()
        expect(notice).to_contain_text("The connection is back")
        shown(page, "Finished · 3.")

        button(page, "Run").click()
        shown(page, "Running ·")
        relay.cut(silently=True)
        back = time.monotonic() + 12  # Longer than a session without a connection would live.
        type_into(page, "Seed", "7")  # Swallowed by the relay, so it has to be sent again.
        expect(notice).to_contain_text("The connection is lost")
        time.sleep(max(back - time.monotonic(), 0))
        relay.mend()
        shown(page, "Finished · 3.")
        page.wait_for_url(lambda url: "seed=7" in url)
        expect(page.locator(".tiles")).to_contain_text("14 of 14")
        expect(notice).to_be_hidden()
        assert page.evaluate("window.firstLoad")
    assert "Traceback" not in (tmp_path / "log").read_text()

    with served(command) as server:
        relay.target = urlsplit(server.url).port
        expect(notice).to_contain_text("the page was opened again")
        shown(page, "Run 2 ·")
        page.goto("about:blank")
