"""What every format is told about an export."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from orbitour.flight.paths import Craft
from orbitour.messages import InputError, Kind, Note
from orbitour.problems import problem_of
from orbitour.removal.contest import table_notes
from orbitour.search.result import Result


@dataclass(frozen=True)
class Request:
    result: Result
    only: int | None
    step_seconds: float | None
    tell: Callable[[str], object]
    frame: str | None = None
    oem_version: str = "1.0"

    @cached_property
    def remarks(self) -> list[str]:
        """What a reader of the files must know."""
        broken = self.result.evaluation.violations
        illegal = (
            [f"NOT A LEGAL PLAN. It breaks {len(broken)} rule(s), the first at {broken[0]}."]
            if broken
            else []
        )
        cautions = map(Note.of, self.result.scenario.cautions_for(self.result.plan))
        limits = [note for note in cautions if note.kind in {Kind.OUT_OF_RANGE, Kind.ASSUMPTION}]
        return [*illegal, *table_notes(self.result.scenario.objects), *limits]

    def numbers(self, count: int, noun: str) -> list[int]:
        """Those of `count` missions or servicers that are wanted, from 1."""
        if not count:
            raise InputError(f"The plan has no {noun} that flies, so there is nothing to export.")
        if self.only is not None and not 1 <= self.only <= count:
            raise InputError(f"There is no {noun} {self.only}. Choose from 1 to {count}.")
        return list(range(1, count + 1)) if self.only is None else [self.only]

    def crafts(self) -> list[Craft]:
        """The motion of the missions or servicers that are wanted."""
        problem = problem_of(self.result.scenario)
        crafts = problem.crafts(self.result, self.tell)
        return [crafts[number - 1]() for number in self.numbers(len(crafts), problem.vehicle)]
