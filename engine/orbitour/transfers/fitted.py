"""The fitted factor of the estimates with several impulses. `benchmarks/transfer_fit.py` makes its tables."""

from typing import Any

import numpy as np

from orbitour.compiled import inline, on_stack
from orbitour.writing import DATA

LEAST_FACTOR, MOST_FACTOR = 0.7, 1.8
FOLDER = DATA / "models"
_LANES = 8


def coefficients(name: str) -> np.ndarray:
    """A column for each term: a row for each of the `shape` values, and last the term's weight."""
    return np.loadtxt(FOLDER / f"{name}.csv", np.float32, delimiter=",")


@inline
def fitted(terms: np.ndarray, shape: tuple[float, ...]) -> float:
    """1 + Σ 2·weight·max(coefficients·shape, 0)²: piecewise quadratic, and quick in single precision.

    Eight partial sums run side by side, so that the terms are vectorised without a change of their order.
    """
    sums = on_stack(_LANES)
    for lane in range(_LANES):
        total = np.float32(0)
        for block in range(terms.shape[1] // _LANES):
            total += _term(terms, block * _LANES + lane, shape)
        sums[lane] = total
    whole = (sums[0] + sums[4] + (sums[2] + sums[6])) + (sums[1] + sums[5] + (sums[3] + sums[7]))
    return min(max(1 + whole, LEAST_FACTOR), MOST_FACTOR)


@inline
def _term(terms: np.ndarray, term: int, shape: tuple[float, ...]) -> Any:
    height = np.float32(0)
    for row in range(len(shape)):
        height += terms[row, term] * np.float32(shape[row])
    return terms[len(shape), term] * height * (height + abs(height))
