"""Element files in, one xarray Dataset out."""

from orbitour.catalog.dataset import catalog_from_dict, catalog_table, catalog_to_dict, make_catalog
from orbitour.catalog.reading import join_table, parse_catalog, read_catalog
from orbitour.catalog.selection import narrow, parse_ids, select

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
