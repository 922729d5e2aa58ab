"""The two presets of the adaptive search, and its steps."""

import math
from collections.abc import Iterator

import numpy as np
import param

from orbitour.errors import InputError
from orbitour.refuelling.solvers.alns.loop import Tuning
from orbitour.refuelling.solvers.alns.replicas import Replicas
from orbitour.refuelling.solvers.alns.settings import DESTROYERS, OPERATORS, POLICIES, REPAIRERS, AlnsSettings
from orbitour.refuelling.solvers.alns.timing import LATE
from orbitour.refuelling.solvers.exact import quick_bound
from orbitour.search.settings import Quantity
from orbitour.search.solver import Run, Step
from orbitour.search.stop import Stop

FINAL_HEAT = 0.03
"""The last temperature over the first, where cooling is spread over the run."""
_STEP_NANOSECONDS = 25e6
_FEWEST_STEPS = 100


class Alns(AlnsSettings):
    """Adaptive large neighbourhood search, with string removal and regret insertion added to Baccolo's."""

    key = "alns"
    budget = Stop(seconds=5)

    def search(self, run: Run) -> Iterator[Step]:
        for kind, names in (("destroy", DESTROYERS), ("repair", REPAIRERS)):
            if not any(getattr(self, name) for name in names):
                raise InputError(f"Every {kind} operator is off. Switch one on, such as {names[2]}.")
        replicas = Replicas(run.scenario, self, run.start, run.random)
        heat, heated_to, offered, iterations = 1.0, self.temperature, math.inf, 0
        while not run.stopping:
            if self.temperature != heated_to:
                heat, heated_to = 1.0, self.temperature
            tuning = self._tuning(run, heat)
            replicas.advance(tuning, iterations)
            heat *= self.cooling**iterations
            # Judging a large plan takes as long as a step, so slight gains wait for the next larger one.
            best = replicas.leader.best[0]["cost"]
            plan = replicas.best_plan(polished=False) if best < offered * (1 - 1e-4) else None
            offered = best if plan else offered
            arrays = replicas.arrays()
            metrics = _metrics(replicas, tuning.temperature * tuning.cooling**iterations)
            weights = dict(zip(OPERATORS, arrays["weights"].values.tolist(), strict=True))
            metrics |= {f"weight_{name}": weights[name] for name in OPERATORS if getattr(self, name)}
            yield Step(iterations, plan, metrics, arrays)
            iterations = run.iterations_left(self._step_size(run, replicas))
        bound = quick_bound(run.scenario) if self.bound else None
        yield Step(0, replicas.best_plan(polished=True), metrics, bound=bound)

    def _tuning(self, run: Run, heat: float) -> Tuning:
        rate = 1 / run.stop.iterations if run.stop.iterations else 0.0
        spread = self.cooling == 1
        return Tuning(
            temperature=float(self.temperature * heat * (FINAL_HEAT**run.fraction if spread else 1)),
            cooling=float(FINAL_HEAT**rate if spread else self.cooling),
            greedy=self.acceptance == "greedy",
            scores=np.array([self.delta1, self.delta2, self.delta3, self.delta4], float),
            decay=float(self.decay),
            enabled=np.array([*self._switches(DESTROYERS), *self._switches(REPAIRERS)]),
            policy=POLICIES.index(self.policy),
            destruction=float(self.destruction),
            max_removed=self.max_removed or len(run.scenario.ids),
            related_power=float(self.related_power),
            progress=float(run.fraction),
            progress_rate=rate,
        )

    def _switches(self, names: tuple[str, ...]) -> list[bool]:
        """If the last one is switched off during a run, the random operator carries on."""
        switches = [getattr(self, name) for name in names]
        return switches if any(switches) else [name in {"destroy_random", "repair_random"} for name in names]

    def _step_size(self, run: Run, replicas: Replicas) -> int:
        """From a rough count of the work, never from the clock, so that a run repeats exactly."""
        targets, rules = len(replicas.belt.ids), replicas.rules
        share = 1 if self.policy == "increasing" else self.destruction
        removed = min(share * targets, self.max_removed or targets) + 1
        nanoseconds = 1000 + removed * targets * (8 + removed / 8)
        if replicas.calendar.binding:
            spare = min(
                (rules.deadline_days or math.inf) * rules.servicers, targets * (rules.revolutions or 40)
            )
            nanoseconds += 200 * targets + spare * (100 + 3 * targets / rules.servicers)
        size = _STEP_NANOSECONDS / nanoseconds / math.ceil(self.replicas / 2)
        return max(int(min(size, (run.stop.iterations or math.inf) / _FEWEST_STEPS)), 1)


def _metrics(replicas: Replicas, temperature: float) -> dict[str, float]:
    """`current` is the first replica's plan, unless that breaks a rule and so has no cost in kg."""
    current = float(replicas.current_costs()[0])
    usual = replicas.rules.tank_kg * len(replicas.belt.ids)
    return {"current": current if current < max(LATE, usual) else math.nan, "temperature": temperature}


class BaccoloAlns(Alns):
    """Baccolo's final setting: his 10 destroy and 3 repair operators, 1000 iterations, 5 replicas."""

    key = "alns-baccolo"
    budget = Stop(iterations=1000)

    temperature = Quantity(400)
    cooling = Quantity(0.9)
    decay = Quantity(0.25)
    delta1 = Quantity(2)
    delta2 = Quantity(1.5)
    delta3 = Quantity(1)
    delta4 = Quantity(0.5)
    policy = param.Selector(objects=list(POLICIES), default="fixed")
    max_removed = param.Integer(None)
    start_plan = param.Selector(objects=AlnsSettings.param.start_plan.objects, default="random")
    replicas = param.Integer(5)
    destroy_string = param.Boolean(False)
    repair_regret = param.Boolean(False)
    repair_greedy = param.Boolean(False)
