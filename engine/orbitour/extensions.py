"""What a transfer model or a solver of your own needs."""

from typing import Any, TypeVar

from orbitour.messages import InputError
from orbitour.orbits.elements import Elements
from orbitour.problems import problem_of
from orbitour.removal import RemovalScenario
from orbitour.search.pool import on_workers
from orbitour.search.solver import Run, Solver, Step
from orbitour.settings import Quantity
from orbitour.transfers import TRANSFER_MODELS
from orbitour.transfers.model import Leg, LegRange, TransferModel

__all__ = [
    "Elements",
    "Leg",
    "LegRange",
    "Quantity",
    "Run",
    "Solver",
    "Step",
    "TransferModel",
    "on_workers",
    "register",
]

Kind = TypeVar("Kind", bound=type)


def register(kind: Kind) -> Kind:
    """Make a transfer model or a solver known by its `key` in this process. It can be used as a decorator.

    A transfer model becomes a value of the setting `estimate`, and a solver a name for `solve`. Pages that
    are opened afterwards offer both. Registering a key again replaces the class, but not a built-in one.

    Parameters
    ----------
    kind : type
        A subclass of `TransferModel` or `Solver`.
    """
    if not (isinstance(kind, type) and issubclass(kind, TransferModel | Solver)):
        raise InputError(f"register takes a subclass of TransferModel or Solver, not {kind!r}.")
    if issubclass(kind, Solver):
        _require(kind, "key", "problem", "budget")
        _enter(problem_of(kind.problem).solvers, kind)
    else:
        _require(kind, "key")
        if kind.dv is TransferModel.dv:
            raise InputError(f"{kind.__name__} needs a static method dv(leg, parameters).")
        _enter(TRANSFER_MODELS, kind)
        if kind.key not in (choices := RemovalScenario.param.estimate.objects):
            choices.append(kind.key)
    return kind


def _require(kind: type, *names: str) -> None:
    if missing := [name for name in names if not hasattr(kind, name)]:
        raise InputError(f"{kind.__name__} needs the class attribute {missing[0]}.")


def _enter(registry: dict[str, Any], kind: Any) -> None:
    held = registry.get(kind.key, kind)
    if held is not kind and held.__module__.startswith("orbitour."):
        raise InputError(f"The key {kind.key!r} is built in. Give {kind.__name__} a key of its own.")
    registry[kind.key] = kind
