"""Ant colonies that choose the sequences: three presets over shared parts."""

from orbitour.removal.solvers.colony.dalla_rovere import DallaRovere
from orbitour.removal.solvers.colony.improved import ImprovedColony
from orbitour.removal.solvers.colony.stasi import Stasi

__all__ = ["DallaRovere", "ImprovedColony", "Stasi"]
