"""A result's tables as CSV that is safe to open in a spreadsheet, and as a workbook."""

import io
import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from orbitour.catalog.cells import guard
from orbitour.catalog.dataset import catalog_table
from orbitour.catalog.selection import join_ids
from orbitour.catalog.text import printable
from orbitour.exporting.request import Request

_WIDEST = 60


def to_csv(table: pd.DataFrame) -> str:
    """The table without its index. Text that a spreadsheet would run as a formula gets an apostrophe."""
    safe = table.rename(columns=_safe).apply(
        lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(_safe)
    )
    return safe.to_csv(index=False, lineterminator="\n")


def _safe(value: Any) -> Any:
    return guard(value) if isinstance(value, str) else value


def workbook_files(request: Request) -> Iterator[tuple[str, bytes]]:
    from openpyxl import Workbook  # It takes a fifth of a second to import.

    result, scenario = request.result, request.result.scenario
    if request.only is not None:
        request.tell("The workbook holds the whole plan, not one mission or servicer.")
    summary = [("Scenario", scenario.title), *result.headline().items(), ("Solver", result.solver)]
    summary += [("Note", note) for note in dict.fromkeys([*request.remarks, *result.notes])]
    summary += [("Broken rule", str(violation)) for violation in result.evaluation.violations]
    rules = [
        (key, getattr(scenario, key), getattr(parameter, "unit", ""), parameter.doc)
        for key, parameter in scenario.declared().items()
    ]
    sheets = {
        "summary": pd.DataFrame(summary, columns=["item", "value"]),
        **result.tables(),
        "rules": pd.DataFrame(rules, columns=["setting", "value", "unit", "meaning"]),
        "objects": catalog_table(scenario.objects),
    }
    book, file = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, table in sheets.items():
        _fill(book.create_sheet(name), table)
    book.save(file)
    yield "plan.xlsx", file.getvalue()


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    for row in [table.columns, *table.itertuples(index=False)]:
        sheet.append([_cell(value) for value in row])
    for column in sheet.columns:
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # Text stays text, even if it begins with "=".
        longest = max(len(cell.value) if isinstance(cell.value, str) else 10 for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = min(longest + 2, _WIDEST)
        column[0].style = "Headline 4"
    sheet.freeze_panes = "A2"


def _cell(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if value is None or isinstance(value, int | float):
        return value
    return printable(join_ids(value) if isinstance(value, list) else str(value))
