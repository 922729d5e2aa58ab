"""Tables as CSV that is safe to open in a spreadsheet."""

from typing import Any

import pandas as pd

from orbitour.catalog.cells import guard


def to_csv(table: pd.DataFrame) -> str:
    """The table without its index. Text that a spreadsheet would run as a formula gets an apostrophe."""
    safe = table.rename(columns=_safe).apply(
        lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(_safe)
    )
    return safe.to_csv(index=False, lineterminator="\n")


def _safe(value: Any) -> Any:
    return guard(value) if isinstance(value, str) else value
