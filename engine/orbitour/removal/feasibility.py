"""What can be said of a removal scenario before any search: that it is impossible, or beyond the model."""

from orbitour.removal.rules import RemovalRules


def check_feasible(rules: RemovalRules) -> None:
    pass


def cautions(rules: RemovalRules) -> list[str]:
    return []
