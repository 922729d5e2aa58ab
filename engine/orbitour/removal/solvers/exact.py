"""The solver that proves the best single mission."""

from collections.abc import Iterator

import param

from orbitour.messages import InfeasibleError, InputError
from orbitour.removal.campaign import limits_of
from orbitour.removal.feasibility import fewest_objects, mission_counts
from orbitour.removal.grid import DateGrid
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.solvers.anneal import Anneal
from orbitour.removal.solvers.proof import GridProof, fits_in_memory, usual_grid
from orbitour.search.solver import Run, Solver, Step, Stop
from orbitour.settings import Quantity

_MOVES_A_VISIT = 300_000  # Of the annealing before the proof, and again after it.
_LEGS_FOR_A_TURN, _LEGS_A_MOVE = 200_000_000, 20  # So that annealing has about a third of a long run.


class Exact(Solver):
    """Proves the best single mission on a grid of dates: the best K of N, or all of a small set.

    An iteration is one sweep through the visits.
    """

    key = "exact"
    problem = "removal"
    budget = Stop(seconds=120)
    essential = ("grid_days", "polish")

    grid_days = Quantity(
        None,
        bounds=(0.01, 365),
        softbounds=(1, 30),
        unit="d",
        label="Grid",
        doc="The spacing of the arrivals that the proof covers. Empty means 5 d, or a spacing that suits "
        "very long or very short legs.",
    )
    polish = param.Boolean(
        True, label="Polish", doc="Also look for a plan off the grid, which may cost less than the bound."
    )

    def evaluations(self, scenario: object) -> int:
        return 0

    def search(self, run: Run) -> Iterator[Step]:
        proof, counted = GridProof(run.instance, self._grid(run.instance)), 0
        shown, has_plan = None, False
        for plan in self._work(run, proof):
            sweeps, counted = proof.sweeps - counted, proof.sweeps
            if proof.best is not shown:
                yield Step(0, shown := proof.best)
            offered = plan if self.polish else None
            has_plan = has_plan or (offered is not None and run.instance.judge(offered).legal)
            yield proof.with_bound(Step(sweeps, offered))
        if proof.is_complete and proof.best is None and not has_plan:
            raise InfeasibleError(
                "exact plans one mission, and has proven that none keeps these rules. Remove fewer objects "
                "(‹remove›), enlarge the tank or the budget, try a finer grid (‹grid_days›), or use the "
                f"solver anneal. The proof assumes {proof.scope}."
            )
        yield Step(0, notes=list(_remarks(run, proof)))

    def _work(self, run: Run, proof: GridProof) -> Iterator[RemovalPlan | None]:
        """Annealing gives a first plan, with which the proof can cut more, and goes on in a long run."""
        yield from _annealed(run, proof, run.start)
        tried, due = 0, _LEGS_FOR_A_TURN
        for legs in proof.work():
            yield None
            if run.stopping:
                break
            if (tried := tried + legs) > due:
                yield from _annealed(run, proof, None, due / _LEGS_A_MOVE)
                due *= 3
        if self.polish and proof.best is not None and not run.cancelled:
            yield from _annealed(run, proof, proof.best)

    def _grid(self, rules: RemovalInstance) -> DateGrid:
        if rules.transfers.model.uses_mass:
            raise InputError(
                "exact cannot prove a bound for this spacecraft. Its transfers depend on its mass, and a "
                "lighter craft does not always do better. Use the solver anneal."
            )
        if 1 not in mission_counts(rules):
            raise InputError(
                "exact plans one mission, but these rules need more. Set ‹missions› = 1, remove fewer "
                "objects (‹remove›), or use the solver anneal."
            )
        limits, visits = limits_of(rules), fewest_objects(rules)
        grid = usual_grid(rules) if self.grid_days is None else DateGrid.of(limits, self.grid_days)
        if grid.most_visits < visits:
            grid.check_legs(limits, "‹grid_days›")
            raise InputError(
                f"{visits} visits do not fit into the window on a grid of {grid.step:g} d. Lower ‹grid_days›."
            )
        if not fits_in_memory(grid, rules, visits):
            raise InputError(
                f"A proof for {visits:,} visits among {len(rules.ids):,} objects on {len(grid.dates):,} "
                "dates would take too much memory. Remove fewer objects (‹remove›), select fewer, shorten "
                "the window, or raise ‹grid_days›."
            )
        return grid


def _annealed(
    run: Run, proof: GridProof, start: RemovalPlan | None, moves: float = 0
) -> Iterator[RemovalPlan | None]:
    """A short run of the usual solver, for one mission. It counts moves, so that it can be repeated."""
    rules = run.instance
    moves = int((moves or _MOVES_A_VISIT * min(fewest_objects(rules) or 30, 30)) / rules.transfers.model.work)
    own = Run(run.scenario.copy(max_missions=1), Stop(iterations=moves), run.random, start)
    for step in Anneal().steps(own, proves=False):
        own.iterations += step.iterations
        plan = step.plan if isinstance(step.plan, RemovalPlan) else None
        if plan is not None:
            proof.consider(plan)
        yield plan
        own.stopping, own.cancelled = run.stopping or own.fraction >= 1, run.cancelled


def _remarks(run: Run, proof: GridProof) -> Iterator[str]:
    if not proof.is_complete:
        why = "was stopped" if run.stopping else "ran out of the memory that it allows itself"
        yield f"exact {why} before its proof was complete. Its bound holds all the same."
    elif proof.best is None:
        yield "No plan on the grid of dates keeps the rules. This one lies off the grid."
    if not proof.covers_all_missions:
        yield "The rules allow several missions, and those may do better. exact looks at one only."
