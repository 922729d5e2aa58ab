"""Adaptive large neighbourhood search."""

from orbitour.refuelling.solvers.alns.solver import Alns, BaccoloAlns

__all__ = ["Alns", "BaccoloAlns"]
