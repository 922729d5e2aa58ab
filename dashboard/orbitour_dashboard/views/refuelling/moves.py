"""One move of ALNS, on the belt and in words and bars. The browser plays it from `watching.css`."""

from collections.abc import Callable
from functools import lru_cache
from html import escape
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from orbitour.refuelling.solvers.alns import Alns
from orbitour.search import Kept
from orbitour_dashboard import markup
from orbitour_dashboard.markup import tag
from orbitour_dashboard.plots.palette import colour
from orbitour_dashboard.state import ProblemState, replay
from orbitour_dashboard.views.controls import Controls
from orbitour_dashboard.views.layout import GROWS, beside, least_height
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.replay import watched

_MOST_LABELS = 45
_MOST_LISTED = 5
_CROWD = 20
_DELTAS = {"new best": "δ₁", "better": "δ₂", "accepted": "δ₃", "rejected": "δ₄"}
_KEY = '<span class="key"><i class="cut"></i>taken out <i class="new"></i>put in <i></i>unchanged</span>'
Tours = list[tuple[int, list[int]]]
"""Each tour's servicer, and its targets' places. The station has place 0."""


class _Move(NamedTuple):
    frame: xr.Dataset
    before: Tours
    after: Tours
    removed: set[int]


def move_picture(state: ProblemState) -> tuple[Pane, Pane]:
    """The belt with the roulettes, and the account of the move."""

    def pane(write: Callable[[_Move, Kept], str], absent: Callable[[], str], kind: str, **more: Any) -> Pane:
        def whole(_: Controls) -> str:
            if (kept := replay.on_show(state)) is None:
                return absent()
            seconds = replay.seconds_a_frame(state)
            # A new part plays anew.
            name = f"{state.choice('run')} {kept.progress.iterations}" if seconds else kind
            return tag(
                "div",
                write(described(kept.frame.describe), kept),
                class_=kind,
                style=f"--beat:{seconds / 4}s",
                data_part=name,
            )

        return Pane(state.session, whole, lambda: [replay.on_show(state), state.shown, state.solver], **more)

    def picture(move: _Move, _: Kept) -> str:
        belt = _belt(state.shown.scenario.frozen().belt, move.before, move.after, move.removed)
        return tag("div", belt, _KEY, class_="belt") + _roulette(move.frame)

    def account(move: _Move, kept: Kept) -> str:
        return _changes(state.shown.scenario.frozen().belt.ids, *move) + _verdict(move.frame, kept.progress)

    described = lru_cache(1)(_described)
    absent = lambda: markup.note(replay.why_no_frames(state, "an ALNS"))  # noqa: E731
    return pane(picture, absent, "move", css_classes=["picture"], styles=GROWS | least_height(330)), pane(
        account, str, "account"
    )


def moves_view(state: ProblemState) -> Any:
    return watched(state, beside(*move_picture(state), shares=(5, 2), least=(540, 260)))


def _described(describe: Callable[[], xr.Dataset]) -> _Move:
    frame = describe()
    before, after = (_tours(frame.isel(stage=stage)) for stage in (0, 1))
    return _Move(frame, before, after, set((np.flatnonzero(frame["removed"].values) + 1).tolist()))


def _tours(plan: xr.Dataset) -> Tours:
    tour, servicer = plan["tour"].values, plan["servicer"].values
    order = np.lexsort((plan["position"].values, tour))
    groups = (order[tour[order] == number] for number in range(1, tour.max(initial=0) + 1))
    return [(int(servicer[places[0]]), (places + 1).tolist()) for places in groups]


def _legs(tours: Tours) -> dict[tuple[int, int], int]:
    return {
        leg: servicer for servicer, places in tours for leg in zip([0, *places], [*places, 0], strict=True)
    }


def _spread(longitudes_deg: np.ndarray) -> np.ndarray:
    """Points on the unit circle, from the north with Greenwich at the right, with close neighbours parted."""
    order = np.argsort(longitudes_deg % 360, kind="stable")
    angles = np.radians(longitudes_deg[order] % 360)
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    least = 2 * np.pi / len(gaps) * 0.65
    spare = np.maximum(gaps - least, 0)
    parted = np.cumsum(np.append(0, least + spare * (2 * np.pi - least * len(gaps)) / spare.sum()))[:-1]
    return np.exp(-1j * (parted + (angles - parted).mean()))[np.argsort(order)]


def _belt(belt: Any, before: Tours, after: Tours, removed: set[int]) -> str:
    old, new = _legs(before), _legs(after)
    shown = sorted({0, *(place for leg in old | new for place in leg)})
    shown = list(range(len(belt.ids))) if len(belt.ids) <= _MOST_LABELS else shown
    at = dict(zip(shown, 100 * _spread(belt.longitudes_deg[shown]), strict=True))
    shapes = [tag("circle", r=100, class_="ring")]
    for (origin, target), servicer in (old | new).items():
        start, end = at[origin], at[target]
        # To one side, so that a return does not hide it.
        bend = (start + end) / 2 * 0.62 + 0.07j * (end - start)
        path = "M{} Q{} {}".format(*(f"{point.real:.1f},{point.imag:.1f}" for point in (start, bend, end)))
        kind = "new" if (origin, target) not in old else "cut" if (origin, target) not in new else "kept"
        shapes.append(tag("path", d=path, class_=kind, stroke=colour(servicer)))
    size = min(4.0, 120 / len(shown))
    for place, point in at.items():
        kind = "station" if place == 0 else "removed" if place in removed else ""
        shapes.append(
            tag(
                "circle",
                cx=f"{point.real:.1f}",
                cy=f"{point.imag:.1f}",
                r=f"{size * (1.5 if kind else 1):.1f}",
                class_=f"target {kind}",
            )
        )
        if len(shown) <= _MOST_LABELS or (kind and len(removed) <= _MOST_LISTED):
            shapes.append(_name(belt.ids[place] if place else "Station", point, kind, len(shown) > _CROWD))
    about = (
        "The belt from the north, with the tours before and after the move. Close neighbours are drawn apart."
    )
    return tag(
        "svg",
        tag("title", about),
        *shapes,
        viewBox="-135 -133 290 266",
        role="img",
        class_="crowded" * (len(shown) > _CROWD),
    )


