"""List the built-in scenarios, solvers and plans, or the settings of one of them."""

import argparse
import shutil
import textwrap
from collections.abc import Mapping
from typing import Any

from orbitour.errors import unknown
from orbitour.files.plans import reference_plans
from orbitour.files.scenarios import builtin_scenarios, read_scenario_file
from orbitour.problems import SCENARIO_TYPES, scenario_type, solver_types
from orbitour.search.parsing import expectation
from orbitour.search.settings import Settings
from orbitour.search.solver import Solver


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="a scenario, a scenario file or a solver")


def run(args: argparse.Namespace) -> int:
    print("\n\n".join(_overview() if args.name is None else _details(args.name)))
    return 0


def _overview() -> list[str]:
    sections = [_section("Scenarios", {name: read_scenario_file(name).title for name in builtin_scenarios()})]
    for problem, kind in SCENARIO_TYPES.items():
        solvers = {key: _summary(solver) for key, solver in solver_types(problem).items()}
        sections.append(_section(f"Solvers for {problem} (default: {kind.default_solver})", solvers))
    plans = "Plans, for `check` and `--start`\n" + _wrapped(", ".join(reference_plans()), "  ", "  ")
    return [*sections, plans, "`orbitour list NAME` shows the settings of a scenario or a solver."]


def _details(name: str) -> list[str]:
    solvers = [solver for problem in SCENARIO_TYPES for solver in solver_types(problem).values()]
    if named := [solver for solver in solvers if solver.key == name]:
        return [_settings(f"{name} ({kind.problem}): {_summary(kind)}", kind, {}) for kind in named]
    if name not in builtin_scenarios() and "." not in name:
        raise unknown("scenario or solver", name, [*builtin_scenarios(), *(kind.key for kind in solvers)])
    file = read_scenario_file(name)
    return [_settings(f"{name}: {file.title}", scenario_type(file.problem), file.rules)]


def _summary(solver: type[Solver]) -> str:
    return (solver.__doc__ or "").strip().partition("\n")[0]


def _settings(title: str, kind: type[Settings], values: Mapping[str, Any]) -> str:
    lines = [_wrapped(title, "", "  ")]
    for key, parameter in kind.declared().items():
        value = values.get(key, parameter.default)
        shown = "(empty)" if value in (None, "", []) else f"{value} {getattr(parameter, 'unit', '')}".strip()
        help_ = f"{parameter.doc or parameter.label} Takes {expectation(parameter)}."
        lines += [f"  {key} = {shown}", _wrapped(help_, " " * 6, " " * 6)]
    return "\n".join(lines)


def _section(title: str, entries: Mapping[str, str]) -> str:
    width = max(map(len, entries), default=0)
    rows = (_wrapped(text, f"  {name:{width}}  ", " " * (width + 4)) for name, text in entries.items())
    return "\n".join([title, *rows])


def _wrapped(text: str, first: str, rest: str) -> str:
    width = shutil.get_terminal_size((110, 0)).columns
    return textwrap.fill(text, width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)
