"""The tours on two polar plots: among the orbit planes, and around the belt. Places are complex numbers."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from orbitour import Result
from orbitour_dashboard.plots.chart import Chart, Layer, Paper, curve, labels, plot_function, points, segments
from orbitour_dashboard.plots.naming import short_name
from orbitour_dashboard.plots.palette import GREY, RING, colour_names, colours
from orbitour_dashboard.plots.placement import place_labels
from orbitour_dashboard.plots.refuelling.log import log_of, row_at

MOST_LABELS = 40
_SMALLEST_PLOT = 300 + 270j  # pixels; labels that fit here fit on any larger one.
_ARC_STEP = np.radians(5)
_CIRCLE = np.append(np.exp(1j * np.linspace(0, 2 * np.pi, 121)), np.nan)
_SPOKES = np.exp(1j * np.radians(np.arange(0, 360, 30)))
_FAINT = {"color": GREY, "alpha": 0.3, "line_width": 1}
_SCALE = {"text_color": GREY, "text_font_size": "10px", "text_alpha": 0.8}


class _Frame(NamedTuple):
    low: complex
    high: complex
    pixel: float

    @classmethod
    def around(cls, at: np.ndarray, margin: complex, least: float) -> "_Frame":
        """The view of a small plot that has these points, with a `margin` in pixels for their labels."""
        low, high = complex(at.real.min(), at.imag.min()), complex(at.real.max(), at.imag.max())
        room, span = _SMALLEST_PLOT - 2 * margin, high - low
        pixel = max(span.real / room.real, span.imag / room.imag, least / room.imag)
        return cls(
            (low + high - pixel * _SMALLEST_PLOT) / 2, (low + high + pixel * _SMALLEST_PLOT) / 2, pixel
        )

    @property
    def spans(self) -> tuple[list[float], list[float]]:
        """For a `Chart`, whose axes add a twentieth."""
        inset = (self.high - self.low) / 42
        low, high = self.low + inset, self.high - inset
        return [low.real, high.real], [low.imag, high.imag]


@plot_function
def planes(result: Result, leg: int | None = None) -> Chart:
    """Inclination as radius and RAAN as angle, so that the length of a leg is the turn that it takes.

    Where that would pile many targets up near the equator, the radius is logarithmic, and the title says so.

    Parameters
    ----------
    result : Result
        A refuelling plan.
    leg : int, optional
        A row of the table of manoeuvres to mark.
    """
    orbits, shown = result.evaluation.belt.orbits, _planned(result)
    inclination, direction = np.degrees(orbits[:, 0]), np.exp(1j * orbits[:, 1])
    radius, rings, logarithmic = _radial_scale(inclination[shown], direction[shown])
    at = radius(inclination) * direction
    frame = _Frame.around(at[shown], 26 + 18j, 0.01)
    servicer, _, origin, target = _legs(result)
    names, written = _names(result, at, at - at[shown].mean(), frame)
    layers = [
        *_dial(radius(rings), 0.0),
        _scale(rings, radius(rings), np.concatenate([at[shown], written]), frame),
        _lines(at[origin], at[target], color=colours(servicer), line_width=1.5, alpha=0.6),
        _arrows(at[origin], at[target], 6 * frame.pixel, servicer),
        *names,
        *_places(result, at, leg),
    ]
    title = f"Tours by inclination{' (log)' * logarithmic} and RAAN (Ω)"
    return Chart(title, "", "", layers, frame.spans, polar=True, paper=_paper(result))


@plot_function
def belt(result: Result, leg: int | None = None) -> Chart:
    """The belt from the north, with Greenwich at the right. Each tour has a lane of its own inside it.

    Parameters
    ----------
    result : Result
        A refuelling plan.
    leg : int, optional
        A row of the table of manoeuvres to mark.
    """
    angles = np.radians(result.evaluation.belt.longitudes_deg)
    servicer, tour, origin, target = _legs(result)
    lane, at = 0.92 - 0.45 * tour / max(tour.max(initial=0), 5), np.exp(1j * angles)
    sweep = (angles[target] - angles[origin] + np.pi) % (2 * np.pi) - np.pi
    pieces = np.ceil(abs(sweep) / _ARC_STEP).astype(int)
    of_leg = np.repeat(np.arange(len(pieces)), pieces)
    piece = np.arange(len(of_leg)) - (np.cumsum(pieces) - pieces)[of_leg]
    start, end = (
        (lane * at[origin])[of_leg] * np.exp(1j * sweep[of_leg] * (piece + k) / pieces[of_leg])
        for k in (0, 1)
    )
    stops, filled = lane * at[target], target > 0
    compass = np.array([0.32, 0.2j, -0.26, -0.2j])
    frame = _Frame.around(np.concatenate([at[_planned(result)], end, compass]), 45 + 20j, 1.0)
    layers = [
        *_dial(np.ones(1), 0.45),
        _words(compass, ["0°", "90° E", "180°", "90° W"], **_SCALE),
        _lines(at[:1] * 0.45, at[:1], color=GREY, line_width=2),
        _lines(start, end, color=colours(servicer[of_leg]), line_width=2),
        _lines(stops[filled], at[target][filled], color=colours(servicer[filled]), line_width=1, alpha=0.35),
        points(stops.real, stops.imag, color=colours(servicer), size=4),
        *_names(result, at, at, frame, keep_clear=np.append(end, compass))[0],
        *_places(result, at, leg),
    ]
    return Chart(
        "Tours around the belt, by longitude", "", "", layers, frame.spans, polar=True, paper=_paper(result)
    )


def _paper(result: Result) -> Paper:
    verdict = result.evaluation

    def stops() -> dict[str, object]:
        (servicer, tour, origin, target), places = _legs(result), verdict.belt
        ids, angles = np.array(places.ids), np.degrees(places.orbits[target, :2])
        return {
            "Servicer": servicer,
            "Tour": np.array([number for _, number, _ in verdict.numbered()])[tour],
            "From": ids[origin],
            "To": ids[target],
            "Inclination (deg)": angles[:, 0],
            "RAAN (deg)": angles[:, 1] % 360,
            "Longitude (deg)": np.asarray(places.longitudes_deg)[target],
        }

    return Paper(stops, colour_names("Servicer", len(verdict.servicers)) | {GREY: "Not served"})


def _planned(result: Result) -> list[int]:
    """The station and the targets of the plan; or all, if it has none."""
    verdict = result.evaluation
    return [0, *(verdict.served or range(1, len(verdict.belt.ids)))]


def _legs(result: Result) -> np.ndarray:
    """Rows of servicer, tour (counted over all servicers), origin and target."""
    legs = [
        (servicer, tour, flight.legs[index - 1].place, leg.place)
        for tour, (servicer, _, flight) in enumerate(result.evaluation.numbered())
        for index, leg in enumerate(flight.legs)
    ]
    return np.array(legs, int).reshape(-1, 4).T


def _radial_scale(
    inclination: np.ndarray, direction: np.ndarray
) -> tuple[Callable[[np.ndarray], np.ndarray], np.ndarray, bool]:
    """The radius for an inclination in degrees, the rings' inclinations, and whether it is logarithmic."""

    def largest_pile(radius: np.ndarray) -> int:
        at = (radius * direction)[:: 1 + len(radius) // 200]
        return int((abs(at[:, None] - at) < 8 * _Frame.around(at, 0, 0.01).pixel).sum(axis=1).max())

    knee, highest = max(float(np.quantile(inclination, 0.25)) / 4, 0.001), inclination.max()
    pile = largest_pile(inclination)
    if (
        pile >= max(4, min(len(inclination), 200) / 4)
        and 1.5 * largest_pile(np.arcsinh(inclination / knee)) < pile
    ):
        decades = np.arange(np.ceil(np.log10(2 * knee)), np.ceil(np.log10(highest)) + 1)
        return lambda degrees: np.arcsinh(degrees / knee), 10**decades, True
    step = next(step for step in (0.01, 0.05, 0.2, 0.5, 1, 2, 5, 10, 20, 45) if 5 * step >= highest)
    return np.asarray, step * np.arange(1, max(np.ceil(highest / step - 1e-9), 1) + 1), False


def _dial(rings: np.ndarray, hub: float) -> list[Layer]:
    circles = np.outer(rings, _CIRCLE).ravel()
    return [curve(circles.real, circles.imag, **_FAINT), _lines(hub * _SPOKES, rings[-1] * _SPOKES, **_FAINT)]


def _scale(degrees: np.ndarray, rings: np.ndarray, taken: np.ndarray, frame: _Frame) -> Layer:
    """Each ring's inclination and each spoke's RAAN, written inside the frame and clear of what is there."""
    around = np.exp(1j * np.radians(np.arange(15, 375, 5)))
    spots = {f"i {value:g}°": ring * around for value, ring in zip(degrees, rings, strict=True)}
    radii = np.linspace(rings[-1], rings[-1] / 2, 12)
    spots |= {f"Ω {30 * number}°": radii * spoke for number, spoke in enumerate(_SPOKES)}
    written: dict[str, complex] = {}
    for text, places in spots.items():
        apart = (places[:, None] - np.append(taken, list(written.values()))) / frame.pixel
        free = ((abs(apart.real) > 34) | (abs(apart.imag) > 12)).all(axis=1)
        for margin in (places - frame.low, frame.high - places):
            free &= (margin.real > 18 * frame.pixel) & (margin.imag > 7 * frame.pixel)
        if free.any():
            written[text] = places[free][0]
    return _words(np.array(list(written.values()), complex), list(written), **_SCALE)


def _lines(start: np.ndarray, end: np.ndarray, **style: object) -> Layer:
    return segments(start.real, start.imag, end.real, end.imag, **style)


def _words(at: np.ndarray, words: Sequence[str], **style: object) -> Layer:
    return labels(at.real, at.imag, words, **style)


def _arrows(start: np.ndarray, end: np.ndarray, size: float, servicer: np.ndarray) -> Layer:
    long = abs(end - start) > 4 * size
    middle, along = ((start + end) / 2)[long], size * np.exp(1j * np.angle(end - start))[long]
    barbs = np.concatenate([middle - along * (1 + 0.5j), middle - along * (1 - 0.5j)])
    return _lines(np.tile(middle, 2), barbs, color=colours(np.tile(servicer[long], 2)), line_width=1.5)


def _names(
    result: Result, at: np.ndarray, outwards: np.ndarray, frame: _Frame, keep_clear: np.ndarray | None = None
) -> tuple[list[Layer], np.ndarray]:
    """The labels that have room, with lines to their points; and their middles and ends."""
    places, shown = result.evaluation.belt, _planned(result)
    shown = shown if len(shown) <= MOST_LABELS else shown[:1]
    texts = [short_name(places.ids[place], places.names[place]) if place else "Station" for place in shown]
    marks = at[shown] if keep_clear is None else np.append(at[shown], keep_clear)
    placed = place_labels(marks, texts, outwards[shown], frame.pixel, (frame.low, frame.high))
    centres, edges = np.array(list(placed.values()), complex).reshape(-1, 2).T
    words = _words(centres, [texts[index] for index in placed], text_color=GREY, text_font_size="11px")
    return [_lines(marks[list(placed)], edges, color=GREY, line_width=1, alpha=0.6), words], np.concatenate(
        [centres, edges, 2 * centres - edges]
    )


def _places(result: Result, at: np.ndarray, leg: int | None) -> list[Layer]:
    """The station, open so that it hides nothing; targets in their servicer's colour; and the chosen row."""
    places, (servicer, _, _, target) = result.evaluation.belt, _legs(result)
    served = dict(zip(target.tolist(), colours(servicer), strict=True))
    tips = [f"{places.label(place)} · needs {need:,.0f} kg" for place, need in enumerate(places.needs)]
    fills = [served.get(place, GREY) for place in range(1, len(at))]
    sizes = [
        (7 if len(served) <= MOST_LABELS else 5) if place in served else 3 for place in range(1, len(at))
    ]
    picked = at[[] if leg is None else row_at(log_of(result), leg)["place"]]
    station = {"marker": "square", "color": GREY, "size": 13, "fill_alpha": 0, "line_width": 2}
    return [
        points(at[:1].real, at[:1].imag, tip=["Station"], key="Station", **station),
        points(at[1:].real, at[1:].imag, color=fills, size=np.array(sizes), tip=tips[1:]),
        points(picked.real, picked.imag, **RING),
    ]
