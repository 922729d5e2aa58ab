"""Set partitioning: choose the cheapest columns that cover every target once.

The linear relaxation gives each column a reduced cost. A plan costs at least the relaxation plus the reduced
costs of its columns, so the binary program needs only the columns whose reduced cost is within the gap.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orbitour.refuelling.solvers.highs import Program, duals, solve_binary

_BATCH = 300
_ARTIFICIAL_COST = 1e8
_TOLERANCE = 1e-6
WHOLE_DIGITS = 5
"""Of a whole-number cost or weight that HiGHS tells from the next, since its tolerances are about 1e-6."""


class Constraint(NamedTuple):
    """A further row: the sum of the chosen columns' `weights` is at most `limit`, or `equal` to it."""

    weights: np.ndarray
    limit: float
    equal: bool = False


class TourColumns(NamedTuple):
    """What to choose from. `members` has bit p set if a column covers target p, counted from 1."""

    members: np.ndarray
    cost: np.ndarray
    targets: int
    constraints: tuple[Constraint, ...] = ()


class Partition(NamedTuple):
    """The state of the proof. `chosen` is a better solution, if any; `bound` is infinite if none exists."""

    chosen: np.ndarray | None
    bound: float
    proven: bool


class Relaxation:
    """The linear relaxation, solved by column generation."""

    def __init__(self, columns: TourColumns) -> None:
        from scipy import sparse  # Importing scipy takes a while, which only these solvers should pay.

        members, cost, targets, constraints = columns
        rows = [np.flatnonzero(members >> place & 1) for place in range(1, targets + 1)]
        weights = [np.ones(len(row)) for row in rows]
        for constraint in constraints:
            rows.append(np.flatnonzero(constraint.weights))
            weights.append(constraint.weights[rows[-1]])
        content = (np.concatenate(weights), np.concatenate(rows), np.cumsum([0, *map(len, rows)]))
        self._matrix = sparse.csr_array(content, (len(rows), len(cost))).tocsc()
        self._upper = np.append(np.ones(targets), [constraint.limit for constraint in constraints])
        equal = [True] * targets + [constraint.equal for constraint in constraints]
        self._lower = np.where(equal, self._upper, -np.inf)
        self.column_cost, self.reduced, self.cost = cost, cost, 0.0

    def program(self, some: np.ndarray) -> Program:
        """The problem over some of the columns."""
        part = self._matrix[:, some]
        return Program(self.column_cost[some], part.indptr, part.indices, part.data, self._lower, self._upper)

    def solve(self, first: int = 0) -> Iterator[None]:
        """Start from the `first` columns, and yield after each round."""
        used = np.arange(first)
        while True:
            dual = duals(_with_artificials(self.program(used)))
            self.reduced, self.cost = self.column_cost - dual @ self._matrix, float(dual @ self._upper)
            negative = self.reduced < -_TOLERANCE
            negative[used] = False
            entering = np.flatnonzero(negative)
            if not len(entering):
                return
            if len(entering) > _BATCH:
                entering = entering[
                    self.reduced[entering] <= np.partition(self.reduced[entering], _BATCH)[_BATCH]
                ]
            used = np.append(used, entering[np.argsort(self.reduced[entering], kind="stable")[:_BATCH]])
            yield


def _with_artificials(program: Program) -> Program:
    """A costly column for each equation, which makes the program feasible whatever its other columns."""
    rows = np.flatnonzero(np.isfinite(program.lower))
    return program._replace(
        cost=np.append(program.cost, np.full(len(rows), _ARTIFICIAL_COST)),
        starts=np.append(program.starts, program.starts[-1] + np.arange(1, len(rows) + 1)),
        rows=np.append(program.rows, rows),
        values=np.append(program.values, np.ones(len(rows))),
    )


def partition(columns: TourColumns, *, whole: bool = False) -> Iterator[Partition]:
    """Ever better answers, of which the last is proven. Costs are in kg, or else `whole` numbers."""
    relaxation = Relaxation(columns)
    yield from (Partition(None, -np.inf, False) for _ in relaxation.solve())
    reduced, relaxed = relaxation.reduced, relaxation.cost + np.minimum(relaxation.reduced, 0.0).sum()
    order, size, best, bound = np.argsort(reduced, kind="stable"), _BATCH, np.inf, _round_up(relaxed, whole)
    while relaxed < _ARTIFICIAL_COST / 2 and len(order):
        some = order[:size]
        outside = relaxed + reduced[order[size]] if size < len(order) else np.inf  # With any other column.
        for answer in solve_binary(relaxation.program(some)):
            chosen = None
            if answer is not None:
                if answer.chosen is not None and (cut := _cut_off(columns, some[answer.chosen])):
                    yield from partition(
                        columns._replace(constraints=(*columns.constraints, cut)), whole=whole
                    )
                    return
                bound = max(bound, _round_up(min(answer.bound, outside), whole))
                if answer.chosen is not None and (cost := columns.cost[some[answer.chosen]].sum()) < best:
                    chosen, best = some[answer.chosen], float(cost)
            proven = bound >= best - _TOLERANCE
            yield Partition(chosen, best if proven else float(bound), proven)
            if proven:
                return
        size = min(3 * size, max(int(np.count_nonzero(reduced <= best - relaxed)), size) + 1)
    yield Partition(None, np.inf, True)


def _cut_off(columns: TourColumns, chosen: np.ndarray) -> Constraint | None:
    """A row that forbids a solution which keeps some limit only within the tolerances of HiGHS."""
    for row in columns.constraints:
        if row.weights[chosen].sum() > row.limit + _TOLERANCE / 2:
            weights = np.where(row.weights < 0, -1.0, 0.0)  # Adding one of these might mend it.
            weights[chosen] = row.weights[chosen] > 0
            return Constraint(weights, weights[chosen].sum() - 1)
    return None


def _round_up(bound: float, whole: bool) -> float:
    return float(np.ceil(bound - 0.01) if whole else bound)
