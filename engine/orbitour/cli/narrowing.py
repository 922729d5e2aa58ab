"""The options that choose objects, shared by `solve` and `catalog`."""

import argparse

import xarray as xr

from orbitour.catalog import narrow


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("choosing objects", "A range is LOW:HIGH; either end may be left out.")
    add = group.add_argument
    add("--name", metavar="TEXT", help="names that contain this, in any case; * and ? are wildcards")
    add("--altitude", metavar="RANGE", help="mean altitude, km")
    add("--inclination", metavar="RANGE", help="degrees")
    add("--eccentricity", metavar="RANGE", help="such as :0.02")
    add("--ids", metavar="IDS", help='such as "3, 7, 20-25"')
    add("--first", type=int, metavar="N", help="only the first N of the objects that are left")
    add("--skip-bad", action="store_true", help="go on without the catalogue's bad records")


def narrowed(objects: xr.Dataset, args: argparse.Namespace) -> xr.Dataset:
    return narrow(
        objects,
        name=args.name,
        altitude_km=args.altitude,
        inclination_deg=args.inclination,
        eccentricity=args.eccentricity,
        ids=args.ids,
        first=args.first,
    )
