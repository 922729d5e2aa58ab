"""The commands that list: `catalog` for objects, and `list` for scenarios, solvers and settings."""

import argparse
import shutil
import sys
import textwrap
from collections.abc import Mapping
from typing import Any

from orbitour.catalog import catalog_table
from orbitour.catalog.dataset import TEMPLATE
from orbitour.catalog.reading import missing_rows
from orbitour.cli.options import (
    add_narrowing_arguments,
    add_reading_arguments,
    narrowed,
    read_objects,
    reading_options,
    tell_reading,
)
from orbitour.cli.output import tell
from orbitour.exporting.tables import to_csv
from orbitour.files.plans import reference_plans
from orbitour.files.scenarios import builtin_scenarios, read_scenario_file
from orbitour.messages import unknown
from orbitour.problems import PROBLEMS, problem_of, solver_types
from orbitour.search.solver import Solver
from orbitour.settings import Settings, expectation


def catalog_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file", nargs="?", metavar="FILE", help="element sets, OMM, OPM, CSV or xlsx; or a built-in scenario"
    )
    source.add_argument("--template", action="store_true", help="print a table to fill in")
    add_reading_arguments(parser)
    add_narrowing_arguments(parser)


def catalog_command(args: argparse.Namespace) -> int:
    """Print a catalogue's mean elements as CSV."""
    if args.template:
        sys.stdout.write(TEMPLATE)
        return 0
    if args.file in builtin_scenarios():
        objects = read_scenario_file(args.file).scenario(**reading_options(args)).objects
        tell_reading(objects)
    else:
        objects = read_objects(args.file, args)
    objects = narrowed(objects, args)
    tell("Note", missing_rows(objects, objects["id"].values))
    sys.stdout.write(to_csv(catalog_table(objects)))
    return 0


def list_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="a scenario, a scenario file or a solver")


def list_command(args: argparse.Namespace) -> int:
    """List the built-in scenarios, solvers and plans, or the settings of one of them."""
    print("\n\n".join(_overview() if args.name is None else _details(args.name)))
    return 0


def _overview() -> list[str]:
    sections = [_section("Scenarios", {name: read_scenario_file(name).title for name in builtin_scenarios()})]
    for problem, kind in PROBLEMS.items():
        solvers = {key: _summary(solver) for key, solver in solver_types(problem).items()}
        sections.append(_section(f"Solvers for {problem} (default: {kind.scenario.default_solver})", solvers))
    plans = "Plans, for `check` and `--start`\n" + _wrapped(", ".join(reference_plans()), "  ", "  ")
    return [*sections, plans, "`orbitour list NAME` shows the settings of a scenario or a solver."]


def _details(name: str) -> list[str]:
    solvers = [solver for problem in PROBLEMS for solver in solver_types(problem).values()]
    if named := [solver for solver in solvers if solver.key == name]:
        return [_settings(f"{name} ({kind.problem}): {_summary(kind)}", kind, {}) for kind in named]
    if name not in builtin_scenarios() and "." not in name:
        raise unknown("scenario or solver", name, [*builtin_scenarios(), *(kind.key for kind in solvers)])
    file = read_scenario_file(name)
    return [_settings(f"{name}: {file.title}", problem_of(file.problem).scenario, file.rules)]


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
