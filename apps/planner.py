"""The workbench for `panel serve apps/planner.py`. `orbitour serve` needs no script."""

from orbitour_dashboard import page

page(defer=True).servable(title="Orbitour")
