"""The constants of `aco`'s pheromone. `benchmarks/learning.py` measures what they come to."""

from typing import NamedTuple


class Tuning(NamedTuple):
    deposit: float = 0.05
    """Of one iteration. It equals the default ρ, so a choice that is always marked stays at τ = 1."""
    floor: float = 3.0
    """The least τ is this over the visits squared, so that an ant strays about as often on any tour."""
    leaders: int = 2
    """How many ants of an iteration get the local search."""
    best_so_far: float = 0.9
    """With the local search, how often the best tour deposits in place of the iteration's. That search's
    outcomes differ so much from each other that their trails would blur."""
    restarts_until: float = 0.6
    """The share of a run after which a restart would have no time to pay."""
    kept: float = 0.5
    """The most that an iterated ant keeps of the best tour."""
    spread: tuple[float, float, float] = (1.0, 8.0, 0.1)
    """A deposit falls off over so many dates of the cube. A wider and lower skirt, of this width and
    height, draws an ant back that has strayed from the timetable."""
    haste: float = 60.0
    """How much waiting for a launch lowers its visibility, while more missions are to come."""
    urgency: tuple[float, float, float] = (0.4, 0.2, 12.0)
    """How fast the log of an object's urgency grows, how fast it fades against ρ, and its largest factor."""
    fullness: float = 0.85
    """Tours are ranked as if a mission of n objects cost a further launch times 1 − this to the n. That
    rewards emptying a small mission before its launch is saved."""


TUNING = Tuning()
