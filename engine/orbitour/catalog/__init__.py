"""Element files in, one xarray Dataset out."""

from orbitour.catalog.cells import to_number
from orbitour.catalog.dataset import (
    ELEMENTS,
    TEMPLATE,
    TEXTS,
    catalog_from_dict,
    catalog_table,
    catalog_to_dict,
    make_catalog,
)
from orbitour.catalog.headers import Column, key_of
from orbitour.catalog.reading import (
    join_table,
    missing_rows,
    parse_catalog,
    parse_join,
    read_catalog,
    read_header,
)
from orbitour.catalog.records import BadRecordsError
from orbitour.catalog.selection import (
    degrees_east,
    format_ids,
    join_ids,
    longitudes_deg,
    measures,
    narrow,
    parse_ids,
    select,
)
from orbitour.catalog.text import MAX_BYTES, MAX_RECORDS, printable

__all__ = [
    "catalog_from_dict",
    "catalog_table",
    "catalog_to_dict",
    "join_table",
    "make_catalog",
    "narrow",
    "parse_catalog",
    "parse_ids",
    "read_catalog",
    "select",
]
