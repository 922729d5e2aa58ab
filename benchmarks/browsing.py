"""A server and a browser to drive it, for the workbench's benchmark, its screenshots and its tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any, NamedTuple

import psutil

SERVE = (sys.executable, "-m", "orbitour_dashboard")
LAPTOP = {"width": 1366, "height": 768}


class Served(NamedTuple):
    url: str
    pid: int


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def served(
    command: Sequence[str] = SERVE, log: IO[Any] | None = None, probe: str = "liveness", **environment: str
) -> Iterator[Served]:
    """Run a server on a free port, from when its route `probe` answers until the block ends."""
    port = free_port()
    process = subprocess.Popen(
        [*command, "--port", str(port)], env=os.environ | environment, stdout=subprocess.DEVNULL, stderr=log
    )
    try:
        _wait_for(process, f"http://localhost:{port}/{probe}")
        yield Served(f"http://localhost:{port}/", process.pid)
    finally:
        forks = psutil.Process(process.pid).children() if process.poll() is None else []
        process.terminate()  # Jupyter needs the notice to end its kernels.
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        for fork in forks:  # Those of `panel serve --num-procs` outlive their parent.
            with suppress(psutil.NoSuchProcess):
                fork.kill()


def _wait_for(process: subprocess.Popen[bytes], url: str) -> None:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        try:
            direct.open(url).close()
            return
        except OSError:
            time.sleep(0.03)
    raise RuntimeError("The server did not start.")


def chromium(playwright: Any) -> Any:
    """The Chromium on PATH, or else Playwright's own. Its headless shell needs the least processor time."""
    found = map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"))
    return playwright.chromium.launch(executable_path=next(filter(None, found), None))


def wait_until_drawn(page: Any) -> None:
    """Wait for a page of the workbench to have all its parts."""
    page.wait_for_selector("body.drawn")
    wait_until_answered(page)


def wait_until_answered(page: Any) -> None:
    """Wait for the server to have answered all that was done, and to have read or written any file."""
    page.wait_for_function("() => !orbitour.unanswered")
    page.locator("[aria-busy]").wait_for(state="detached")
