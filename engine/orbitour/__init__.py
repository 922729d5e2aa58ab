"""Plan debris-removal and refuelling campaigns. The names in `__all__` are the public interface."""

from orbitour.api import make_solver, solve
from orbitour.catalog import narrow, read_catalog
from orbitour.errors import InputError
from orbitour.files.plans import load_result
from orbitour.files.scenarios import load_scenario
from orbitour.refuelling import RefuellingPlan, RefuellingScenario
from orbitour.removal import RemovalPlan, RemovalScenario, Visit, cost_cube
from orbitour.search.progress import Progress
from orbitour.search.result import Result
from orbitour.search.stop import Control, Stop

__all__ = [
    "Control",
    "InputError",
    "Progress",
    "RefuellingPlan",
    "RefuellingScenario",
    "RemovalPlan",
    "RemovalScenario",
    "Result",
    "Stop",
    "Visit",
    "cost_cube",
    "load_result",
    "load_scenario",
    "make_solver",
    "narrow",
    "read_catalog",
    "solve",
]
