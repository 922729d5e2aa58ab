"""Choose the cheapest tours that serve every target once, with HiGHS.

The linear relaxation prices the targets. A plan costs at least the relaxation plus the reduced costs of its
tours, so the integer program needs only the tours whose reduced cost is within the gap.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

_BATCH = 300
_UNSERVED = 1e8


class Partition(NamedTuple):
    """The state of the proof. `bound` is infinite where no plan exists."""

    chosen: np.ndarray | None
    bound: float
    proven: bool


class Relaxation:
    """The relaxation, solved by pricing tours in. `members` has bit p set if a tour serves target p."""

    def __init__(self, members: np.ndarray, burnt: np.ndarray, targets: int) -> None:
        from scipy import sparse  # Importing scipy takes half a second, which only these solvers should pay.

        rows = [np.flatnonzero(members >> place & 1) for place in range(1, targets + 1)]
        starts = np.cumsum([0, *map(len, rows)])
        content = (np.ones(starts[-1]), np.concatenate(rows), starts)
        self.serves = sparse.csr_array(content, (targets, len(burnt))).tocsc()
        self.burnt, self.reduced, self.cost = burnt, burnt, 0.0

    def solve(self, first: int = 0) -> Iterator[None]:
        """Start from the `first` tours, and yield after each round."""
        used = np.arange(first)
        while True:
            prices = _prices(self.serves[:, used].toarray(), self.burnt[used])
            self.reduced, self.cost = self.burnt - prices @ self.serves, float(prices.sum())
            entering = np.setdiff1d(np.flatnonzero(self.reduced < -1e-6), used)
            if not len(entering):
                return
            used = np.append(used, entering[np.argsort(self.reduced[entering], kind="stable")[:_BATCH]])
            yield


def _prices(serves: np.ndarray, burnt: np.ndarray) -> np.ndarray:
    """The dual of the relaxation over some tours. A dear stand-in for each target keeps it solvable."""
    from scipy.optimize import linprog

    targets = len(serves)
    costs, matrix = np.append(burnt, np.full(targets, _UNSERVED)), np.hstack([serves, np.eye(targets)])
    return linprog(costs, A_eq=matrix, b_eq=np.ones(targets)).eqlin.marginals


def partition(relaxation: Relaxation, seconds_left: Callable[[], float]) -> Iterator[Partition]:
    """Ever better answers, of which the last is proven."""
    from scipy.optimize import LinearConstraint, milp

    serves, burnt, reduced, relaxed = relaxation.serves, relaxation.burnt, relaxation.reduced, relaxation.cost
    order, size, best, bound = np.argsort(reduced, kind="stable"), _BATCH, np.inf, relaxed
    while relaxed < _UNSERVED / 2:
        some = order[:size]
        options = {"mip_rel_gap": 0, "presolve": False, "time_limit": max(seconds_left(), 0.05)}
        once = LinearConstraint(serves[:, some], 1, 1)
        answer = milp(burnt[some], constraints=once, integrality=1, bounds=(0, 1), options=options)
        chosen = None if answer.x is None else some[answer.x > 0.5]
        best = best if chosen is None else min(best, float(burnt[chosen].sum()))
        if answer.status in {0, 2}:  # Solved, or shown to have no solution; otherwise time ran out.
            bound = min(best, relaxed + reduced[order[size]] if size < len(order) else np.inf)
        yield Partition(chosen, float(bound), bound >= best)
        if bound >= best:
            return
        size = min(3 * size, int(np.count_nonzero(reduced <= best - relaxed)) + 1)
    yield Partition(None, np.inf, True)
