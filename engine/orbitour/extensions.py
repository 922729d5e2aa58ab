"""What a solver, a transfer model, an operator or a visibility of your own needs."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import param

from orbitour.messages import InputError
from orbitour.orbits.elements import Elements
from orbitour.plugins import load_plugin
from orbitour.problems import problem_of
from orbitour.refuelling.solvers.alns import Alns, BaccoloAlns
from orbitour.refuelling.solvers.alns import settings as alns_settings
from orbitour.refuelling.solvers.alns.own_operators import TrialPlan
from orbitour.removal import RemovalScenario
from orbitour.removal.solvers.colony import ImprovedColony, Stasi
from orbitour.removal.solvers.colony import visibility as visibilities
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
    "TrialPlan",
    "destroy_operator",
    "load_plugin",
    "on_workers",
    "register",
    "repair_operator",
    "visibility",
]

Kind = TypeVar("Kind", bound=type)
Function = TypeVar("Function", bound=Callable[..., Any])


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


def destroy_operator(function: Function) -> Function:
    """Give ALNS a destroy operator. Use it as a decorator.

    The operator gets the switch `destroy_NAME`, which is on in `alns` and off in `alns-baccolo`.

    Parameters
    ----------
    function : callable
        `function(plan, count, random)` returns the ids of the targets to remove. It is given a `TrialPlan`,
        the number that the settings ask it to remove, and a NumPy generator for all its random numbers.
    """
    return _add_operator("destroy", function, ("plan", "count", "random"))


def repair_operator(function: Function) -> Function:
    """Give ALNS a repair operator. Use it as a decorator.

    The operator gets the switch `repair_NAME`, which is on in `alns` and off in `alns-baccolo`.

    Parameters
    ----------
    function : callable
        `function(plan, removed, random)` returns all the tours, with every removed target put back. It is
        given a `TrialPlan`, the removed ids, and a NumPy generator for all its random numbers.
    """
    return _add_operator("repair", function, ("plan", "removed", "random"))


def visibility(function: Function) -> Function:
    """Give the colonies a visibility in place of 1/Δv. Use it as a decorator.

    The function's name becomes a value of the setting `visibility`. It is chosen in `aco`, and can be
    chosen in `aco-stasi`.

    Parameters
    ----------
    function : callable
        `function(cube, objects)` is given the cost cube, in m/s, and the catalogue. It returns a DataArray
        along any of the cube's dimensions, with larger values for the transfers that ants should prefer.
    """
    _check_arguments(function, ("cube", "objects"))
    visibilities.OWN[function.__name__] = function
    doc, usual = "What makes a transfer attractive to an ant, before any pheromone.", visibilities.USUAL
    for solver, default in ((ImprovedColony, function.__name__), (Stasi, usual)):
        menu = param.Selector(
            objects=[usual, *visibilities.OWN], default=default, label="Visibility", doc=doc
        )
        _add_setting(solver, "visibility", menu, usual)
        solver.essential = tuple(dict.fromkeys([*solver.essential, "visibility"]))
    return function


def _add_operator(kind: str, function: Function, arguments: tuple[str, ...]) -> Function:
    _check_arguments(function, arguments)
    name = function.__name__.removeprefix(f"{kind}_")
    if (key := f"{kind}_{name}") in alns_settings.OPERATORS:
        raise InputError(f"The operator {key} is built in. Give your function another name.")
    alns_settings.OWN[key] = function
    doc = (inspect.getdoc(function) or f"Your own {kind} operator.").splitlines()[0]
    for solver in (Alns, BaccoloAlns):
        switch = param.Boolean(solver is Alns, label=name.replace("_", " ").capitalize(), doc=doc)
        _add_setting(solver, key, switch, False)
        solver.live = tuple(dict.fromkeys([*solver.live, key]))
    return function


def _add_setting(solver: type[Solver], key: str, setting: param.Parameter, off: object) -> None:
    solver.param.add_parameter(key, setting)
    solver.without_own = {**solver.without_own, key: off}


def _check_arguments(function: Any, arguments: tuple[str, ...]) -> None:
    if not (inspect.isfunction(function) and function.__name__.isidentifier()):
        raise InputError(f"A plain function, made with def, is needed here, not {function!r}.")
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        raise InputError(f"Write it as def {function.__name__}({', '.join(arguments)}).") from None


def _require(kind: type, *names: str) -> None:
    if missing := [name for name in names if not hasattr(kind, name)]:
        raise InputError(f"{kind.__name__} needs the class attribute {missing[0]}.")


def _enter(registry: dict[str, Any], kind: Any) -> None:
    held = registry.get(kind.key, kind)
    if held is not kind and held.__module__.startswith("orbitour."):
        raise InputError(f"The key {kind.key!r} is built in. Give {kind.__name__} a key of its own.")
    registry[kind.key] = kind
