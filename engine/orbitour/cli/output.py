"""What the commands print: a result as text, and a progress bar with Ctrl-C as its stop rule."""

import argparse
import math
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
from tqdm import tqdm

from orbitour.exporting.tables import to_csv
from orbitour.marking import IMPOSSIBLE
from orbitour.messages import unknown
from orbitour.search.progress import Progress
from orbitour.search.result import Result
from orbitour.search.scenario import Scenario
from orbitour.summary import is_worth_listing, visited_objects
from orbitour.writing import discard_unfinished

_MOST_VIOLATIONS = 30
_MOST_OBJECTS = 40


def add_table_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--table",
        metavar="NAME",
        help="print one table of the plan as CSV, with all its columns: objects, missions, visits, budget, …",
    )


def tell(label: str, remarks: Iterable[str]) -> None:
    """Say things on stderr, where they do not mix with the results."""
    for remark in remarks:
        print(f"{label}: {remark}", file=sys.stderr)


def save(result: Result, path: str) -> None:
    result.save(path)
    tell("Written", [path if result.legal else f"{path} (NOT A LEGAL PLAN)"])


def save_and_print(result: Result, path: str | None, notes: Iterable[str]) -> None:
    """Neither a full disk nor a closed pipe may cost the user both the file and the report."""
    try:
        if path is not None:
            save(result, path)
    finally:
        print_result(result, notes)


def print_result(
    result: Result, notes: Iterable[str], table: str | None = None, changes: pd.DataFrame | None = None
) -> None:
    """`changes`, from a newer catalogue, take the place of the list of objects."""
    own = result.tables()
    tables = {"objects": visited_objects(result), **own, **({} if changes is None else {"changes": changes})}
    remarks = [f"Note: {note}" for note in dict.fromkeys(notes)] + _broken_rules(result)
    if table is None:
        lead = "changes" if changes is not None else "objects" if is_worth_listing(result) else ""
        sections = [
            _headline(result),
            lead and _first_rows(tables[lead], lead),
            aligned(_main_columns(next(iter(own.values())), result)),
        ]
        print("\n\n".join(filter(None, [*sections, "\n".join(remarks)])))
    elif table in tables:
        sys.stdout.write(to_csv(tables[table]))
        sys.stderr.writelines(f"{remark}\n" for remark in remarks)
    else:
        raise unknown("table", table, tables)


def _main_columns(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    """Without the parts that the masses and the cost add up from, which `--table` has."""
    if "launch_mass_kg" not in table:
        return table
    totals = {"propellant_kg", "launch_mass_kg"}
    if any(figure.key == "j_meur" for figure in result.figures()):
        totals.add(f"{result.evaluation.column_prefix}_cost_meur")
    return table[[key for key in table if key in totals or not key.endswith(("_kg", "_meur"))]]


def print_plans(table: pd.DataFrame, against: Scenario | None) -> None:
    """The short columns of `check_plans` as a table, and then each plan's long ones."""
    long = ["differences", "broken_rules", "changes", "identical_to", "note"]
    short = table.drop(columns=long).astype({"seed": float, "iterations": float})
    short = short.assign(
        cost=[_cell("cost", cost, 2) for cost in short["cost"]],
        legal=short["legal"].map({True: "yes", False: "NO"}),
        replay=short["replay"].replace(IMPOSSIBLE, "cannot be replayed"),
        **{key: [_cell(key, count, 0) for count in short[key]] for key in ("seed", "iterations")},
    )
    remarks = [
        f"{row['file']}\n"
        + "\n".join(f"  {key.replace('_', ' ').capitalize()}: {row[key]}" for key in long if row[key])
        for _, row in table.iterrows()
        if row[long].any()
    ]
    title = "" if against is None else f"{against.title}\ncost: {against.cost_label}"
    print("\n\n".join(filter(None, [title, aligned(short.loc[:, (short != "").any()]), *remarks])))


def _first_rows(table: pd.DataFrame, name: str) -> str:
    more = len(table) - _MOST_OBJECTS
    rest = f"\n… and {more:,} more (`orbitour check PLAN --table {name}`)" if more > 0 else ""
    shown = table.head(_MOST_OBJECTS)
    return aligned(shown.loc[:, (shown != "").any()]) + rest


def _headline(result: Result) -> str:
    figures = result.headline()
    if result.solver:
        count = f"{result.iterations:,} iteration{'s' * (result.iterations != 1)}"
        effort = f"seed {result.seed}, {count}, {result.seconds:.1f} s"
        figures["Found by"] = f"{result.solver}, {effort}" if result.iterations else result.solver
    width = max(map(len, figures))
    return "\n".join(
        [result.scenario.title, *(f"  {label:{width}}  {text}" for label, text in figures.items())]
    )


def aligned(table: pd.DataFrame) -> str:
    """Numbers to the right and text to the left, so that a long sequence does not widen every line."""
    columns = []
    for title, values in table.items():
        cells = [str(title), *(_cell(str(title), x) for x in values)]
        pad = str.rjust if pd.api.types.is_numeric_dtype(values) else str.ljust
        width = max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True)) if len(table) else ""


def _cell(title: str, value: object, decimals: int = 1) -> str:
    if not isinstance(value, float):
        return str(value)
    return (
        ""
        if math.isnan(value)
        else format(value, "z.2f" if title.endswith(("_deg", "_percent")) else f"z.{decimals}f")
    )


def _broken_rules(result: Result) -> list[str]:
    violations = result.evaluation.violations
    lines = [f"  {violation}" for violation in violations[:_MOST_VIOLATIONS]]
    if len(violations) > _MOST_VIOLATIONS:
        lines.append(f"  … and {len(violations) - _MOST_VIOLATIONS:,} more")
    return ["NOT A LEGAL PLAN. It breaks these rules:", *lines] if lines else []


def new_bar(quiet: bool, **options: Any) -> tqdm:
    """It is redrawn seldom where it goes to a file, which keeps every redrawing."""
    return tqdm(mininterval=0.1 if sys.stderr.isatty() else 5, disable=quiet, **options)


@contextmanager
def progress_bar(title: str, *, quiet: bool) -> Iterator[Callable[[Progress], None]]:
    """A function for `on_progress` that draws a bar on stderr."""
    bar = new_bar(quiet, desc=title, total=100, bar_format="{l_bar}{bar}| {elapsed}{postfix}", miniters=0)
    announced = quiet

    def show(progress: Progress) -> None:
        nonlocal announced
        if progress.compiling and not announced:
            announced = True
            bar.write("Compiling the kernels. This is done once, and takes up to a minute.", file=sys.stderr)
        if (verdict := progress.evaluation) is not None:
            label = "" if verdict.legal else ", not legal yet"
            label += "" if progress.bound is None else f", bound {progress.bound:,.2f}"
            bar.set_postfix_str(f"{verdict.cost_label} {verdict.cost:,.2f}{label}", refresh=False)
        bar.update(int(100 * progress.fraction) - bar.n)

    with bar:
        yield show


@contextmanager
def interruption(notice: str = "Stopping with the best plan so far.") -> Iterator[Callable[..., bool]]:
    """A stop rule that holds after Ctrl-C or SIGTERM. A second one ends the process at once."""
    asked = False

    def ask(number: int, _frame: object) -> None:
        nonlocal asked
        if asked:  # An exception would wait for the workers, which may be compiling.
            discard_unfinished()
            os._exit(128 + number)
        asked = True
        # print() must not be re-entered, and the signal may have come in the middle of one.
        os.write(2, f"\n{notice} Press Ctrl-C again to quit at once.\n".encode())

    before = {number: signal.signal(number, ask) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda *_: asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
