"""What one visitor may ask of the server. Each cap is an environment setting, such as ORBITOUR_MAX_RUNS."""

import os
from dataclasses import dataclass, fields, replace
from typing import Self

from orbitour import InputError, Stop
from orbitour.search import MAX_CANDIDATES, Scenario


@dataclass(frozen=True)
class Caps:
    max_seconds: int = 600
    """The longest run."""
    max_objects: int = MAX_CANDIDATES
    """The most candidates in a run."""
    max_runs: int = 64
    """The most runs in progress, over all sessions."""
    max_kept: int = 100
    """The most runs that one session keeps."""
    max_study_runs: int = 300
    """The most runs in one study, which as a whole lasts no longer than the longest run."""

    @classmethod
    def from_environment(cls) -> Self:
        chosen = {}
        for field in fields(cls):
            name = f"ORBITOUR_{field.name.upper()}"
            if text := os.environ.get(name, "").strip():
                if not (text.isdecimal() and int(text) > 0):
                    raise InputError(f"{name} must be a whole number above 0, not {text!r}.")
                chosen[field.name] = int(text)
        return cls(**chosen)

    def admit(self, scenario: Scenario, stop: Stop, running: int) -> Stop:
        """The stop rule with the time cap in it, or an InputError where the run asks for too much."""
        if (count := scenario.objects.sizes["id"]) > self.max_objects:
            raise InputError(
                f"The scenario has {count:,} objects, and a run here takes at most {self.max_objects:,}. "
                "Select fewer."
            )
        if stop.seconds is not None and stop.seconds > self.max_seconds:
            raise InputError(f"A run here lasts at most {self.max_seconds} s. Lower the time limit.")
        if running >= self.max_runs:
            raise InputError(f"The server is busy with {running} runs. Try again when one has ended.")
        return replace(stop, seconds=stop.seconds or self.max_seconds)

    def admit_study(self, runs: int) -> None:
        if runs > self.max_study_runs:
            raise InputError(
                f"The study has {runs:,} runs, and one here has at most {self.max_study_runs:,}. "
                "Try fewer values or seeds, or use the command `orbitour study`."
            )