def _name(name: str, point: complex, kind: str, crowded: bool) -> str:
    """Outside its point. In a crowd it runs along the radius."""
    spot, side = point * (1.06 if crowded else 1.12), "start" if point.real > 0 else "end"
    place = f"translate({spot.real:.1f} {spot.imag:.1f})"
    if crowded:
        place += f" rotate({(np.degrees(np.angle(point)) + 90) % 180 - 90:.0f})"
    side = side if crowded or abs(point.real) > 30 else "middle"
    return tag("text", escape(name), transform=place, text_anchor=side, class_=kind)


def _kg(mass: float) -> str:
    return f"{mass:z,.0f}" if abs(mass) >= 100 else f"{mass:z.3g}"


def _changes(ids: Any, move: xr.Dataset, before: Tours, after: Tours, removed: set[int]) -> str:
    """The tours that differ, before and after, with the removed targets marked."""

    def listed(tours: Tours, others: Tours) -> str:
        changed = [tour for tour in tours if tour not in others or removed & set(tour[1])]
        chips = [
            tag(
                "span",
                *(tag("b" if place in removed else "span", escape(ids[place])) for place in places),
                class_="tour",
                style=f"border-color:{colour(servicer)}",
            )
            for servicer, places in changed[:_MOST_LISTED]
        ]
        more = f" and {len(changed) - _MOST_LISTED} more" * (len(changed) > _MOST_LISTED)
        return tag("div", *chips, more, "The tours are as they were." * (not changed))

    destroy, repair = str(move["destroy"].values), str(move["repair"].values)
    if not destroy:
        titles = ["Under a deadline, some moves exchange two parts instead. Before:", "After:"]
    else:
        names = (
            ", ".join(escape(ids[place]) for place in sorted(removed))
            if len(removed) <= 8
            else f"{len(removed)} targets"
        )
        titles = [
            f"<em>{_label(destroy)}</em> takes out {names or 'nothing'}",
            f"<em>{_label(repair)}</em> puts them back",
        ]
    return _phase(1, titles[0], listed(before, after)) + _phase(2, titles[1], listed(after, before))


def _verdict(move: xr.Dataset, progress: Any) -> str:
    (old, new), rise, outcome = move["fuel"].values, float(move["rise"]), str(move["outcome"].values)
    chance, temperature, score = (float(move[name]) for name in ("chance", "temperature", "score"))
    figures = ["breaks a rule" if np.isnan(kg) else f"{_kg(kg)} kg" for kg in (old, new)]
    change = f"Fuel: {figures[0]} → {figures[1]}"
    if np.isnan(old + new):
        why = "A plan that breaks a rule counts as far worse."
    elif outcome in ("new best", "better"):
        why = "A better plan is always accepted."
    elif abs(rise) < 1e-6 and outcome == "accepted":
        why = "A plan that is no worse is accepted."
    elif not move["greedy"]:
        power = f"−{_kg(rise)}/{_kg(temperature)}"
        why = f"Chance e<sup>−Δ/T</sup> = e<sup>{power}</sup> = <b>{chance:.0%}</b>"
    else:
        why = "Greedy acceptance takes only better plans."
    award = f" Both operators score {_DELTAS[outcome]} = {score:g}." * (not np.isnan(score))
    best = markup.help_text(
        f"{progress.evaluation.cost_label} of the best plan so far: {_kg(progress.evaluation.cost)}"
    )
    result = tag("b", outcome.capitalize(), class_=f"outcome {outcome.split()[-1]}")
    return _phase(3, change, tag("div", why), tag("div", result, award)) + best


def _phase(number: int, title: str, *parts: str) -> str:
    return tag("div", tag("h4", title), *parts, class_="phase", style=f"--phase:{number}")


def _roulette(move: xr.Dataset) -> str:
    """Each operator's share of its wheel after the move. The two that were drawn also show it from before."""
    weights = dict(zip(move["operator"].values, move["weight"].values.T + 1e-9, strict=True))
    enabled, drawn = (
        move["operator"].values[move["enabled"].values],
        (move["destroy"].item(), move["repair"].item()),
    )
    lines = []
    for title, names in zip(("Destroy roulette", "Repair roulette"), Alns.operators(), strict=True):
        own = np.array([weights[name] for name in names if name in enabled])
        shares = own / own.sum(axis=0)
        full = max(shares.max(), min(2.5 / len(own), 1.0))
        lines.append(tag("tr", tag("th", title, colspan=2)))
        for name, (was, now) in zip((name for name in names if name in enabled), shares, strict=True):
            text = f"{was:.0%} → {now:.0%}" if name in drawn else f"{now:.0%}"
            cells = tag("td", _label(name)), markup.bar_cell(now / full, text, "tau")
            lines.append(tag("tr", *cells, class_="taken" * (name in drawn), style=f"--was:{was / full:.1%}"))
    return tag("table", *lines, class_="bars roulette")


def _label(operator: str) -> str:
    return escape(Alns.declared()[operator].label)
