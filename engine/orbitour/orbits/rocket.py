"""The rocket equation, m₀/m₁ = exp(Δv/c), with c = Isp·g0 (Tsiolkovsky). Δv and c are in m/s."""

import math

from orbitour.compiled import inline

_MOST_EXPONENT = 200.0  # A hopeless leg gets an absurd ratio, but one that can be squared and summed.


@inline
def mass_ratio(dv: float, exhaust_speed: float) -> float:
    """The mass before a burn over the mass after it."""
    return math.exp(min(dv / exhaust_speed, _MOST_EXPONENT))


@inline
def fast_mass_ratio(dv: float, exhaust_speed: float) -> float:
    """`mass_ratio` by its series. The last term is raised, so that up to Δv = 1.5·c no burn looks lighter."""
    u = dv * (1 / exhaust_speed)
    return 1 + u * (1 + u * (1 / 2 + u * (1 / 6 + u * 0.058)))


@inline
def dv_of_ratio(ratio: float, exhaust_speed: float) -> float:
    """The inverse of `mass_ratio`."""
    return exhaust_speed * math.log(ratio)
