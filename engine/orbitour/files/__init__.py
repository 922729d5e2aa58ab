"""Scenario files and plan files."""

from orbitour.files.plans import parse_result, read_catalog_origin, read_scenario, result_from_dict
from orbitour.files.scenarios import builtin_scenarios, read_scenario_file, read_toml
from orbitour.writing import DATA
