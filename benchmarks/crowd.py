"""How the server bears a class, and whether it gives their memory back."""

import asyncio
import statistics
import time
from itertools import pairwise

import psutil

from benchmarks.browsing import Served, served
from benchmarks.classroom import Visitor
from benchmarks.common import table

CLASSES = {
    "`anneal` on `gtoc9`": "scenario=gtoc9&solver=anneal",
    "`alns` on `geo14`": "scenario=geo14&solver=alns",
    "`aco` on `gtoc9-dv`": "scenario=gtoc9-dv&solver=aco",
    "The same, watching the ants": "scenario=gtoc9-dv&solver=aco&view=Ants",
    "The ants on `gtoc9-m1`, 10 iterations a second": "scenario=gtoc9-m1&solver=aco&solver.local_search=false"
    "&view=Ants&show.pace=10",
    "The moves on `geo14`, 3 iterations a second": "scenario=geo14&solver=alns&view=Moves&show.pace=3",
}
VIEWS = ("Orbits", "Flight", "Objects", "Search", "Ants", "Cost cube", "Your idea", "Trade-offs", "Files")
VIEWS += ("Refuelling", "Compare", "Studies", "Lessons", "Debris removal")
SETTLING_VISITS = 10  # They fill the libraries' caches, and set the level of the memory.
_GONE_SECONDS = 130  # By then the last session has expired, and so has its run.


def measure(class_size: int = 30, passers_by: int = 40, seconds: float = 15) -> str:
    rows = []
    for title, query in CLASSES.items():
        with served() as server:
            figures = asyncio.run(_a_class(server, query, class_size, seconds))
        rows.append([title, *figures])
    with served() as server:
        before, after = asyncio.run(_coming_and_going(server, passers_by))
    head = [
        "All run",
        "Until all have the page",
        "Between updates",
        "Between new plot data",
        "Server's memory",
    ]
    return (
        "## A class\n\n"
        f"{class_size} visitors open one link at the same moment, press Run, and are watched for "
        f"{seconds:g} s once all are running. They are scripts that speak the page's protocol on loopback, "
        "and draw nothing. An update is new plot data or, while a run waits for its turn, the clock of its "
        "status line. Waits are medians.\n\n"
        f"{table(head, rows)}\n\n"
        f"After {SETTLING_VISITS} visitors have each opened every view, pressed Run and gone, the server "
        f"holds {before:,.0f} MB. After {passers_by} more it holds {after:,.0f} MB."
    )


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


async def _coming_and_going(server: Served, count: int) -> list[float]:
    levels = []
    for visits in (SETTLING_VISITS, count):
        for _ in range(visits):
            visitor = await Visitor.arrive(server.url)
            for control in (*(f"to {view}" for view in VIEWS), "Run"):
                visitor.press(control)
            await _all_running([visitor])
            visitor.leave()
        await asyncio.sleep(_GONE_SECONDS)
        levels.append(_megabytes(server))
    return levels


async def _all_running(visitors: list[Visitor]) -> None:
    async with asyncio.timeout(200):
        while not all(visitor.running for visitor in visitors):
            await asyncio.sleep(0.05)


def _megabytes(server: Served) -> float:
    return psutil.Process(server.pid).memory_info().rss / 1e6
