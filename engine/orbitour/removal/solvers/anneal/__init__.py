"""Population annealing, the default solver for debris removal."""

from orbitour.removal.solvers.anneal.solver import Anneal

__all__ = ["Anneal"]
