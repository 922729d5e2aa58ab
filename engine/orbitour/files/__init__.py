"""Scenario files and plan files."""

from orbitour.files.plans import parse_result
from orbitour.files.scenarios import builtin_scenarios, read_scenario_file, read_toml
