"""Settings × seeds in one action, on local cores or on a Dask cluster. The results are an xarray Dataset."""

from orbitour.studies.analysis import best_result, best_settings, summary
from orbitour.studies.reading import load_study
from orbitour.studies.running import run_study
from orbitour.studies.store import load_results
from orbitour.studies.study import Study

__all__ = ["Study", "best_result", "best_settings", "load_results", "load_study", "run_study", "summary"]
