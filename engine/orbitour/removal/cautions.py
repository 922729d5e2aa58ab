"""Where the drift model and the transfer estimate cannot be trusted with a scenario's objects."""

import numpy as np

from orbitour.orbits.constants import EARTH_RADIUS
from orbitour.removal.feasibility import visitable
from orbitour.removal.rules import RemovalRules

DRAG_ALTITUDE_KM = 500
HIGH_ALTITUDE_KM = 3000
ECCENTRIC = 0.05
WIDE_INCLINATION_DEG = 10
NEAR_EQUATOR_DEG = 10


def cautions(rules: RemovalRules) -> list[str]:
    if not rules.index:
        return []
    objects, allowed = rules.objects, visitable(rules)
    perigee_km, i_deg = rules.periapsis_km - EARTH_RADIUS / 1e3, objects["i_deg"].values
    kinds = {
        f"a periapsis below min_periapsis_km = {rules.min_periapsis_km:g}, and cannot be visited": ~allowed,
        f"a perigee under {DRAG_ALTITUDE_KM} km: the model has no drag, so their orbits will not be as "
        "predicted within months": allowed & (perigee_km < DRAG_ALTITUDE_KM),
        f"a perigee above {HIGH_ALTITUDE_KM:,} km, where the Sun and "
        "the Moon move the node too and the model "
        "has only J2": perigee_km > HIGH_ALTITUDE_KM,
        f"an eccentricity above {ECCENTRIC}: the transfer estimate assumes nearly circular orbits": (
            objects["e"].values > ECCENTRIC
        ),
        f"a plane within {NEAR_EQUATOR_DEG}° of the equator, where the estimate misjudges node gaps": (
            np.minimum(i_deg, 180 - i_deg) < NEAR_EQUATOR_DEG
        ),
    }
    texts = [f"{which.sum():,} of the objects have {trait}." for trait, which in kinds.items() if which.any()]
    if np.ptp(i_deg) > WIDE_INCLINATION_DEG:
        texts.append(
            f"Inclinations span {np.ptp(i_deg):.0f}°: the transfer "
            "estimate assumes small differences, so it is "
            "unreliable for a leg of more than a few degrees. Narrow the catalogue by inclination."
        )
    return texts
