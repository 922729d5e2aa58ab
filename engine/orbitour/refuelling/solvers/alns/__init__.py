"""Adaptive large neighbourhood search: its two presets, and its steps."""

import math
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import param
import xarray as xr

from orbitour.messages import InputError
from orbitour.refuelling.plan import RefuellingPlan
from orbitour.refuelling.solvers.alns.frames import last_move
from orbitour.refuelling.solvers.alns.loop import StepSettings
from orbitour.refuelling.solvers.alns.replicas import Replicas, rank
from orbitour.refuelling.solvers.alns.settings import DESTROYERS, OPERATORS, POLICIES, REPAIRERS, AlnsSettings
from orbitour.refuelling.solvers.alns.timing import LATE_PENALTY
from orbitour.refuelling.solvers.proof import proof_scope, quick_bound
from orbitour.search.recording import Frame
from orbitour.search.solver import Run, Step, Stop
from orbitour.settings import Quantity

__all__ = ["Alns", "BaccoloAlns"]
FINAL_TEMPERATURE_RATIO = 0.05
"""The last temperature over the first, where cooling is spread over the run."""
_STEP_NANOSECONDS = 25e6
_PYTHON_SLOWNESS = 30  # Of a search with a user's operator.
_FEWEST_STEPS = 100
_RECOMBINE_EVERY = 6  # steps


@dataclass
class _Course:
    fitting: float
    """The automatic first temperature."""
    initial: float
    """The setting that the present cooling began with."""
    cooled: float = 1.0
    due: int = 0
    """The iterations that are left of the present step."""
    work: float = 0.0
    """In steps, since the last recombination."""


