"""A Dask scheduler and workers as processes on loopback, for the studies' benchmark and tests."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from distributed import Client

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_PATIENCE_SECONDS = 120


class Cluster:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.processes: list[subprocess.Popen[bytes]] = []
        """The scheduler, then the workers."""
        self.address = ""

    def start_scheduler(self) -> None:
        file, deadline = self._folder / "scheduler.json", time.monotonic() + _PATIENCE_SECONDS
        self._start("scheduler", "--port", "0", "--scheduler-file", str(file))
        while not self.address:
            try:
                self.address = json.loads(file.read_text())["address"]
            except (OSError, ValueError):
                if time.monotonic() > deadline or self.processes[0].poll() is not None:
                    raise
                time.sleep(0.05)

    def add_workers(self, count: int) -> None:
        """Without a nanny, a worker that is killed stays dead."""
        for _ in range(count):
            self._start(
                "worker",
                self.address,
                "--nthreads",
                "1",
                "--no-nanny",
                "--local-directory",
                str(self._folder),
            )
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(len(self.processes) - 1, _PATIENCE_SECONDS)

    def _start(self, *arguments: str) -> None:
        command = [sys.executable, "-m", "dask", *arguments, *_LOOPBACK]
        self.processes.append(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))


@contextmanager
def loopback_cluster(workers: int) -> Iterator[Cluster]:
    with tempfile.TemporaryDirectory() as folder:
        cluster = Cluster(Path(folder))
        try:
            cluster.start_scheduler()
            cluster.add_workers(workers)
            yield cluster
        finally:
            for process in cluster.processes:
                process.kill()
                process.wait()
