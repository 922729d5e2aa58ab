"""What every ant colony has: the settings of its pheromone, and the rules that update it."""

import numpy as np
import param

from orbitour.settings import Quantity

# With these bounds on τ and on the exponents, no weight overflows or vanishes.
_FAINTEST, _STRONGEST = 1e-20, 1e20
_CHEAPEST = 1e-6


def alpha_setting(doc: str = "The exponent of the pheromone: how much ants follow the others.") -> Quantity:
    return Quantity(1.0, bounds=(0, 10), softbounds=(0, 5), step=0.1, label="α, pheromone", doc=doc)


def rho_setting(default: float) -> Quantity:
    doc = "The share of the pheromone that is lost at each iteration."
    return Quantity(default, bounds=(0, 1), step=0.01, label="ρ, evaporation", doc=doc)


def ants_setting(default: int) -> param.Integer:
    doc = "How many plans are built at each iteration."
    return param.Integer(default, bounds=(1, 5000), softbounds=(1, 600), label="Ants", doc=doc)


def q_setting() -> Quantity:
    doc = "An ant leaves Q/cost of pheromone on each of its choices."
    return Quantity(0.97, bounds=(1e-6, 1e6), softbounds=(0.01, 10), label="Q, deposit", doc=doc)


def nonzero(costs: np.ndarray) -> np.ndarray:
    """Costs that can divide: a plan may cost nothing."""
    return np.maximum(costs, _CHEAPEST)


def update(pheromone: np.ndarray, rho: float, cells: tuple[np.ndarray, ...], amounts: np.ndarray) -> None:
    """τ ← (1 − ρ)·τ + the deposits. `cells` index τ with a row for each ant. `amounts` are by ant or cell."""
    pheromone *= 1 - rho
    flat = np.ravel_multi_index(cells, pheromone.shape)
    each = np.repeat(amounts, flat.shape[1]) if amounts.ndim == 1 else amounts.ravel()
    np.add.at(pheromone.reshape(-1), flat.ravel(), each.astype(pheromone.dtype))
    np.clip(pheromone, _FAINTEST, _STRONGEST, out=pheromone)


def concentration(pheromone: np.ndarray) -> float:
    """Stasi's diagnostic: how many cells hold at least a tenth of their row's maximum."""
    strong = pheromone >= 0.1 * pheromone.max(axis=1, keepdims=True, initial=0)
    return float((strong & (pheromone > 0)).sum())
