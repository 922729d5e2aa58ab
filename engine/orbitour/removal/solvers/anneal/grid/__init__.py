"""Annealing of sequences alone: every move is scored at its best dates on a grid, from a table of legs."""
