"""Orbitour's workbench, and its plots as plain functions. The names in `__all__` are the public interface."""

from orbitour_dashboard.loading import loading as _loading

with _loading():
    from orbitour_dashboard import plots
    from orbitour_dashboard.reporting import report
    from orbitour_dashboard.served import page
    from orbitour_dashboard.workbench import Workbench

__all__ = ["Workbench", "page", "plots", "report"]
