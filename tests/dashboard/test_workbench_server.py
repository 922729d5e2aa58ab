"""The command that serves the page."""

import asyncio
import socket
import sys
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest
from benchmarks.browsing import SERVE, served
from benchmarks.classroom import Visitor

from orbitour_dashboard.__main__ import main


def test_a_port_in_use_gets_a_message_and_exit_2(monkeypatch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setenv("ORBITOUR_PORT", str(port))
        monkeypatch.setattr(sys, "argv", ["serve", "--address", "127.0.0.1"])
        assert main() == 2
    assert f"Port {port} is in use" in capsys.readouterr().err


def test_a_port_that_is_no_number_is_refused(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["serve", "--port", "70000"])
    with pytest.raises(SystemExit, match="2"):
        main()
    assert "up to 65535" in capsys.readouterr().err


def test_with_a_password_the_page_is_behind_a_login_and_liveness_is_not():
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with served([*SERVE, "--basic-auth", "for-the-test"]) as server:
        assert "/login" in direct.open(server.url).url
        assert direct.open(server.url + "liveness").url.endswith("/liveness")


def test_the_quickest_visitor_gets_the_whole_page_and_a_closed_tab_ends_its_run():
    async def visit(url):
        first, second = [await Visitor.arrive(url, "scenario=gtoc9-m1&seconds=600") for _ in range(2)]
        first.press("Run")
        while not first.running:
            await asyncio.sleep(0.1)
        second.press("Run")
        await asyncio.sleep(1)
        assert not second.running  # The server has room for one run.
        first.leave()
        while not second.running:
            second.press("Run")
            await asyncio.sleep(0.5)
        second.leave()

    # On a thread, because the browser tests keep an event loop running on this one.
    with served(ORBITOUR_MAX_RUNS="1") as server, ThreadPoolExecutor() as thread:
        thread.submit(asyncio.run, asyncio.wait_for(visit(server.url), 240)).result()


def test_a_missing_file_of_users_does_not_become_the_password(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(sys, "argv", ["serve", "--basic-auth", str(tmp_path / "users.json")])
    assert main() == 2
    assert "There is no file" in capsys.readouterr().err
