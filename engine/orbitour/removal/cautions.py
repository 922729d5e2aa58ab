"""Which objects are no candidates, and where the models cannot be trusted with a plan."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from orbitour.catalog.reading import missing_rows
from orbitour.orbits.constants import EARTH_RADIUS
from orbitour.orbits.frames import calendar_date
from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.feasibility import too_heavy, too_low, visitable
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.judge import listed
from orbitour.search.scenario import MAX_CANDIDATES

DRAG_ALTITUDE_KM = 500
HIGH_ALTITUDE_KM = 3000
ECCENTRIC = 0.05
WIDE_INCLINATION_DEG = 10
NEAR_EQUATOR_DEG = 10
STALE_DAYS = 30
_MANY = 40  # Objects.
_DRAG_TERMS = ("bstar", "ballistic_m2_kg", "ndot_rev_day2")
_RISK_WORTH_NAMING = 0.05  # Of the plan's Δv, and at least 5 m/s.


def scenario_cautions(rules: RemovalInstance) -> list[str]:
    """What can be said before there is a plan. If it must take every object, their cautions too."""
    if not 0 < len(rules.index) <= MAX_CANDIDATES:  # More have yet to be narrowed.
        return []
    texts = [*_question(rules), *_candidates(rules)]
    return texts if rules.may_leave else [*texts, *_objects(rules, visitable(rules))]


def plan_cautions(rules: RemovalInstance, verdict: RemovalEvaluation) -> list[str]:
    if not verdict.missions:
        return scenario_cautions(rules)
    index, sequences = rules.index, [[visit.id for visit in mission.visits] for mission in verdict.missions]
    visited = np.zeros(len(index), bool)
    visited[[index[id_] for ids in sequences for id_ in ids]] = True
    return [*_candidates(rules), *_objects(rules, visited), *_legs(rules, sequences), *_risk(verdict)]


def _question(rules: RemovalInstance) -> Iterator[str]:
    years = (rules.window[1] - rules.window[0]) / 365.25
    if not rules.may_leave and rules.end_mjd2000 is None and len(rules.index) > _MANY and years > 5:
        yield (
            f"This asks to remove all {len(rules.index):,} objects, in a window of {years:,.0f} years. "
            "You probably want the best few of them: set ‹remove›, as in --remove 10."
        )


def _sentences(rules: RemovalInstance, kinds: dict[str, np.ndarray]) -> Iterator[str]:
    ids = rules.objects["id"].values
    return (text.format(listed(ids[which].tolist())) for text, which in kinds.items() if which.any())


def _candidates(rules: RemovalInstance) -> Iterator[str]:
    yield from missing_rows(rules.objects, rules.index)
    fallen, lost = rules.ephemeris.reentry_mjd2000 <= rules.window[1], rules.lost
    by_then = f"by the end of the window ({calendar_date(rules.window[1])})"
    limit = f"‹min_periapsis_km› = {rules.min_periapsis_km:g}"
    kinds = {
        f"Left out, as re-entered {by_then}: {{}}.": fallen,
        f"Left out, as decayed below {limit} {by_then}: {{}}.": lost & ~fallen,
        f"Cannot be visited, with a periapsis below {limit}: {{}}.": too_low(rules) & ~lost,
        "Cannot be visited, as one alone would overflow the tank: {}.": too_heavy(rules) & ~lost,
        f"Stale element sets among the candidates, over {STALE_DAYS} d older than the rest: {{}}.": (
            _stale(rules) & ~lost & rules.may_leave
        ),
    }
    yield from _sentences(rules, kinds)
    if rules.isp_s < rules.spacecraft.propulsion.least_isp_s:
        yield f"‹isp_s› = {rules.isp_s:g} is a chemical engine's, but the propulsion is {rules.propulsion}."
    if (used := rules.transfers.model.key) != rules.estimate != rules.declared()["estimate"].default:
        yield (
            f"‹estimate› = {rules.estimate} is for chemical transfers, "
            f"so these {rules.propulsion} ones are by {used}."
        )


def _objects(rules: RemovalInstance, visited: np.ndarray) -> Iterator[str]:
    objects, has_drag = rules.objects, not rules.ephemeris.steady
    electric = not rules.spacecraft.propulsion.impulsive
    perigee_km, i_deg = rules.periapsis_km - EARTH_RADIUS / 1e3, objects["i_deg"].values
    drag = "decay is fast there, and hard to predict" if has_drag else "this ‹orbit_model› has no drag"
    kinds = {
        f"A perigee under {DRAG_ALTITUDE_KM} km: {{}}. Predictions fail within months: {drag}.": (
            perigee_km < DRAG_ALTITUDE_KM
        ),
        f"A perigee above {HIGH_ALTITUDE_KM:,} km: {{}}. The Sun and the Moon move the node "
        "there, and the model has neither.": perigee_km > HIGH_ALTITUDE_KM,
        f"An eccentricity above {ECCENTRIC}: {{}}. The transfer estimate assumes nearly circular orbits.": (
            (objects["e"].values > ECCENTRIC) & (not electric)
        ),
        f"A plane within {NEAR_EQUATOR_DEG}° of the equator: {{}}. The estimate misjudges node gaps there.": (
            np.minimum(i_deg, 180 - i_deg) < NEAR_EQUATOR_DEG
        ),
        f"The plan relies on stale element sets, over {STALE_DAYS} d old: {{}}. Fetch fresh ones.": (
            _stale(rules)
        ),
        f"No mass in the catalogue, so taken as ‹object_mass_kg› = {rules.object_mass_kg:,g}: {{}}.": (
            ~rules.has_mass & rules.tows
        ),
        "An eccentricity above 0.01, which electric transfers ignore: {}.": (objects["e"].values > 0.01)
        & electric,
        "No drag term (B*, ṅ or a ballistic coefficient), so taken not to decay: {}.": (
            ~_has_drag_term(rules) & has_drag
        ),
    }
    return _sentences(rules, {text: which & visited for text, which in kinds.items()})


def _has_drag_term(rules: RemovalInstance) -> np.ndarray:
    columns = [~np.isnan(rules.objects[key].values) for key in _DRAG_TERMS if key in rules.objects]
    return np.logical_or.reduce([np.zeros(len(rules.index), bool), *columns])


def _stale(rules: RemovalInstance) -> np.ndarray:
    """Only measured orbits age: those of a made-up problem hold at any epoch."""
    epochs = rules.objects["epoch_mjd2000"].values
    measured = _has_drag_term(rules) | rules.ephemeris.uncertain
    return measured & (epochs < np.quantile(epochs, 0.9, method="higher") - STALE_DAYS)


def _legs(rules: RemovalInstance, sequences: Sequence[Sequence[str]]) -> Iterator[str]:
    i_deg, index = rules.objects["i_deg"].values, rules.index
    turns = {
        f"{a} → {b}": abs(i_deg[index[a]] - i_deg[index[b]]) for ids in sequences for a, b in pairwise(ids)
    }
    if wide := [f"{leg} ({turn:.0f}°)" for leg, turn in turns.items() if turn > WIDE_INCLINATION_DEG]:
        yield (
            f"The inclination changes by over {WIDE_INCLINATION_DEG}° on {listed(wide)}. The estimate "
            "assumes small differences, so it is unreliable there. Narrow the catalogue by inclination."
        )


def _risk(verdict: RemovalEvaluation) -> Iterator[str]:
    if (risk := verdict.risk) is None:
        return
    ids = [visit.id for mission in verdict.missions for visit in mission.visits]
    with np.errstate(invalid="ignore"):
        excess = np.nan_to_num(risk.ninety - risk.nominal, posinf=np.inf)
    worst = [
        leg for leg in np.argsort(-excess)[:3] if excess[leg] > max(_RISK_WORTH_NAMING * verdict.dv_m_s, 5)
    ]
    texts = [
        f"{ids[leg - 1]} → {ids[leg]} (node gap ±{risk.spread_deg[leg]:.2f}°: "
        f"{risk.nominal[leg]:,.0f} m/s as predicted, "
        + (
            f"up to {risk.ninety[leg]:,.0f} nine times in ten)"
            if excess[leg] < np.inf
            else "but it may prove impossible)"
        )
        for leg in worst
    ]
    if texts:
        yield f"The legs that carry the risk of drag: {'; '.join(texts)}."
