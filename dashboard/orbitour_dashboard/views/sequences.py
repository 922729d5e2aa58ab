"""The table under the main plots: who is visited, in which order."""

from typing import Any

from orbitour import is_worth_listing, visited_objects
from orbitour_dashboard import markup
from orbitour_dashboard.registry import short_table
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.views.layout import scrolling
from orbitour_dashboard.views.text import Text


def sequence_table(state: ProblemState, height: int) -> Any:
    """Objects that have names, or that the solver chose, come before the missions or tours."""

    def write() -> str:
        result = state.result
        if result is None:
            return ""
        objects = f"{markup.table(visited_objects(result))}<br>" if is_worth_listing(result) else ""
        return objects + markup.table(short_table(result))

    return scrolling(Text(write, state.param.result), height)
