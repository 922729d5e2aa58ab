"""Orbitour's workbench, and its plots as plain functions. The names in `__all__` are the public interface."""

from importlib import import_module as _import

from orbitour_dashboard.loading import IN_NOTEBOOK as _IN_NOTEBOOK
from orbitour_dashboard.loading import loading as _loading

with _loading():
    from orbitour_dashboard import plots
    from orbitour_dashboard.reporting import report
    from orbitour_dashboard.workbench import Workbench

    # Only a served page uses Material. Once imported, it adds 1.6 MB to every output of a notebook.
    if not _IN_NOTEBOOK:
        from orbitour_dashboard.served import page

__all__ = ["Workbench", "page", "plots", "report"]


def __getattr__(name: str) -> object:
    if name != "page":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _import("orbitour_dashboard.served").page
