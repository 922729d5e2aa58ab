"""Element files in, one xarray Dataset out."""

from orbitour.catalog.dataset import catalog_from_dict, catalog_to_dict, make_catalog, parse_ids, select
from orbitour.catalog.reading import read_catalog

__all__ = ["catalog_from_dict", "catalog_to_dict", "make_catalog", "parse_ids", "read_catalog", "select"]
