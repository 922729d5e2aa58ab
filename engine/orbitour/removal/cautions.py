"""Which objects are no candidates, what the models leave out, and where they do not hold for a plan."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from orbitour import migrations
from orbitour.catalog.reading import missing_rows
from orbitour.messages import Kind, Note, listed
from orbitour.orbits.constants import EARTH_RADIUS
from orbitour.orbits.frames import calendar_date
from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.feasibility import too_heavy, too_low, visitable
from orbitour.removal.flown import FlownEvaluation
from orbitour.removal.instance import RemovalInstance
from orbitour.search.scenario import MAX_CANDIDATES
from orbitour.transfers.rendezvous import Rendezvous
from orbitour.transfers.thruster import Orbit, circular_speed, mean_drag, running_share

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
    legs = _legs(rules, sequences) if rules.transfers.model.holds is None else ()
    cautions = [*_candidates(rules), *_objects(rules, visited), *legs, *_risk(verdict)]
    return [*_out_of_range(rules, verdict), *cautions, *_assumptions(rules, visited)]


def _out_of_range(rules: RemovalInstance, verdict: RemovalEvaluation) -> Iterator[Note]:
    """A flown plan needs no estimate, but its craft still feels neither the Sun nor the Moon."""
    if (holds := rules.transfers.model.holds) is None:
        return
    visits = [visit for mission in verdict.missions for visit in mission.visits]
    at = rules.ephemeris.elements([rules.index[one.id] for one in visits], [one.arrive for one in visits])
    apogees, is_flown = (at.a * (1 + at.e) - EARTH_RADIUS) / 1e3, isinstance(verdict, FlownEvaluation)
    outside = [
        f"{visit.id} (apogee {apogee:,.0f} km, e = {e:.2f})"
        for visit, apogee, e in zip(visits, apogees, at.e, strict=True)
        if apogee > holds.apogee_km or (e > holds.eccentricity and not is_flown)
    ]
    for mission in () if is_flown else verdict.missions:
        for (one, other), dv in zip(pairwise(mission.visits), mission.legs_dv, strict=True):
            days = other.arrive - one.depart
            if not holds.days[0] <= round(days, 3) <= holds.days[1] or holds.dv_m_s < dv < np.inf:
                outside.append(f"the leg {one.id} → {other.id} ({days:,.1f} d, {dv:,.0f} m/s)")
    if outside:
        cure = (
            "The flown craft feels neither the Sun nor the Moon, which matter higher up."
            if is_flown
            else "The real Δv may be several times the estimate, so fly the plan."
        )
        yield Note(
            f"The model does not hold for {listed(outside, 3)}. It was measured for apogees up to "
            f"{holds.apogee_km:,g} km and eccentricities up to {holds.eccentricity:g}, on transfers of "
            f"{holds.days[0]:g} to {holds.days[1]:g} d and up to {holds.dv_m_s:,g} m/s. {cure}",
            Kind.OUT_OF_RANGE,
        )


def _assumptions(rules: RemovalInstance, visited: np.ndarray) -> Iterator[Note]:
    """For GTOC9's own objects these are the rules of the contest."""
    if rules.is_contest:
        return
    texts = [
        "Each mission begins beside its first object, free of charge. The Δv to get there is not counted.",
        "A cost in MEUR is the formula of the GTOC9 contest, and not a price.",
    ]
    if not rules.ephemeris.steady and "bstar" in rules.objects:
        negative = {
            "A negative B* is taken as 0, since drag lifts nothing: {}.": rules.objects["bstar"].values < 0
        }
        texts += _sentences(rules, {text: which & visited for text, which in negative.items()})
    if rules.spacecraft.propulsion.impulsive and not rules.transfers.model.phasing:
        texts.append(
            f"‹estimate› = {rules.estimate} leaves out the phasing along the orbit, which can be most of "
            f"the Δv between close orbits. {Rendezvous.key} includes it."
        )
    yield from (Note(text, Kind.ASSUMPTION) for text in texts)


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
    yield from _too_much_drag(rules)
    is_usual = rules.estimate == Rendezvous.key
    if (used := rules.transfers.model.key) == Rendezvous.key and rules.ephemeris.osculating:
        yield f"‹estimate› = {used} is for mean elements. With this ‹orbit_model›, multi-impulse is closer."
    if used == Rendezvous.key and (note := rules.objects.attrs.get(migrations.NEW_ESTIMATE)):
        yield note
    if used != rules.estimate != rules.declared()["estimate"].default and not is_usual:
        yield (
            f"‹estimate› = {rules.estimate} is for chemical transfers, "
            f"so these {rules.propulsion} ones are by {used}."
        )


def _too_much_drag(rules: RemovalInstance) -> Iterator[str]:
    if not (rules.tows and (thruster := rules.thruster)):
        return
    handover = Orbit(circular_speed(rules.release_altitude_km), 0.0, 0.0)
    drag = mean_drag(thruster, handover, 1.0).force
    thrust = thruster.thrust_n * running_share(thruster, EARTH_RADIUS + rules.release_altitude_km * 1e3, 0.0)
    if drag >= thrust:
        yield (
            f"At {rules.release_altitude_km:g} km the drag of {1e3 * drag:,.1f} mN exceeds the mean thrust "
            f"of {1e3 * thrust:,.1f} mN, so the tug cannot climb again. Raise ‹disposal_altitude_km› or "
            "‹thrust_n›, or lower ‹craft_area_m2›."
        )


def _objects(rules: RemovalInstance, visited: np.ndarray) -> Iterator[str]:
    objects, has_drag = rules.objects, not rules.ephemeris.steady
    has_no_range = rules.transfers.model.holds is None
    perigee_km, i_deg = rules.periapsis_km - EARTH_RADIUS / 1e3, objects["i_deg"].values
    drag = "decay is fast there, and hard to predict" if has_drag else "this ‹orbit_model› has no drag"
    kinds = {
        f"A perigee under {DRAG_ALTITUDE_KM} km: {{}}. Predictions fail within months: {drag}.": (
            perigee_km < DRAG_ALTITUDE_KM
        ),
        f"A perigee above {HIGH_ALTITUDE_KM:,} km: {{}}. The Sun and the Moon move the node "
        "there, and the model has neither.": (perigee_km > HIGH_ALTITUDE_KM) & has_no_range,
        f"An eccentricity above {ECCENTRIC}: {{}}. The transfer estimate assumes nearly circular orbits.": (
            (objects["e"].values > ECCENTRIC) & has_no_range
        ),
        f"A plane within {NEAR_EQUATOR_DEG}° of the equator: {{}}. The estimate misjudges node gaps there.": (
            (np.minimum(i_deg, 180 - i_deg) < NEAR_EQUATOR_DEG) & has_no_range
        ),
        f"The plan relies on stale element sets, over {STALE_DAYS} d old: {{}}. Fetch fresh ones.": (
            _stale(rules)
        ),
        f"No mass in the catalogue, so taken as ‹object_mass_kg› = {rules.object_mass_kg:,g}: {{}}.": (
            ~rules.has_mass & rules.tows
        ),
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
