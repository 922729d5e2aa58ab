"""What a visitor has chosen and run, as `param` objects. Views draw these and call their methods.

A `Session` keeps every run as an `Entry`, and has one `Bench` for each problem: its scenario, its solver
and the entry on show.
"""

from orbitour_dashboard.state.bench import Bench
from orbitour_dashboard.state.entry import Entry
from orbitour_dashboard.state.session import Session

__all__ = ["Bench", "Entry", "Session"]
