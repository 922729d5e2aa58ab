"""What the uncertainty of two nodes adds to a transfer's Δv."""

import math

from orbitour.compiled import inline
from orbitour.orbits.elements import LOST, SPREADS, Elements, node_gap_spread


@inline
def node_error(origin: Elements, target: Elements, caution: float) -> float:
    """The expected Δv is the mean of those at the node gap plus and minus this, rad."""
    return min(SPREADS * caution * node_gap_spread(origin, target), LOST)


@inline
def allowance(dv_squared: float, node: float, spread: float, free: float) -> float:
    """By how much the mean of Δv = √(rest² + max(|node|, free)²) at node ± `spread` exceeds Δv, all in m/s.

    An estimate with phasing steps with each revolution. A search would find dates that flatter its own mean.
    """
    rest = max(dv_squared - max(node, free) ** 2, 0.0)
    above, below = max(node + spread, free), max(abs(node - spread), free)
    ends = math.sqrt(rest + above * above) + math.sqrt(rest + below * below)
    return ends / 2 - math.sqrt(rest + max(node, free) ** 2)
