"""What all solvers share: settings, stop rules, progress, results and the worker pool."""

from orbitour.search.differences import as_text, differences, same_objects
from orbitour.search.progress import Change, History
from orbitour.search.recording import Budget, Kept, Recorder
from orbitour.search.result import gap_text
from orbitour.search.scenario import MAX_CANDIDATES, Plan, Scenario
from orbitour.search.solver import Run, Solver, Step
