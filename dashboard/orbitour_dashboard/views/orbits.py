"""The orbit view: the Earth with the orbits of the plan on show. The browser turns and plays it alone."""

from typing import Any

import param
from panel.custom import JSComponent

from orbitour_dashboard.assets import asset
from orbitour_dashboard.plots.orbit_scene import orbit_scene
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.views.live import live


class OrbitCanvas(JSComponent):
    scene = param.Dict({}, doc="From `orbit_scene`; empty where there is no plan.")

    _stylesheets = [asset("orbit_view.css")]
    _esm = "\n".join(asset(f"orbit_{part}.js") for part in ("motion", "drawing", "view"))


def orbit_view(state: ProblemState) -> Any:
    canvas = OrbitCanvas(sizing_mode="stretch_width", margin=6)

    def refresh() -> None:
        canvas.scene = {} if state.result is None else orbit_scene(state.result)

    live(state.session, refresh, lambda: [state.result])
    return canvas
