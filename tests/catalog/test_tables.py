import io
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitour import InputError, load_scenario
from orbitour.catalog import catalog_table, make_catalog, parse_catalog
from orbitour.catalog.cells import read_rows
from orbitour.catalog.dataset import ELEMENTS, TEMPLATE
from orbitour.exporting.tables import to_csv

HEADER = "id,name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg,mass_kg,required"
ROWS = [
    "7,Étage,2030-01-31 06:00,7170.5,0.0012,98.5,120,45,10,1400,yes",
    "8,Adapter,2030-02-01 06:00,7150.25,0.002,98.4,121.5,90,200,,no",
]
CLEAN = "\n".join([HEADER, *ROWS]) + "\n"
EXPECTED = make_catalog(
    {
        **{"id": [7, 8], "name": ["Étage", "Adapter"], "epoch_mjd2000": [10988.25, 10989.25]},
        **{"a_km": [7170.5, 7150.25], "e": [0.0012, 0.002], "i_deg": [98.5, 98.4], "raan_deg": [120, 121.5]},
        **{"argp_deg": [45, 90], "mean_anomaly_deg": [10, 200], "mass_kg": [1400, None], "required": [1, 0]},
    }
)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
WORDY = (
    "NORAD ID,Object name,Epoch (UTC),Semi-major axis [km],Eccentricity,i (°),Ω (deg),ω (deg),M in degrees,"
    "Mass (kg),Required"
)


def read(content, **options):
    return parse_catalog(content.encode() if isinstance(content, str) else content, "file", **options)


def dated(first, second):
    return CLEAN.replace("2030-01-31 06:00", first).replace("2030-02-01 06:00", second)


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    first = [7, "Étage", datetime(2030, 1, 31, 6), 7170.5, 0.0012, 98.5, 120, 45, 10, 1400, True]
    for row in (["Our debris"], [], HEADER.split(","), first, ROWS[1].split(",")):
        sheet.append([None, *row])
    book.save(data := io.BytesIO())
    return data.getvalue()


