"""Plan debris-removal and refuelling campaigns. The names in `__all__` are the public interface."""

# ruff: noqa: F403, F405
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

__all__ = [
    "Control",
    "InputError",
    "Progress",
    "RefuellingPlan",
    "RefuellingScenario",
    "RemovalPlan",
    "RemovalScenario",
    "Rescored",
    "Result",
    "Stop",
    "Visit",
    "check_plans",
    "cost_cube",
    "export",
    "fly",
    "load_result",
    "load_scenario",
    "make_solver",
    "narrow",
    "read_catalog",
    "rescore",
    "solve",
    "visited_objects",
]

if TYPE_CHECKING:
    from orbitour._public import *
else:
    # The engine is imported on first use: it takes a second, which `orbitour serve` would pay twice.
    def __getattr__(name: str) -> object:
        if name.isidentifier() and not name.startswith("_"):
            if find_spec(f"orbitour.{name}"):
                return import_module(f"orbitour.{name}")
            if hasattr(public := import_module("orbitour._public"), name):
                return getattr(public, name)
        raise AttributeError(f"module 'orbitour' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
