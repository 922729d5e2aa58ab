"""The command that serves the page."""

import asyncio
import json
import signal
import socket
import subprocess
import sys
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from http.cookiejar import CookieJar
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import psutil
import pytest
from benchmarks.browsing import SERVE, served
from benchmarks.classroom import Visitor
from benchmarks.crowd import VIEWS
from cryptography.fernet import Fernet
from tornado.web import decode_signed_value

from orbitour_dashboard.__main__ import main

pytestmark = pytest.mark.slow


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


@pytest.mark.extended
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


@pytest.mark.parametrize(
    "number",
    [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.extended)],
    ids=["Ctrl-C", "SIGTERM"],
)
def test_the_server_ends_quietly_with_a_run_in_progress(number, tmp_path):
    async def interrupt(server):
        visitor = await Visitor.arrive(server.url, "scenario=gtoc9-m1&seconds=600")
        visitor.press("Run")
        while not visitor.running:
            await asyncio.sleep(0.05)
        process = psutil.Process(server.pid)
        process.send_signal(number)
        return process.wait(60)

    with (tmp_path / "log").open("w") as log, served(log=log) as server, ThreadPoolExecutor() as thread:
        assert thread.submit(asyncio.run, asyncio.wait_for(interrupt(server), 240)).result() == 0
    assert (tmp_path / "log").read_text() == ""


@pytest.mark.extended
def test_python_ends_quietly_with_a_run_in_progress():
    """As under `panel serve`. The wait at the exit lets the run meet the closed pool."""
    script = """
import atexit, time
from orbitour_dashboard import Workbench
job = Workbench().state.run().job
while not job.progress.iterations:
    time.sleep(0.01)
atexit.register(job.wait, 1)
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300)
    assert (ended.returncode, ended.stderr) == (0, "")


def test_a_missing_file_of_users_does_not_become_the_password(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(sys, "argv", ["serve", "--basic-auth", str(tmp_path / "users.json")])
    assert main() == 2
    assert "There is no file" in capsys.readouterr().err


class Provider(BaseHTTPRequestHandler):
    """An OAuth provider that lets everybody in as ada."""

    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        if "redirect_uri" not in query:
            return self.answer({"email": "ada"})
        self.send_response(302)
        self.send_header(
            "Location", f"{query['redirect_uri']}?{urlencode({'code': 1, 'state': query['state']})}"
        )
        return self.end_headers()

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.answer({"access_token": "the-access-token"})

    def answer(self, content):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())


def test_the_encryption_key_encrypts_the_token_in_the_cookie():
    key, cookies = Fernet.generate_key(), CookieJar()
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(cookies)
    )
    options = [
        "--oauth-provider=generic",
        "--oauth-key=id",
        "--oauth-secret=secret",
        "--cookie-secret=signed",
    ]
    with HTTPServer(("127.0.0.1", 0), Provider) as provider:
        threading.Thread(target=provider.serve_forever, daemon=True).start()
        urls = {
            f"{name}_URL": f"http://127.0.0.1:{provider.server_port}/"
            for name in ("AUTHORIZE", "TOKEN", "USER")
        }
        command = [*SERVE, *options, f"--oauth-encryption-key={key.decode()}"]
        with served(command, PANEL_OAUTH_EXTRA_PARAMS=repr(urls)) as server:
            assert b"Opening the workbench" in opener.open(server.url).read()
        provider.shutdown()
    (cookie,) = (cookie.value.strip('"') for cookie in cookies if cookie.name == "access_token")
    assert Fernet(key).decrypt(decode_signed_value("signed", "access_token", cookie)) == b"the-access-token"


def test_a_malformed_encryption_key_is_refused(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["serve", "--oauth-encryption-key", "short"])
    assert main() == 2
    assert "panel oauth-secret" in capsys.readouterr().err


_COUNTING = """
import gc, signal, sys
from orbitour_dashboard.__main__ import main
from orbitour_dashboard.views.browser import _sessions
signal.signal(signal.SIGUSR1, lambda *_: (gc.collect(), print(len(_sessions), file=sys.stderr, flush=True)))
main()
"""


@pytest.mark.extended
def test_a_visitor_who_has_used_every_view_is_freed(tmp_path):
    async def visit(server):
        def alive():
            psutil.Process(server.pid).send_signal(signal.SIGUSR1)
            return (tmp_path / "log").read_text().split()[-1:]

        visitor = await Visitor.arrive(server.url, "solver=aco&iterations=1")
        for control in ("Run", *(f"to {view}" for view in VIEWS)):
            visitor.press(control)
        while alive() != ["1"] or not visitor.plotted:
            await asyncio.sleep(0.3)
        visitor.leave()
        while alive() != ["0"]:
            await asyncio.sleep(0.5)

    command = [sys.executable, "-c", _COUNTING]
    with (tmp_path / "log").open("w") as log, served(command, log) as server, ThreadPoolExecutor() as thread:
        thread.submit(asyncio.run, asyncio.wait_for(visit(server), 120)).result()