SAVED = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": GERMAN,
    "grouped thousands": GERMAN.replace("7170", "7.170").replace("1400", "1.400"),
    "quoted thousands": CLEAN.replace("1400", '"1,400"'),
    "declared delimiter": f"sep=;\n{GERMAN}",
    "title and blank rows": f"Our debris, 2030\n\n{HEADER}\n{ROWS[0]}\n,,,\n# a remark\n{ROWS[1]}\n\n",
    "totals": f"{CLEAN}Total,,,14320,,,,,,1400,",
    "joined files": "\n".join([HEADER, ROWS[0], HEADER, ROWS[1]]),
    "upper case": CLEAN.replace(HEADER, HEADER.upper()),
    "words": CLEAN.replace(HEADER, WORDY),
    "row of units": "\n".join(
        ["id,name,epoch,a,e,i,raan,argp,M,mass,required", ",,,km,-,°,°,°,°,kg,", *ROWS]
    ),
    "units that the values settle": CLEAN.replace("_deg", "").replace("_km", ""),
    "reversed columns": "\n".join(",".join(row.split(",")[::-1]) for row in [HEADER, *ROWS]),
    "padded ids": CLEAN.replace("\n7,", "\n007,").replace("\n8,", "\n8.0,"),
    "metres": CLEAN.replace("a_km", "a_m").replace("7170.5", "7170500").replace("7150.25", "7.15025E6"),
    "day first": dated("31/01/2030 06:00", "01/02/2030 06:00"),
    "month first": dated("1/31/30 6:00 AM", "2/1/30 6:00 AM"),
    "dots and names": dated("31.01.2030 06:00", "1 Feb 2030 06:00 UTC"),
    "zones": dated("2030-01-31T06:00:00Z", "2030-02-01T07:00+01:00"),
    "julian": dated("2462532.75", "2462533.75"),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_clean_result(way):
    xr.testing.assert_allclose(read(SAVED[way]), EXPECTED, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("id,a_km,e,i,raan\n1,7000,0,1.7,2.5", "degrees or radians"),
        ("id,altitude,e,i_deg,raan_deg\n1,7000,0,98,25", "km or m"),
        (dated("01/02/2030", "03/02/2030"), "day or the month"),
        (dated("31/01/2030", "01/31/2030"), "day or the month"),
        (dated("47514", "47515"), "days from any origin"),
        (dated("2030-01-31", "February"), "line 3: epoch is 'February'"),
        (dated("2030-01-31", f"2030-02-01 06:{'9' * 32}"), "not a date"),
        (CLEAN.replace("a_km", "a (miles)"), "unit is not one of km"),
        (CLEAN.replace("7170.5", "7170500"), "line 2: the semi-major axis is 7170500 km"),
        (CLEAN.replace("_deg", "_rad"), "line 2: the inclination"),
        (CLEAN.replace("0.002", "1.2"), "line 3: the eccentricity"),
        (CLEAN.replace("1400", "heavy").replace(",,", ",5,"), "line 2: mass_kg is 'heavy'"),
        (CLEAN.replace("yes", "maybe"), "not yes or no"),
        (CLEAN.replace("Adapter", "Adapter, large"), "line 3: it has 12 cells"),
        (CLEAN.replace("raan_deg", "plane"), "no column for the RAAN"),
        (CLEAN.replace("argp_deg", "inclination_deg"), "give the same thing"),
        ("id,perigee_km,i_deg,raan_deg,anomaly_deg\n1,700,98,25,0", "no column for the semi-major axis"),
        (HEADER, "no records"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(text, told):
    with pytest.raises(InputError, match=told):
        read(text)


def test_esas_table_needs_no_header():
    gtoc9 = load_scenario("gtoc9").objects
    rows = (
        f"{int(id_):03}, " + ", ".join(f"{x:.16E}" for x in (epoch, a * 1e3, e, *np.radians(angles)))
        for id_, _, epoch, a, e, *angles in catalog_table(gtoc9).itertuples(index=False)
    )
    xr.testing.assert_allclose(read("\n".join(rows)), gtoc9)


def test_a_table_of_planes_is_geosynchronous():
    found = read("name,i_deg,raan_deg,anomaly_deg,need_kg\nAlpha,1.5,60,270,80").sel(id="Alpha")
    assert [float(found[key]) for key in [*ELEMENTS, "need_kg"]] == [0, 42165, 0, 1.5, 60, 0, 270, 80]


def test_a_true_anomaly_becomes_a_mean_one():
    """Vallado's example 2-1: M = 235.4° at e = 0.4 has E = 220.512074°."""
    true = 2 * np.degrees(np.arctan(np.sqrt(1.4 / 0.6) * np.tan(np.radians(220.512074 / 2))))
    found = read(f"a_km,e,i_deg,raan_deg,true_anomaly_deg\n20000,0.4,10,20,{true}")
    assert found["mean_anomaly_deg"].item() == pytest.approx(235.4, abs=1e-5)
    assert "no column for: epoch, argument of perigee" in found.attrs["notes"][0]


def test_the_template_is_a_catalogue():
    assert read(TEMPLATE)["required"].values.tolist() == [1, 0, 0]


def test_rows_keep_their_line_numbers():
    rows = read_rows(b"Costs\r\n\r\nfrom;a\r\n a ;1,5\r\n", "file")
    assert rows == [(1, ["Costs"]), (3, ["from", "a"]), (4, ["a", "1.5"])]


def test_exported_text_is_never_a_formula():
    table = pd.DataFrame({"=t": ["=1+1", "@x", "<b>x</b>"], "n": [-1, 2, 3]})
    assert to_csv(table) == "'=t,n\n'=1+1,-1\n'@x,2\n<b>x</b>,3\n"


names = st.text("ab=+-@'\",;<>|#é ", min_size=1, max_size=8).map(str.strip).filter(bool)
orbits = st.tuples(names, *(st.floats(element.low, element.high) for element in ELEMENTS.values()))


@settings(max_examples=80, derandomize=True, deadline=None)
@given(st.lists(orbits, min_size=1, max_size=4))
def test_a_printed_catalogue_reads_back_exactly(rows):
    columns = dict(zip(["name", *ELEMENTS], zip(*rows, strict=True), strict=True))
    objects = make_catalog({"id": range(len(rows)), **columns})
    xr.testing.assert_equal(read(to_csv(catalog_table(objects))), objects)
