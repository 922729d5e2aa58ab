"""Design one transfer in mean elements, then correct its burns until they arrive under integration.

The burns are flown in full dynamics. What the mean elements then miss by, beyond the model's own miss,
shifts the model's aim, and the burns are corrected for it. Each round gains some three digits.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitour.flight import MOST_BURNS, Burn, Burns
from orbitour.flight.linear import (
    EQUINOCTIAL,
    PATH,
    PERIAPSIS,
    PHASE,
    SECONDS,
    Basis,
    coast,
    empty_basis,
    grid,
    least_dv,
    linearise,
    miss_scale,
    point_at,
    rates,
    trace,
)
from orbitour.flight.refinement import refine
from orbitour.orbits.constants import DAY, MU
from orbitour.orbits.dynamics import propagate
from orbitour.orbits.mean_elements import mean_of_state
from orbitour.orbits.states import Six, local_frame, six

_LINEARISATIONS = 6
_GAP = 1e-3
_SAME_BURN_RAD = 0.6
_AT_THE_END_RAD = 0.12
_PERIAPSIS_SWING_M = 25e3  # Of the osculating periapsis about the mean one.
_ROUNDS = 10
_NODAL_FROM, _EQUINOCTIAL_UP_TO = math.radians(1), math.radians(15)
_MIRROR = np.array([1, -1, 1, 1, -1, 1])
_AIM_M = 2.0
_ACCEPTED_M = 30.0  # Rounding alone makes a few metres in a year.
_NEGLIGIBLE_M_S = 0.1
_ROUNDING_M_S = 0.01


class Design(NamedTuple):
    """The `ends` and `burns` of `linear`, and their Δv in m/s: infinite if they do not arrive."""

    ends: np.ndarray
    burns: np.ndarray
    dv: float
    mirrored: bool = False
    """Whether it is worked in a mirror, with y negated, which makes a retrograde orbit prograde."""

    def points(self, states: np.ndarray, seconds: np.ndarray, end: int) -> np.ndarray:
        """Some states as points, so many seconds from one of the two ends."""
        centre, flag = self.ends[end], float(self.ends[end, EQUINOCTIAL])
        rows = (states * _MIRROR if self.mirrored else states).tolist()
        points = np.array([point_at(mean_of_state(tuple(row)), 0.0, flag, 0.0) for row in rows])
        points[:, SECONDS] = centre[SECONDS] + seconds
        phases = centre[PHASE] + math.sqrt(MU / centre[0] ** 3) * seconds
        for column, expected in ((4, centre[4]), (PHASE, phases)):
            points[:, column] += math.tau * np.rint((expected - points[:, column]) / math.tau)
        return points

    def path(self) -> tuple[np.ndarray, np.ndarray]:
        """The points before and after each burn, and the miss."""
        path, miss = np.empty((len(self.burns), 2, PATH)), np.empty(6)
        trace(self.ends, self.burns, 0, tuple(self.ends[0].tolist()), path, miss)
        return path, miss


NO_DESIGN = Design(np.empty((2, 0)), np.empty((0, 4)), math.inf)


def design(states: np.ndarray, seconds: float, floor: float) -> Design:
    """The cheapest transfer found between two rows of position and velocity, `seconds` apart.

    `floor` is the lowest osculating periapsis in m. Fairly near the equator both kinds of point are tried.
    """
    elements = [mean_of_state(six(state)) for state in states]
    if not np.isfinite(elements).all():
        return NO_DESIGN
    mirrored = elements[0][3] + elements[1][3] > math.pi
    tilt = min(math.pi - one[3] if mirrored else one[3] for one in elements)
    designs = [_designed(_ends(elements, seconds, 0.0), floor)] if tilt > _NODAL_FROM else []
    if tilt < _EQUINOCTIAL_UP_TO:
        elements = [mean_of_state(six(state * _MIRROR if mirrored else state)) for state in states]
        designs.append(_designed(_ends(elements, seconds, 1.0), floor)._replace(mirrored=mirrored))
    return min(designs, key=lambda one: one.dv)


def _designed(ends: np.ndarray, floor: float) -> Design:
    fastest = math.sqrt(MU / (floor + _PERIAPSIS_SWING_M) ** 3)
    latest = ends[0, PHASE] + fastest * ends[1, SECONDS]
    draft = _drafted(ends, latest)
    best = _refined(draft, floor)
    if best.dv < math.inf and best.path()[0][:, :, PERIAPSIS].min() > floor + 100:
        return best
    # The periapsis is in the way. A rounder drift orbit may clear it, or one that is slower, and so higher.
    excess = max(draft.ends[1, PHASE] - ends[1, PHASE], 0.0) / math.tau
    for fewer in sorted({0, 1, math.ceil(excess / 10), math.ceil(excess / 4), math.ceil(excess / 2) + 1}):
        slower = _drafted(ends, draft.ends[1, PHASE] - math.tau * fewer + 1) if fewer else draft
        trial = min(_refined(slower, floor), _refined(_rounded(slower), floor), key=lambda d: d.dv)
        if fewer > 1 and trial.dv > best.dv:
            break
        best = min(best, trial, key=lambda d: d.dv)
    return best


def _ends(elements: list[Six], seconds: float, equinoctial: float) -> np.ndarray:
    """The ends, with the turns of the target's node and phase that the two orbits' mean rates suggest."""
    points = [
        point_at(one, time, equinoctial, 0.0) for one, time in zip(elements, (0.0, seconds), strict=True)
    ]
    ends, (node_rate, _, phase_rate) = np.array(points), np.mean([rates(point) for point in points], axis=0)
    for column, rate in ((4, node_rate * (not equinoctial)), (PHASE, phase_rate)):
        expected = ends[0, column] + rate * seconds
        ends[1, column] += math.tau * round((expected - ends[1, column]) / math.tau)
    if ends[1, PHASE] < ends[0, PHASE] + 1:
        ends[1, PHASE] += math.tau
    return ends


def _drafted(ends: np.ndarray, latest: float) -> Design:
    """Solve the linear problem again and again, each time about the last answer. u ends before `latest`."""
    draft = Design(ends, np.array([[ends[0, PHASE], 0, 0, 0], [ends[1, PHASE], 0, 0, 0]]), math.inf)
    for _ in range(_LINEARISATIONS):
        before, draft = draft, _relinearised(draft, latest)
        if not draft.dv < math.inf:
            return before
        if abs(draft.dv - before.dv) < 0.01 * draft.dv:
            break
    return draft


def _relinearised(draft: Design, latest: float) -> Design:
    """First with the phase free, then for the whole numbers of revolutions on either side of that."""
    ends, burns = draft.ends, draft.burns
    first, last = ends[:, PHASE].tolist()
    places = np.concatenate([burns[:, 0], grid(first, last), [last]])
    effects, demand, _ = linearise(ends, burns, places)
    if not np.isfinite(demand).all():
        return draft._replace(dv=math.inf)
    # The last place stands for one more revolution, spread over the transfer.
    revolution = _revolution(ends)
    effects[:, :, -1], effects[:, 0, -1] = 0.0, revolution
    prices, basis = np.ones(len(places)), empty_basis(len(places))
    prices[-1] = 1e-4
    least_dv(effects, prices, demand, basis, _GAP)
    free = float((basis.sizes * basis.directions[:, 0])[basis.places == len(places) - 1].sum())
    prices[-1] = 1e6
    revolutions = (last - first) / math.tau
    fewest = math.ceil(max(-0.3 * revolutions, 0.2 - revolutions))
    most = max(math.floor((latest - last) / math.tau), fewest)
    options = []
    for extra in {min(max(whole, fewest), most) for whole in (math.floor(free), math.ceil(free))}:
        dv = least_dv(effects, prices, demand - extra * revolution, basis, _GAP)
        options.append((dv, extra, _chosen(basis, places)))
    dv, extra, chosen = min(options)
    ends = ends.copy()
    ends[1, PHASE] += math.tau * extra
    moved = [(u + math.tau * round(extra * (u - first) / (last - first)), *v) for u, *v in chosen]
    return Design(ends, _merged(moved, first, ends[1, PHASE]), dv)


def _revolution(ends: np.ndarray) -> np.ndarray:
    """The change in the miss from one more revolution."""
    _, ex, ey, i, raan, u, seconds, equinoctial = target = tuple(ends[1].tolist())
    node, turn, _ = (rate * seconds for rate in rates(target))
    plane = (-raan * node, i * node) if equinoctial else (0.0, raan - ends[0, 4])
    whole = 0.0, -ey * turn, ex * turn, *plane, seconds
    return np.multiply(whole, miss_scale(target)) * (math.tau / (u - ends[0, PHASE]))


def _chosen(basis: Basis, places: np.ndarray) -> list[list[float]]:
    real = (basis.places >= 0) & (basis.places < len(places) - 1) & (basis.sizes > 1e-6)
    return np.column_stack([places[basis.places], basis.directions * basis.sizes[:, None]])[real].tolist()


def _merged(burns: list[tuple[float, ...]], first: float, last: float) -> np.ndarray:
    """Join burns at neighbouring places, which stand for one between them, and keep the largest."""
    groups: list[list[float]] = []
    for u, up, ahead, normal in sorted(burns):
        size = math.sqrt(up * up + ahead * ahead + normal * normal)
        if not groups or u - groups[-1][0] > _SAME_BURN_RAD:
            groups.append([u, 0.0, 0.0, 0.0, 0.0])
        place, x, y, z, total = groups[-1]
        groups[-1] = [
            place + (u - place) * size / (total + size),
            x + up,
            y + ahead,
            z + normal,
            total + size,
        ]
    ends, between = [[first, 0.0, 0.0, 0.0], [last, 0.0, 0.0, 0.0]], []
    for group in groups:
        if first + _AT_THE_END_RAD < group[0] < last - _AT_THE_END_RAD:
            between.append(group)
        else:
            end = ends[int(group[0] > (first + last) / 2)]
            end[1:] = [end[axis] + group[axis] for axis in (1, 2, 3)]
    kept = sorted(group[:4] for group in sorted(between, key=lambda group: -group[4])[:MOST_BURNS])
    return np.array([ends[0], *kept, ends[1]])


def _rounded(draft: Design) -> Design:
    """The largest transverse burn of each half is split in two, half an orbit apart, which leaves e alone."""
    first, last = draft.ends[:, PHASE].tolist()
    early, burns = draft.burns[:, 0] < (first + last) / 2, draft.burns.copy()
    halves = []
    for half, shift in ((early, math.pi), (~early, -math.pi)):
        k = int(np.argmax(np.where(half, np.abs(burns[:, 2]), -1)))
        burns[k, 1:] /= 2
        halves.append(burns[k] * (1, -1, 1, -1) + (shift, 0, 0, 0))
    return draft._replace(burns=_merged([tuple(b) for b in (*burns, *halves) if b[1:].any()], first, last))


def _refined(draft: Design, floor: float) -> Design:
    burns = draft.burns.copy()
    return Design(draft.ends, burns, refine(draft.ends, burns, floor))


def target_burns(
    design: Design, origin: np.ndarray, target: np.ndarray, depart: float, arrive: float, floor: float
) -> Burns | None:
    """The dated burns from the state `origin` to the state `target`, or None if they do not converge.

    Dates are MJD2000, and `floor` is the lowest periapsis in m.
    """
    if not design.dv < math.inf:
        return None
    if design.mirrored:
        flown = target_burns(
            design._replace(mirrored=False), origin * _MIRROR, target * _MIRROR, depart, arrive, floor
        )
        return flown and tuple(Burn(one.mjd2000, tuple((_MIRROR[:3] * one.dv_m_s).tolist())) for one in flown)
    if (np.linalg.norm(design.burns[:, 1:], axis=1) < 0.001).all():  # The two may share an orbit.
        miss = propagate(origin, (arrive - depart) * DAY) - target
        if np.linalg.norm(miss[:3]) < _ACCEPTED_M:
            return ()
    fewer = _without_negligible(design.burns)
    if refine(design.ends, fewer, floor, steps=0, exact=True) < 1.001 * design.dv + 0.05 and (
        flown := _converge(design._replace(burns=fewer), origin, target, (depart, arrive), floor)
    ):
        return flown
    return _converge(design._replace(burns=design.burns + 1e-12), origin, target, (depart, arrive), floor)


def _without_negligible(burns: np.ndarray) -> np.ndarray:
    kept = np.linalg.norm(burns[:, 1:], axis=1) > _NEGLIGIBLE_M_S
    burns = burns.copy()
    burns[:, 1:] *= kept[:, None]
    kept[[0, -1]] = True
    return burns[kept]


def _converge(
    design: Design, origin: np.ndarray, target: np.ndarray, dates: tuple[float, float], floor: float
) -> Burns | None:
    bias, best, least = np.zeros(6), None, _ACCEPTED_M
    for _ in range(_ROUNDS):
        if not refine(design.ends, design.burns, floor, steps=0, bias=bias, exact=True) < 1.1 * design.dv + 1:
            break
        path, model_miss = design.path()
        burns, reached = _flown(design.burns[:-1, 1:], path[:-1, 0, SECONDS], origin, dates)
        distance = math.dist(reached[:3], target[:3])
        if distance < least:
            last = Burn(dates[1], tuple((target - reached)[3:].tolist()))
            best, least = (*burns, last) if last.size > _ROUNDING_M_S else tuple(burns), distance
        if not distance > _AIM_M:
            break
        aim = target - np.r_[0, 0, 0, design.burns[-1, 1:] @ local_frame(target)]
        bias = _mean_miss(reached, aim, design) - model_miss
    return best


def _flown(
    impulses: np.ndarray, seconds: np.ndarray, state: np.ndarray, dates: tuple[float, float]
) -> tuple[list[Burn], np.ndarray]:
    """The burns but the last in inertial axes, and the state on arrival before that one."""
    burns, date = [], dates[0]
    for impulse, elapsed in zip(impulses, seconds.tolist(), strict=True):
        if impulse.any():
            before, date = date, dates[0] + elapsed / DAY
            state = propagate(state, (date - before) * DAY)
            dv = impulse @ local_frame(state)
            state[3:] += dv
            burns.append(Burn(date, tuple(dv.tolist())))
    return burns, propagate(state, (dates[1] - date) * DAY)


def _mean_miss(reached: np.ndarray, aim: np.ndarray, design: Design) -> np.ndarray:
    """The miss between two states at one time, as `trace` measures it."""
    flag = float(design.ends[0, EQUINOCTIAL])
    mine, wanted = (point_at(mean_of_state(six(state)), 0.0, flag, 0.0) for state in (reached, aim))
    phase = mine[PHASE] + math.remainder(wanted[PHASE] - mine[PHASE], math.tau)
    *elements, _, late, _ = coast(mine, phase)
    miss = np.array([*elements, late]) - (*wanted[:PHASE], 0.0)
    miss[4] = math.remainder(miss[4], math.tau)
    return miss * miss_scale(tuple(design.ends[1].tolist()))
