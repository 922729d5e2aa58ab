"""A refuelling plan: for each servicer, its tours in the order flown."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple, Self

from orbitour.catalog import parse_ids
from orbitour.messages import InputError

MAX_REVOLUTIONS = 10_000


class Tour(NamedTuple):
    """From the station, through the targets, and back."""

    targets: tuple[str, ...]
    revolutions: tuple[int, ...] | None = None
    """For each leg, the way home included. None leaves them to the scenario."""


@dataclass(frozen=True)
class RefuellingPlan:
    """Who refuels which targets, and in what order. `RefuellingPlan.of` builds one from ids.

    Parameters
    ----------
    servicers : tuple of tuple of Tour
        For each servicer, its tours in order.
    loads_kg : tuple of tuple of float, optional
        For each servicer, the fuel with which each tour leaves, kg. By default the scenario's `load` decides.
    """

    servicers: tuple[tuple[Tour, ...], ...]
    loads_kg: tuple[tuple[float, ...], ...] | None = None

    def __post_init__(self) -> None:
        if self.loads_kg is not None and [*map(len, self.loads_kg)] != [*map(len, self.servicers)]:
            raise InputError("loads_kg needs one figure for each tour of each servicer. Mend or remove it.")

    @classmethod
    def of(cls, servicers: Iterable[Iterable[Iterable[object] | str]]) -> Self:
        """A plan from lists of ids.

        Parameters
        ----------
        servicers : iterable
            For each servicer, its tours. A tour is a list of ids, or text such as "7 10 4".
        """
        return cls(tuple(tuple(tour for tour in map(_tour, tours) if tour.targets) for tours in servicers))

    @property
    def sequences(self) -> list[list[str]]:
        """The targets of every tour, whoever flies it."""
        return [list(tour.targets) for tours in self.servicers for tour in tours]

    def restricted(self, ids: Container[str]) -> "RefuellingPlan":
        """The tours through some targets alone.

        Parameters
        ----------
        ids : container of str
            The targets to keep.
        """

        def kept(tour: Tour) -> Tour:
            """Each leg that is left keeps its revolutions, even if it starts elsewhere."""
            stays = [id_ in ids for id_ in tour.targets]
            counts = tour.revolutions and tuple(compress(tour.revolutions, [*stays, True]))
            return Tour(tuple(compress(tour.targets, stays)), counts)

        servicers = [[kept(tour) for tour in tours] for tours in self.servicers]
        flown = [[bool(tour.targets) for tour in tours] for tours in servicers]

        def of_flown(rows: Any) -> Any:
            return rows and tuple(tuple(compress(*pair)) for pair in zip(rows, flown, strict=True))

        return RefuellingPlan(of_flown(tuple(servicers)), of_flown(self.loads_kg))

    def to_dict(self) -> dict[str, Any]:
        """The keys that this plan adds to a plan file."""
        entries = [_entry(tours) for tours in self.servicers]
        for entry, loads in zip(entries, self.loads_kg or (), strict=False):
            entry["loads_kg"] = list(loads)
        return {"servicers": entries}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        """The plan in a plan file.

        Parameters
        ----------
        content : mapping
            The file's content, of which `servicers` is read.
        """
        entries = content.get("servicers")
        if not isinstance(entries, list):
            raise InputError('A refuelling plan needs a list called "servicers".')
        servicers = tuple(_tours(entry, number) for number, entry in enumerate(entries, 1))
        if not any("loads_kg" in entry for entry in entries):
            return cls(servicers)
        return cls(servicers, tuple(_loads(entry, number) for number, entry in enumerate(entries, 1)))


def _tour(ids: Iterable[object] | str) -> Tour:
    if isinstance(ids, str) and '"' in ids:
        ids = parse_ids(ids)
    return Tour(tuple(ids.replace(",", " ").split() if isinstance(ids, str) else map(str, ids)))


def _entry(tours: tuple[Tour, ...]) -> dict[str, Any]:
    """Revolutions are written only where a tour has its own, so that a plain plan is easy to edit."""
    counts = [tour.revolutions and list(tour.revolutions) for tour in tours]
    return {"tours": [list(tour.targets) for tour in tours]} | (
        {"revolutions": counts} if any(counts) else {}
    )


def _tours(entry: Any, number: int) -> tuple[Tour, ...]:
    tours = entry.get("tours") if isinstance(entry, dict) else None
    if not (isinstance(tours, list) and all(_is_list_of(tour, str, int) for tour in tours)):
        raise InputError(f'Servicer {number} needs "tours": lists of ids, as in [["8", "12"], ["7"]].')
    counts = entry.get("revolutions") or [None] * len(tours)
    if not (isinstance(counts, list) and len(counts) == len(tours) and all(map(_fits, counts, tours))):
        raise InputError(
            f'Servicer {number}: "revolutions" needs a list for each tour, with a whole number from 1 up for '
            "each leg, the way home included. Leave it out to use the scenario's."
        )
    pairs = zip(tours, counts, strict=True)
    return tuple(Tour(tuple(map(str, ids)), own and tuple(own)) for ids, own in pairs if ids)


def _loads(entry: dict[str, Any], number: int) -> tuple[float, ...]:
    loads = entry.get("loads_kg", [])
    if not (_is_list_of(loads, int, float) and all(0 <= load <= 1e9 for load in loads)):
        raise InputError(f'Servicer {number}: "loads_kg" needs a mass from 0 up for each tour.')
    return tuple(map(float, loads))


def _is_list_of(items: Any, *kinds: type) -> bool:
    return isinstance(items, list) and all(type(item) in kinds for item in items)


def _fits(counts: Any, tour: list[Any]) -> bool:
    if counts is None:
        return True
    one_a_leg = _is_list_of(counts, int) and len(counts) == len(tour) + 1
    return one_a_leg and all(1 <= count <= MAX_REVOLUTIONS for count in counts)