class Alns(AlnsSettings):
    """Adaptive large neighbourhood search: Baccolo's operators plus strings, regret and recombination."""

    key = "alns"
    budget = Stop(seconds=5)
    paced = records = True

    def search(self, run: Run) -> Iterator[Step]:
        self._check_operators()
        replicas = Replicas(run.instance, self, run.start, run.random)
        if not (yield from _until_stopped(run, replicas.start(), {})):
            cure = "more time or fewer replicas" if self.replicas > 2 else "more time"
            note = f"The run ended during its start, before the first iteration. Give it {cure}."
            yield Step(0, replicas.hurried_plan(), notes=[note])
            return
        course = _Course(_fitting_temperature(replicas), self.temperature)
        if run.resumed is not None:
            earlier, learnt, run.random.bit_generator.state = run.resumed
            course = replace(earlier)
            replicas.restore(learnt)
        offered, step = (math.inf, math.inf), Step(0)
        # A fresh run's first step only offers the start plan.
        iterations = self._next_step(run, replicas, course) if run.resumed else 0
        while not run.stopping:
            if self.temperature != course.initial:
                course.cooled, course.initial = 1.0, self.temperature
            settings = self._step_settings(
                run, replicas, course.cooled * (self.temperature or course.fitting)
            )
            if not (yield from _until_stopped(run, replicas.advance(settings, iterations), step.metrics)):
                break
            move = last_move(replicas, settings) if run.recorded and iterations else None
            course.cooled *= self.cooling**iterations
            course.due -= iterations
            if replicas.recombining and course.work >= _RECOMBINE_EVERY and not course.due:
                yield from _until_stopped(run, replicas.recombine(), step.metrics)
                course.work = 0.0
            # Judging a large plan takes as long as a step, so slight gains wait for the next larger one.
            best = rank(replicas.leader.best)
            plan = (
                replicas.best_plan(polished=False) if best < (offered[0], offered[1] * (1 - 1e-4)) else None
            )
            offered = best if plan else offered
            step = self._report(
                replicas, iterations, plan, settings.temperature * settings.cooling**iterations
            )
            if move is not None:
                state = replace(course), replicas.learnt(), run.random.bit_generator.state
                nbytes = (2 * self.replicas + 3) * replicas.first.current.nbytes
                step = replace(step, frame=Frame(state, nbytes, move.to_dataset))
            yield step
            iterations = self._next_step(run, replicas, course)
        bound = quick_bound(run.instance) if self.bound else None
        yield Step(
            0,
            replicas.best_plan(polished=True),
            step.metrics,
            bound=bound,
            proof_scope=proof_scope(run.instance),
        )

    def _next_step(self, run: Run, replicas: Replicas, course: "_Course") -> int:
        """Its iterations. A slow run makes the same steps as a quick one, but each in parts."""
        if not course.due:
            effort = self._effort(replicas)
            size = min(1 / effort, (run.stop.iterations or math.inf) / _FEWEST_STEPS)
            course.due = run.iterations_left(max(int(size), 1))
            course.work += course.due * effort
        return run.iterations_left(1 if self.every_iteration else min(course.due, run.batch or course.due))

    def automatic_values(self, history: xr.Dataset) -> dict[str, float]:
        temperatures = history["temperature"].values if "temperature" in history else np.empty(0)
        if not (rows := np.flatnonzero(temperatures > 0)).size:
            return {}
        (first, last), iterations = temperatures[rows[[0, -1]]], np.ptp(history["iteration"].values[rows])
        return {"temperature": first} | (
            {"cooling": (last / first) ** (1 / iterations)} if iterations else {}
        )

    def _check_operators(self) -> None:
        for kind, names in zip(("destroy", "repair"), self.operators(), strict=True):
            if not any(getattr(self, name) for name in names):
                raise InputError(f"Every {kind} operator is off. Switch one on, such as ‹{kind}_random›.")

    def _report(
        self, replicas: Replicas, iterations: int, plan: RefuellingPlan | None, temperature: float
    ) -> Step:
        """`current` is left empty while that plan breaks a rule, since its cost is then no mass."""
        arrays, legal = replicas.arrays(), replicas.first.current[0]["cost"] < LATE_PENALTY
        weights = zip(replicas.operators.names, arrays["weights"].values.tolist(), strict=True)
        metrics = {
            "current": replicas.objective(replicas.first.current) if legal else math.nan,
            "temperature": temperature,
        }
        metrics |= {f"weight_{name}": weight for name, weight in weights if getattr(self, name)}
        return Step(iterations, plan, metrics, arrays)

    def _step_settings(self, run: Run, replicas: Replicas, temperature: float) -> StepSettings:
        rate = 1 / run.stop.iterations if run.stop.iterations else 0.0
        spread = self.cooling == 1
        return StepSettings(
            temperature=float(temperature * (FINAL_TEMPERATURE_RATIO**run.fraction if spread else 1)),
            cooling=float(FINAL_TEMPERATURE_RATIO**rate if spread else self.cooling),
            greedy=self.acceptance == "greedy",
            scores=np.array([self.delta1, self.delta2, self.delta3, self.delta4], float),
            decay=float(self.decay),
            enabled=np.concatenate([self._switches(names) for names in replicas.operators]),
            destroyers=len(replicas.operators.destroyers),
            policy=POLICIES.index(self.policy),
            destruction=float(self.destruction),
            max_removed=self.max_removed or len(run.instance.ids),
            related_power=float(self.related_power),
            progress=float(run.fraction),
            progress_rate=rate,
            value_weight=_value_weight(replicas),
        )

    def _switches(self, names: tuple[str, ...]) -> list[bool]:
        """If the last one is switched off during a run, the random operator carries on."""
        switches = [getattr(self, name) for name in names]
        return switches if any(switches) else [name in {"destroy_random", "repair_random"} for name in names]

    def _effort(self, replicas: Replicas) -> float:
        """The share of a step that an iteration takes: estimated, not timed, so that a run repeats."""
        targets, rules = int(np.count_nonzero(replicas.first.current["tour"])) + 1, replicas.rules
        share = 1 if self.policy == "increasing" else self.destruction
        removed = min(share * targets, self.max_removed or targets) + 1
        nanoseconds = 6000 + removed * targets * (16 + removed / 4)
        nanoseconds *= _PYTHON_SLOWNESS if self.own_functions() else 1
        datings = 1.0
        if replicas.selection is not None:
            nanoseconds += len(replicas.belt.ids) * (12 * targets + 60 * removed)
            datings = removed + (2 if rules.refuel else 14)
        if replicas.times.binding:
            spare = min((rules.deadline_days or math.inf) * rules.servicers, targets * rules.most_revolutions)
            nanoseconds += datings * (200 * targets + spare * (100 + 3 * targets / rules.servicers))
        return nanoseconds * math.ceil(self.replicas / 2) / _STEP_NANOSECONDS


def _until_stopped(
    run: Run, work: Iterator[None], metrics: Mapping[str, float]
) -> Generator[Step, None, bool]:
    """A step each time that long work yields. Returns whether the work was finished."""
    for _ in work:
        yield Step(0, metrics=metrics)
        if run.stopping:
            return False
    return True


def _value_weight(replicas: Replicas) -> float:
    """A target of mean value counts for twice `typical_kg`."""
    selection = replicas.selection
    if selection is None or not selection.values.any():
        return 0.0
    return 2 * selection.typical_kg / float(selection.values[1:].mean())


def _fitting_temperature(replicas: Replicas) -> float:
    """Half the start plan's fuel for a target; for most value, a quarter of a mean target's worth."""
    plan, selection = replicas.first.current, replicas.selection
    if selection is not None and selection.by_value:
        return selection.typical_kg / 2
    return (
        min(float(plan[0]["cost"]) / int(np.count_nonzero(plan["tour"]) + 1), float(replicas.rules.tank_kg))
        / 2
    )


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
    recombine = param.Boolean(False)
    destroy_string = param.Boolean(False)
    repair_regret = param.Boolean(False)
    repair_greedy = param.Boolean(False)
