"""The settings of the adaptive search."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import param

from orbitour.search.solver import Solver
from orbitour.settings import Quantity

# The kernels number the operators in this order.
DESTROYERS = (
    *("destroy_first", "destroy_last", "destroy_random"),
    *("destroy_tour_cost", "destroy_tour_small", "destroy_tour_random"),
    *("destroy_servicer_cost", "destroy_servicer_random"),
    *("destroy_related_greedy", "destroy_related_random", "destroy_string"),
)
REPAIRERS = ("repair_random", "repair_farthest", "repair_related", "repair_regret", "repair_greedy")
OPERATORS = (*DESTROYERS, *REPAIRERS)
POLICIES = ("fixed", "increasing", "random")
STARTS = ("random", "farthest", "related", "regret")
OWN: dict[str, Callable[..., Any]] = {}
"""The operators that users have registered, by the name of their switch."""


class Operators(NamedTuple):
    """The names of a run's operators: the built-in ones, and then the users'."""

    destroyers: tuple[str, ...]
    repairers: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.destroyers, *self.repairers)


def _score(default: float, label: str, outcome: str) -> Quantity:
    doc = f"An operator's score for a plan that is {outcome}."
    return Quantity(default, bounds=(0, 1000), softbounds=(0, 10), step=0.1, label=label, doc=doc)


def _switch(label: str, doc: str) -> param.Boolean:
    return param.Boolean(True, label=label, doc=doc)


class AlnsSettings(Solver):
    problem = "refuelling"
    essential = ("temperature", "cooling", "destruction", "decay", "delta1", "delta2", "delta3", "delta4")
    live: ClassVar[tuple[str, ...]] = (
        *essential,
        "acceptance",
        "policy",
        "max_removed",
        "related_power",
        *OPERATORS,
    )

    temperature = Quantity(
        0,
        bounds=(0, 1e6),
        softbounds=(0, 1000),
        step=1,
        unit="kg",
        automatic=0,
        label="Temperature T₀",
        doc="The first annealing temperature: a plan that burns this much more is accepted with probability "
        "1/e. "
        "0 derives it from the start plan.",
    )
    cooling = Quantity(
        1,
        bounds=(0.01, 1),
        softbounds=(0.8, 1),
        step=0.001,
        automatic=1,
        label="Cooling factor",
        doc="Multiplies the temperature at every iteration. At 1 the cooling is spread over the whole run.",
    )
    destruction = Quantity(
        0.3,
        bounds=(0.01, 1),
        step=0.01,
        label="Destruction",
        doc="The share of the plan's targets that a destroy operator removes.",
    )
    decay = Quantity(
        0.75,
        bounds=(0, 1),
        step=0.05,
        label="Decay λ",
        doc="How much of its weight an operator keeps when scored.",
    )
    delta1 = _score(10, "δ₁ new best", "the best so far")
    delta2 = _score(7, "δ₂ better", "better than the current one")
    delta3 = _score(3, "δ₃ accepted", "no better, but accepted")
    delta4 = _score(1, "δ₄ rejected", "rejected")
    acceptance = param.Selector(
        objects=["annealing", "greedy"],
        label="Acceptance",
        doc="Simulated annealing accepts some worse plans; greedy accepts only better ones.",
    )
    policy = param.Selector(
        objects=list(POLICIES),
        default="random",
        label="Destruction policy",
        doc="How many targets are removed. fixed: the share set. increasing: from that share up to all, "
        "over the "
        "run. random: from one target up to twice the share.",
    )
    max_removed = param.Integer(
        20,
        bounds=(1, 2000),
        allow_None=True,
        label="Most removed",
        doc="The most targets that one iteration removes. Empty means no limit.",
    )
    start_plan = param.Selector(
        objects=["singles", *STARTS],
        default="regret",
        label="Start plan",
        doc="Unless one is given: a tour for each target, or what this repair operator builds.",
    )
    replicas = param.Integer(
        2, bounds=(1, 32), label="Replicas", doc="Independent searches; each makes every iteration."
    )
    related_mix = Quantity(
        0.5,
        bounds=(0, 1),
        step=0.05,
        label="Relatedness β",
        doc="In the relatedness of two targets, the weight of their plane angle; their phase angle has the "
        "rest.",
    )
    related_power = Quantity(
        2,
        bounds=(1, 100),
        softbounds=(1, 10),
        label="Relatedness p",
        doc="The higher, the more surely 'related, at random' takes the most related target.",
    )
    recombine = _switch(
        "Recombine tours",
        "Periodically rebuild the best plan by set partitioning over the tours seen so far.",
    )
    bound = _switch("Prove a bound", "For up to 16 targets, work out the optimum too, only to show the gap.")
    every_iteration = param.Boolean(
        False, label="Report every iteration", doc="Give the history a row for each. The search is slower."
    )

    destroy_first = _switch("First of tour", "Remove the first target of some tours.")
    destroy_last = _switch("Last of tour", "Remove the last target of some tours.")
    destroy_random = _switch("Random targets", "Remove targets at random.")
    destroy_tour_cost = _switch("Costliest tours", "Remove the tours that burn most.")
    destroy_tour_small = _switch("Smallest tours", "Remove the tours with the fewest targets.")
    destroy_tour_random = _switch("Random tours", "Remove tours at random.")
    destroy_servicer_cost = _switch("Costliest servicer", "Remove targets of the servicer that burns most.")
    destroy_servicer_random = _switch("Random servicer", "Remove targets of a servicer chosen at random.")
    destroy_related_greedy = _switch(
        "Most related", "Remove a chain of targets, each most related to the last."
    )
    destroy_related_random = _switch(
        "Related, at random",
        "Remove a chain of targets, each drawn with a bias to those most related to the last.",
    )
    destroy_string = _switch("Strings", "Remove runs of targets from neighbouring tours. Not in the thesis.")
    repair_random = _switch("Random insertion", "Fill tour after tour with random targets at random places.")
    repair_farthest = _switch("Farthest insertion", "First insert the target whose best place costs most.")
    repair_related = _switch("Related insertion", "Insert each target beside the most related one.")
    repair_regret = _switch(
        "Regret insertion",
        "First insert the target whose second-best tour costs most above its best. Not in the thesis.",
    )
    repair_greedy = _switch("Greedy insertion", "Insert each in turn at its best place. Not in the thesis.")

    @classmethod
    def operators(cls) -> Operators:
        """All that it has a switch for."""
        own = [name for name in OWN if name in cls.without_own]
        destroyers = [name for name in own if name.startswith("destroy_")]
        return Operators(
            (*DESTROYERS, *destroyers), (*REPAIRERS, *(name for name in own if name not in destroyers))
        )

    def own_functions(self) -> dict[str, Callable[..., Any]]:
        return {name: function for name, function in OWN.items() if getattr(self, name, False)}

    def evaluations(self, scenario: object) -> int:
        return self.replicas
