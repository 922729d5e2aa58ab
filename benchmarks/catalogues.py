"""Reading catalogues, and planning with them from the command. The catalogues are generated."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from benchmarks.common import SEEDS, spread, table
from orbitour import load_result, read_catalog
from orbitour.catalog import catalog_table
from orbitour.exporting.tables import to_csv
from orbitour_dashboard.views.picker import ObjectPicker

Span = tuple[float, float]

# Revolutions a day, eccentricity, and inclination in degrees.
EVERYTHING = (1, 15.5), (0, 0.05), (0, 110)
FRAGMENTS = (14.0, 15.0), (0.0005, 0.015), (86.2, 86.5)
BELT = (1.0026, 1.0028), (0, 0.0005), (0, 3)
_EPOCH = 27_760.0  # The start of 2026, in SGP4's days from 1949-12-31.


def element_sets(count: int, motion: Span, e: Span, i_deg: Span) -> str:
    """Three-line sets drawn evenly from these spans, as sgp4 writes them."""
    draw = np.random.default_rng(count).uniform
    lines = []
    for number in range(1, count + 1):
        satellite = Satrec()
        argp, anomaly, node = draw(0, 2 * np.pi, 3)
        elements = draw(*e), argp, np.radians(draw(*i_deg)), anomaly, draw(*motion) * 2 * np.pi / 1440, node
        satellite.sgp4init(WGS72, "i", number, _EPOCH + draw(0, 3), 0.0, 0.0, 0.0, *elements)
        lines += [f"0 OBJECT {number}", *export_tle(satellite)]
    return "\n".join(lines) + "\n"


def measure(seconds: float = 10, seeds: Iterable[int] = SEEDS) -> str:
    with TemporaryDirectory() as name:
        folder = Path(name)
        rows = [
            *_reading(folder),
            _best_ten(folder, seconds, seeds),
            *_many_candidates(folder, seconds),
            _refuelling(folder),
        ]
    return (
        "## Catalogues\n\n"
        "The catalogues are drawn at random and written as three-line sets: a mixed population, a cloud of "
        "fragments near 86.4°, and a geosynchronous belt. Commands run warm, each in a process of its own. "
        "Times are medians of three with their range, except for the whole command's.\n\n"
        + table(["Measure", "Measured"], rows)
    )


def _reading(folder: Path) -> list[list[str]]:
    sets, plain = _written(folder / "all.tle", element_sets(24_000, *EVERYTHING)), folder / "all.csv"
    plain.write_text(to_csv(catalog_table(read_catalog(sets))))
    return [
        [f"Read 24,000 {kind}", _timed([partial(read_catalog, path)] * 3)]
        for kind, path in (("three-line sets", sets), ("rows of CSV", plain))
    ]


def _best_ten(folder: Path, seconds: float, seeds: Iterable[int]) -> list[str]:
    cloud, plan = _written(folder / "cloud.tle", element_sets(332, *FRAGMENTS)), folder / "plan.json"
    verdicts = []
    for seed in seeds:
        _solve(
            "removal", "--catalog", cloud, "--remove", 10, "--seconds", seconds, "--seed", seed, "--out", plan
        )
        verdicts.append(load_result(plan).evaluation)
    dv = [verdict.dv_m_s for verdict in verdicts]
    good = sum(verdict.legal and len(verdict.missions) == 1 for verdict in verdicts)
    return [
        f"Best 10 of 332 fragments in {seconds:g} s, {len(dv)} seeds",
        f"{good} of {len(dv)} are legal single missions; estimated Δv {spread(dv, 0)} m/s, "
        f"within {max(dv) / min(dv) - 1:.1%}",
    ]


def _many_candidates(folder: Path, seconds: float) -> list[list[str]]:
    cloud = _written(folder / "many.tle", element_sets(2000, *FRAGMENTS))
    _, peak_mb = _solve("removal", "--catalog", cloud, "--remove", 10, "--seconds", seconds)
    picker = ObjectPicker(catalog=read_catalog(cloud))
    picks = [partial(picker.pick, picker.shown_ids[::stride]) for stride in (2, 3, 4)]
    return [
        ["Best 10 of 2,000: peak memory", f"{peak_mb:,.0f} MB"],
        ["A new selection among 2,000 in the picker: the server's part", _timed(picks)],
    ]


def _refuelling(folder: Path) -> list[str]:
    belt, plan = _written(folder / "belt.tle", element_sets(569, *BELT)), folder / "tours.json"
    arguments = "refuelling", "--catalog", belt, "--first", 50, "--out", plan
    _solve(*arguments, "--iterations", 10)
    elapsed, _ = _solve(*arguments)
    verdict = "legal" if load_result(plan).legal else "NOT legal"
    return ["Refuel 50 of 569 satellites: the whole command", f"{elapsed:.1f} s, {verdict}"]


def _solve(*arguments: object) -> tuple[float, float]:
    """Run `orbitour solve`, and return its seconds and its peak memory in MB."""
    command = [sys.executable, "-m", "orbitour", "solve", "--quiet", *map(str, arguments)]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed.")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _timed(actions: Iterable[Callable[[], object]]) -> str:
    times = []
    for action in actions:
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return f"{spread(times, 2)} s"


def _written(path: Path, text: str) -> Path:
    path.write_text(text)
    return path
