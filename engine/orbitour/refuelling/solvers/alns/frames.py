"""What is recorded of an ALNS iteration: the first replica's move."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from orbitour.refuelling.solvers.alns.loop import BETTER, StepSettings
from orbitour.refuelling.solvers.alns.replicas import Replicas
from orbitour.refuelling.solvers.alns.settings import Operators
from orbitour.refuelling.solvers.alns.timing import LATE_PENALTY
from orbitour.refuelling.solvers.alns.tours import routes_of

OUTCOMES = ("new best", "better", "accepted", "rejected")


class Move(NamedTuple):
    ids: Any
    operators: Operators
    plans: tuple[np.ndarray, np.ndarray, np.ndarray]
    """Before the move, after its destroy operator, and after its repair."""
    weights: tuple[np.ndarray, np.ndarray]
    turn: Any
    settings: StepSettings

    def to_dataset(self) -> xr.Dataset:
        (before, destroyed, trial), turn, settings = self.plans, self.turn, self.settings
        temperature, kg = turn["temperature"] / settings.cooling, {"units": "kg"}
        chance = 0.0 if settings.greedy else math.exp(-max(turn["rise"], 0.0) / max(temperature, 1e-300))
        places = np.stack([_places(before), _places(trial)], axis=1)
        costs = [
            cost if (cost := float(plan[0]["cost"])) < LATE_PENALTY else math.nan for plan in (before, trial)
        ]
        return xr.Dataset(
            {
                "destroy": "" if turn["moved"] else self.operators.destroyers[turn["destroyer"]],
                "repair": "" if turn["moved"] else self.operators.repairers[turn["repairer"]],
                "enabled": ("operator", settings.enabled),
                "weight": (("stage", "operator"), np.stack(self.weights)),
                "removed": ("target", (before["tour"][1:] > 0) & (destroyed["tour"][1:] == 0)),
                **{
                    name: (("stage", "target"), one)
                    for name, one in zip(("servicer", "tour", "position"), places, strict=True)
                },
                "fuel": ("stage", costs, kg),
                "rise": ((), float(turn["rise"]), kg),
                "temperature": ((), temperature, kg),
                "greedy": settings.greedy,
                "chance": 1.0 if turn["outcome"] <= BETTER else chance,
                "outcome": OUTCOMES[turn["outcome"]],
                "score": math.nan if turn["moved"] else settings.scores[turn["outcome"]],
            },
            {
                "stage": ["before", "after"],
                "operator": list(self.operators.names),
                "target": list(self.ids[1:]),
            },
        )


def last_move(replicas: Replicas, settings: StepSettings) -> Move:
    one = replicas.first
    plans = one.before.copy(), one.destroyed.copy(), one.trial.copy()
    weights = one.wheel.copy(), one.operators["weight"].copy()
    return Move(replicas.belt.ids, replicas.operators, plans, weights, one.turn[0].copy(), settings)


def _places(plan: np.ndarray) -> np.ndarray:
    """Each target's servicer, tour and position in it, counted from 1; 0 if it is left out."""
    places = np.zeros((3, len(plan)), int)
    for tour, (owner, targets) in enumerate(routes_of(plan), 1):
        places[:, targets] = np.broadcast_arrays(owner + 1, tour, np.arange(len(targets)) + 1)
    return places[:, 1:]
