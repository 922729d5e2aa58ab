"""The RAAN plot: every object's node as a faint line, and each mission as a path from one to the next."""

from typing import NamedTuple

import numpy as np

from orbitour import Result
from orbitour.orbits import Ephemeris, to_datetime
from orbitour_dashboard.plots.chart import Chart, Layer, Paper, boxes, labels, plot_function, points, segments
from orbitour_dashboard.plots.palette import GREY, HIGHLIGHT, RING, colour_names, colours
from orbitour_dashboard.plots.placement import place_labels
from orbitour_dashboard.plots.visits import Visits, chosen, visit_columns

MAX_FAINT_LINES = 300
MAX_NAMED = 16
NINETY_PER_CENT = 1.645  # Standard deviations either way.
_TITLE = "Orbit planes and missions"
_CURVE_POINTS = 17
_MOST_CROSSINGS = 400
_MOST_LABELLED = 300
_USUAL_PIXELS, _LARGE_PIXELS = 520 + 200j, 900 + 350j


@plot_function
def raan(result: Result, relative: bool = True, leg: int | None = None) -> Chart:
    """The nodes against the date, with each mission as a path between them.

    Parameters
    ----------
    result : Result
        A debris-removal result.
    relative : bool
        Whether to take off the visited objects' mean precession.
    leg : int, optional
        A row of the `visits` table, to highlight with the leg that leads to it.
    """
    scenario, visits = result.scenario, visit_columns(result)
    index, ephemeris = scenario.index, scenario.ephemeris
    places = np.array([index[id_] for id_ in visits.id], int)
    start, end = (visits.arrive.min(), visits.depart.max()) if len(places) else scenario.window
    rates = ephemeris.elements(places if len(places) else slice(None), start).raan_rate
    view = _View(ephemeris, scenario.window[0], float(rates.mean()) if relative and len(rates) else 0.0)

    arrival, departure = view.nodes(places, visits.arrive), view.nodes(places, visits.depart)
    to = np.flatnonzero(visits.has_leg)
    # A transfer goes the short way round from where its origin drifts to.
    drift = view.nodes(places[to - 1], visits.arrive[to]) - departure[to - 1]
    turn = drift + (arrival[to] - departure[to - 1] - drift + 180) % 360 - 180
    rows, stay = np.concatenate([np.arange(len(places)), to]), departure - arrival
    nodes, floor, heights = _in_one_piece(visits, arrival, stay, turn)
    stays = [visits.arrive, nodes, visits.depart, nodes + stay]
    path = np.hstack([stays, [visits.depart[to - 1], nodes[to] - turn, visits.arrive[to], nodes[to]]])

    dates, picked = to_datetime(visits.arrive), chosen(len(places), leg)
    span = start - 0.1 * (end - start), end + 0.05 * (end - start)
    whole = min(scenario.window[0], start), max(scenario.window[1], end)
    floors = floor + 360 * np.arange((heights[0] - floor) // 360, np.ceil((heights[1] - floor) / 360))
    faint = _faint_objects(view, np.flatnonzero(~scenario.lost), *whole, copies=max(len(floors) // 3, 1))
    layers = [
        _faint_lines(view, floors, faint, *whole),
        *([_bands(view, nodes - arrival, places, visits, span[0])] if ephemeris.uncertain else []),
        _dated(path[:, picked[rows]], color=HIGHLIGHT, line_width=9, alpha=0.6),
        _dated(path, color=colours(visits.mission[rows]), line_width=2.5),
        points(dates, nodes, color=colours(visits.mission), size=6, tip=visits.tips),
        points(dates[picked], nodes[picked], **RING),
        _mission_labels(visits, nodes),
        (_object_labels if len(places) <= MAX_NAMED else _some_labels)(visits, nodes, span, heights),
    ]
    ylabel = "RAAN − mean precession (deg)" if relative else "RAAN (deg)"
    remarks = ["bands: 90 %"] * ephemeris.uncertain
    remarks += ["faint: a sample"] * (is_sample := len(faint) < len(index))
    names = colour_names("Mission", visits.mission.max(initial=0))
    title = _TITLE + (f" ({'; '.join(remarks)})" if remarks else "")
    paper = Paper(
        lambda: visits.table({ylabel: nodes}),
        names,
        changes={"title": _TITLE + " (faint: a sample)" * is_sample},
    )
    return Chart(title, "Date", ylabel, layers, (to_datetime(span), heights), paper=paper)


class _View(NamedTuple):
    """The nodes as seen from a frame that turns at `rate` (rad/d) from the date `since`."""

    ephemeris: Ephemeris
    since: float
    rate: float

    def nodes(self, places: np.ndarray, dates: np.ndarray) -> np.ndarray:
        return np.degrees(self.ephemeris.elements(places, dates).raan - self.rate * (dates - self.since))


def _in_one_piece(
    visits: Visits, arrival: np.ndarray, stay: np.ndarray, turn: np.ndarray
) -> tuple[np.ndarray, float, list[float]]:
    """Each visit's node along its mission's unbroken path; where the circle is cut; and the angles to show.

    A mission that crosses the cut goes on beyond it. A plan in a short arc is shown closer.
    """
    if not len(arrival):
        return arrival, 0.0, [0.0, 360.0]
    steps, mission = np.zeros(len(arrival)), np.cumsum(~visits.has_leg) - 1
    steps[visits.has_leg] = stay[np.flatnonzero(visits.has_leg) - 1] + turn
    climbed = np.cumsum(steps)
    nodes = climbed + (arrival - climbed)[~visits.has_leg][mission]
    middles = np.bincount(mission, nodes) / np.bincount(mission)
    angles = np.sort(middles % 360)
    gaps = np.diff(angles, append=angles[0] + 360)
    floor = (angles[gaps.argmax()] + gaps.max() / 2) % 360 if gaps.max() > 180 else 0.0
    floor -= 360 * (((middles - floor) % 360 + floor).mean() >= 360)
    nodes += ((middles - floor) % 360 + floor - middles)[mission]
    low, high = (extreme([nodes, nodes + stay]) for extreme in (np.min, np.max))
    if gaps.max() <= 180:
        return nodes, floor, [min(low, 0.0), max(high, 360.0)]
    margin = max(0.15 * (high - low), 1.0)
    return nodes, floor, [low - margin, high + margin]


def wrap(t0: np.ndarray, y0: np.ndarray, t1: np.ndarray, y1: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut straight lines where they pass a multiple of 360°, and bring each piece within 0–360°.

    Returns the pieces as the rows t0, y0, t1, y1, and for each piece the line that it is part of.
    """
    lowest, highest = np.minimum(y0, y1) // 360, np.maximum(y0, y1) // 360
    owners = np.repeat(np.arange(len(y0)), (highest - lowest + 1).astype(int))
    floor = 360 * (lowest[owners] + np.arange(len(owners)) - np.searchsorted(owners, owners))
    t0, y0, t1, y1 = t0[owners], y0[owners] - floor, t1[owners], y1[owners] - floor
    days_a_degree = np.divide(t1 - t0, y1 - y0, out=np.zeros(len(owners)), where=y1 != y0)
    enter, leave = np.clip(y0, 0, 360), np.clip(y1, 0, 360)
    pieces = [t0 + (enter - y0) * days_a_degree, enter, t1 + (leave - y1) * days_a_degree, leave]
    return np.array(pieces), owners


def _mission_labels(visits: Visits, nodes: np.ndarray) -> Layer:
    # The names of more missions would run together.
    first = ~visits.has_leg & (visits.mission.max(initial=0) <= MAX_NAMED < len(nodes))
    names, dates = [f"M{number}  " for number in visits.mission[first]], to_datetime(visits.arrive[first])
    return labels(dates, nodes[first], names, text_color=GREY, text_align="right", text_font_style="bold")


def _object_labels(
    visits: Visits, nodes: np.ndarray, span: tuple[float, float], heights: list[float]
) -> Layer:
    """Each id on the outside of the path's bend at its visit, laid out for a plot of the usual size."""
    across, up = (
        _USUAL_PIXELS.real / max(span[1] - span[0], 1e-3),
        _USUAL_PIXELS.imag / (heights[1] - heights[0]),
    )
    at = (visits.arrive - span[0]) * across + 1j * (nodes - heights[0]) * up
    around = np.pad(nodes, 1, mode="edge" if len(nodes) else "constant")
    outwards = np.where(2 * nodes >= around[:-2] + around[2:], 1j, -1j)
    placed = place_labels(at, visits.id, outwards, 1.0, (0j, _USUAL_PIXELS))
    spots = np.array([centre for centre, _ in placed.values()], complex)
    dates, names = to_datetime(span[0] + spots.real / across), [visits.id[place] for place in placed]
    return labels(dates, heights[0] + spots.imag / up, names, text_color=GREY, text_font_size="11px")


def _some_labels(visits: Visits, nodes: np.ndarray, span: tuple[float, float], heights: list[float]) -> Layer:
    """For a long plan: the ids that have room above their points on a large plot.

    A smaller one shows fewer.
    """
    x = (visits.arrive - span[0]) * _LARGE_PIXELS.real / max(span[1] - span[0], 1e-3)
    y, kept = nodes * _LARGE_PIXELS.imag / (heights[1] - heights[0]), np.zeros(len(nodes), bool)
    for row in range(len(nodes) * (len(nodes) <= _MOST_LABELLED)):
        across, width = np.abs(x - x[row]), 7 * len(visits.id[row]) + 4
        covers_point = (across < width / 2) & (np.abs(y - y[row] - 11) < 7)
        kept[row] = not (covers_point | (kept & (across < width) & (np.abs(y - y[row]) < 12))).any()
    names = np.array(visits.id, object)[kept]
    return labels(
        to_datetime(visits.arrive[kept]),
        nodes[kept],
        names,
        text_color=GREY,
        text_font_size="11px",
        text_baseline="bottom",
        y_offset=-4,
        key=None,
    )


def _faint_objects(view: _View, in_orbit: np.ndarray, opens: float, closes: float, copies: int) -> np.ndarray:
    """An even sample of the objects, the fewer the more often their lines would cross the plot."""
    turns = np.abs(view.nodes(in_orbit, np.array(closes)) - view.nodes(in_orbit, np.array(opens))) / 360
    count = (
        min(len(in_orbit), MAX_FAINT_LINES, int(_MOST_CROSSINGS * len(turns) / (turns.sum() + 1e-9)))
        // copies
    )
    return in_orbit[np.linspace(0, len(in_orbit) - 1, count).round().astype(int)]


def _faint_lines(view: _View, floors: np.ndarray, some: np.ndarray, opens: float, closes: float) -> Layer:
    dates = np.tile(np.linspace(opens, closes, 2 if view.ephemeris.steady else _CURVE_POINTS), (len(some), 1))
    nodes = view.nodes(some[:, None], dates)
    ends = dates[:, :-1], nodes[:, :-1] - floors[0], dates[:, 1:], nodes[:, 1:] - floors[0]
    pieces = wrap(*map(np.ravel, ends))[0]
    copies = np.hstack([pieces + floor * np.array([[0], [1], [0], [1]]) for floor in floors])
    return _dated(copies, color=GREY, alpha=0.18, line_width=1, key="Objects")


def _bands(view: _View, shifts: np.ndarray, places: np.ndarray, visits: Visits, earliest: float) -> Layer:
    """Where each visited node lies nine times in ten, from the visit before to its own departure."""
    since = np.where(visits.has_leg, np.roll(visits.arrive, 1), np.maximum(visits.arrive - 30, earliest))
    edges = np.linspace(since, visits.depart, _CURVE_POINTS, axis=1)
    middle = (edges[:, :-1] + edges[:, 1:]) / 2
    orbits = view.ephemeris.elements(places[:, None], middle)
    # What all the plan's nodes are off by alike opens no gap between them.
    shared = orbits.raan_shared - view.ephemeris.elements(
        places[:: len(places) // 20 + 1, None, None], middle
    ).raan_shared.mean(axis=0)
    half = np.degrees(NINETY_PER_CENT * np.hypot(orbits.raan_spread, shared)).ravel()
    nodes = (view.nodes(places[:, None], middle) + shifts[:, None]).ravel()
    left, right = to_datetime(edges[:, :-1].ravel()), to_datetime(edges[:, 1:].ravel())
    shades = colours(np.repeat(visits.mission, _CURVE_POINTS - 1))
    return boxes(left, nodes - half, right, nodes + half, color=shades, alpha=0.18, key="90 % band")


def _dated(pieces: np.ndarray, **style: object) -> Layer:
    return segments(to_datetime(pieces[0]), pieces[1], to_datetime(pieces[2]), pieces[3], **style)
