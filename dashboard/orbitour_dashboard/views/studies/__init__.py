"""The Studies tab: the design of a study at the left, and what it found at the right."""

from typing import Any

import panel as pn

from orbitour_dashboard.state import Session
from orbitour_dashboard.state.study import StudyDesk
from orbitour_dashboard.views.frame import SETUP_STYLE, SETUP_WIDTH
from orbitour_dashboard.views.layout import line, stack
from orbitour_dashboard.views.studies.design import Design
from orbitour_dashboard.views.studies.findings import Findings


def studies_tab(session: Session) -> Any:
    desk = StudyDesk(session)
    design = pn.Column(Design(desk), width=SETUP_WIDTH, margin=0, styles=SETUP_STYLE)
    return line(design, stack(Findings(desk), margin=(0, 0, 0, 12), styles={"min-width": "0"}))
