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
RING = {"color": HIGHLIGHT, "size": 20, "fill_alpha": 0, "line_width": 3, "key": "Chosen leg"}
"""The style of the mark on the chosen row."""


def colour(number: int) -> str:
    """The colour of mission or servicer `number`, counted from 1."""
    return COLOURS[(int(number) - 1) % len(COLOURS)]


def colours(numbers: Iterable[int]) -> list[str]:
    return [colour(number) for number in numbers]


def colour_names(noun: str, count: int) -> dict[str, str]:
    """What each colour stands for, such as "Mission 2". Beyond the tenth, several share one."""
    numbers = (range(first, count + 1, len(COLOURS)) for first in range(1, len(COLOURS) + 1))
    return {
        colour(some[0]): f"{noun} {', '.join(map(str, some[:3]))}" + ", …" * (len(some) > 3)
        for some in numbers
        if some
    }
