"""The tabs of the page. A new one is a line here."""

from collections.abc import Callable
from typing import Any, NamedTuple

from orbitour_dashboard.state import Session
from orbitour_dashboard.views.compare import Compare
from orbitour_dashboard.views.lessons import Lessons
from orbitour_dashboard.views.refuelling import refuelling_tab
from orbitour_dashboard.views.removal import removal_tab
from orbitour_dashboard.views.studies import studies_tab


class Tab(NamedTuple):
    title: str
    build: Callable[[Session], Any]


TABS = {
    "removal": Tab("Debris removal", removal_tab),
    "refuelling": Tab("Refuelling", refuelling_tab),
    "compare": Tab("Compare", Compare),
    "studies": Tab("Studies", studies_tab),
    "lessons": Tab("Lessons", Lessons),
}
"""By the key that stands in the page's address. A problem's tab has the problem's name for its key."""
