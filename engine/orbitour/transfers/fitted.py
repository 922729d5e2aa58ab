"""The fitted factor of the estimates with several impulses. `benchmarks/transfer_fit.py` makes its tables."""

import numpy as np

from orbitour.compiled import inline, on_stack
from orbitour.writing import DATA

LEAST_FACTOR, MOST_FACTOR = 0.7, 1.8
FOLDER = DATA / "models"
_LANES, _MOST_TERMS = 8, 32


def coefficients(name: str) -> np.ndarray:
    """A column for each term: a row for each of the `shape` values, and last the term's weight."""
    return np.loadtxt(FOLDER / f"{name}.csv", np.float32, delimiter=",")


@inline
def fitted(terms: np.ndarray, shape: tuple[float, ...]) -> float:
    """1 + Σ 2·weight·max(coefficients·shape, 0)²: piecewise quadratic, and quick in single precision.

    Every loop runs along the terms, so that it is vectorised without a change in the order of any sum.
    """
    count, sums = terms.shape[1], on_stack(_MOST_TERMS, np.float32)
    for term in range(count):
        sums[term] = 0
    for row, value in enumerate(shape):
        for term in range(count):
            sums[term] += terms[row, term] * np.float32(value)
    for term in range(count):
        sums[term] *= terms[len(shape), term] * (sums[term] + abs(sums[term]))
    for first in range(_LANES, count, _LANES):
        for lane in range(_LANES):
            sums[lane] += sums[first + lane]
    whole = (sums[0] + sums[4] + (sums[2] + sums[6])) + (sums[1] + sums[5] + (sums[3] + sums[7]))
    return min(max(1 + float(whole), LEAST_FACTOR), MOST_FACTOR)
