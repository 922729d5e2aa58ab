"""What a visitor has chosen and made. Views draw it, and ask for edits.

A `Session` holds one `Workspace`, which is a frozen value. It shows each run as an `Entry`, and each
problem's scenario, solver and entry on show as a `ProblemState`.
"""

from orbitour_dashboard.state.entry import Entry
from orbitour_dashboard.state.problem import ProblemState
from orbitour_dashboard.state.session import Session

Bench = ProblemState  # Its earlier name.

__all__ = ["Bench", "Entry", "ProblemState", "Session"]
