"""Where the names of `orbitour` live. Those that are not in its `__all__` are there for the dashboard."""

# ruff: noqa: F401
from orbitour.api import fly, make_solver, solve
from orbitour.catalog import narrow, read_catalog
from orbitour.exporting import export
from orbitour.files.plans import load_result
from orbitour.files.scenarios import load_scenario
from orbitour.marking import check_plans, replay_of
from orbitour.messages import InputError, Kind, Note, NotFlownError, listed, unknown
from orbitour.migrations import EARLIER_ESTIMATE
from orbitour.plugins import PLUGIN_HELP, load_plugin
from orbitour.problems import PROBLEMS, problem_of, solver_type, solver_types
from orbitour.refuelling import RefuellingPlan, RefuellingScenario
from orbitour.removal import RemovalPlan, RemovalScenario, Visit, cost_cube
from orbitour.replanning import Rescored, rescore
from orbitour.search.progress import Progress
from orbitour.search.result import Result
from orbitour.search.solver import Control, Stop
from orbitour.settings import Date, Quantity, Settings, expectation, parse_value
from orbitour.summary import is_worth_listing, question, source, visited_ids, visited_objects
from orbitour.writing import DATA, replacing
