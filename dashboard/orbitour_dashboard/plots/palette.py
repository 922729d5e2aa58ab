"""Colours that read on a light and on a dark page, so that no plot needs to know the theme."""

from collections.abc import Iterable

# Petroff's ten-colour sequence for colour-blind readers (arXiv:2107.02270), with its greys last.
COLOURS = (
    *("#3f90da", "#ffa90e", "#bd1f01", "#832db6", "#a96b59"),
    *("#e76300", "#b9ac70", "#92dadd", "#717581", "#94a4a2"),
)
GREY = "#868e96"
HIGHLIGHT = "#e6007e"
HEAT = "viridis"


def colour(number: int) -> str:
    """The colour of mission or servicer `number`, counted from 1."""
    return COLOURS[(int(number) - 1) % len(COLOURS)]


def colours(numbers: Iterable[int]) -> list[str]:
    return [colour(number) for number in numbers]
