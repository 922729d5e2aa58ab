"""Where each name of the public interface lives."""

# ruff: noqa: F401
from orbitour.api import fly, make_solver, solve
from orbitour.catalog import narrow, read_catalog
from orbitour.exporting import export
from orbitour.files.plans import load_result
from orbitour.files.scenarios import load_scenario
from orbitour.messages import InputError
from orbitour.refuelling import RefuellingPlan, RefuellingScenario
from orbitour.removal import RemovalPlan, RemovalScenario, Visit, cost_cube
from orbitour.replanning import Rescored, rescore
from orbitour.search.progress import Progress
from orbitour.search.result import Result
from orbitour.search.solver import Control, Stop
from orbitour.summary import visited_objects
