"""A column that bears on the plan is read, or the file is refused with the cause and a cure that works."""

import io
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

from orbitour import InputError, Stop, load_scenario, read_catalog, solve
from orbitour.catalog import parse_catalog

FILES = Path(__file__).parent / "files"
LOW, ORBIT = "a_km,i_deg,raan_deg", "7170,98.5,120"
STATE = "0.0,7170.0,0.0,1.102,0.0,7.374"
XYZ = "x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s"
SETS = json.loads((FILES / "line0-names.json").read_text())
OMM = (FILES / "reissued.csv").read_text().splitlines()
OMMS = [dict(zip(OMM[0].split(","), row.split(","), strict=True)) for row in OMM[1:]]


def content(source):
    if isinstance(source, bytes):
        return source
    if not isinstance(source, str):
        return json.dumps(source).encode()
    return source.encode() if "\n" in source else (FILES / source).read_bytes()


def read(source, **columns):
    return parse_catalog(content(source), "file", columns=columns)


def notes(objects):
    return " ".join(objects.attrs["notes"])


def advised(text):
    return [{key: title.strip('"')} for key, title in re.findall(r'--column (\w+)=("[^"]+"|\w+)', text)]


def refusal(reader, source):
    with pytest.raises(InputError) as caught:
        reader(source)
    return str(caught.value)


@pytest.fixture
def join(tmp_path):
    def joined(source, **columns):
        (tmp_path / "table").write_bytes(content(source))
        return read_catalog(FILES / "stages.csv", join=tmp_path / "table", columns=columns)

    return joined


@pytest.mark.parametrize(
    "source",
    [
        "wet-and-dry.tsv",
        "NORAD Number,Launch Mass (kg.),Dry Mass (kg.)\n81001,9400,1400\n81002,310,45",
        "norad;Mass (kg);Mass, dry (t)\n81001;9400;1,4\n81002;310;0,045",
        "norad,wet_mass_kg,Mass (dry)\n81001,9400,1400\n81002,45,",
        [
            {"satno": 81001, "mass": {"wet": 9400, "dry": 1400}},
            {"satno": 81002, "mass": {"wet": 310, "dry": 45}},
        ],
    ],
)
def test_the_dry_mass_is_read_and_the_note_leads_to_the_other(join, source):
    found = join(source)
    assert found["mass_kg"].values[:2] == pytest.approx([1400, 45])
    assert join(source, **advised(notes(found))[0])["mass_kg"].values[0] == 9400


@pytest.mark.parametrize(
    "source",
    [
        "foreign-id.csv",
        "nested-attributes.json",
        "id,SATCAT No.,Weight (kg)\n40117,81001,1400\n81001,81002,8300",
        "id,object.cospar_id,object.mass_kg\n81002,2027-114B,1400\n81001,2028-131C,8300",
        "norad,m (kg)\n81001,1400\n81002,8300",
        "norad,Launch mass (t)\n81001,1.4\n81002,8.3",
        "norad,mass\n81001,1400 kg\n81002,8.3 t",
        'norad,mass_kg\n81001,"1,400"\n81002,"8,300 kg"',
        "norad;mass_kg\n81001;1 400\n81002;8'300",
        "norad;mass_kg;value\n81001;1.400;0,5\n81002;8.300;1",
        "norad;mass_kg;i_deg\n81001;1.400;98,500\n81002;8.300;98,400",
        {"81001": {"mass": 1400}, "81002": {"mass": 8300}},
        {
            "reply": {
                "items": [
                    {"ids": {"norad": 81000 + n}, "mass": {"value": t, "unit": "t"}}
                    for n, t in ((1, 1.4), (2, 8.3))
                ]
            }
        },
        [
            {"satno": 81000 + n, "mass": kg, "operators": [{"name": "A"}, {"name": "B"}]}
            for n, kg in ((1, 1400), (2, 8300))
        ],
    ],
)
def test_each_object_gets_its_own_mass(join, source):
    assert join(source)["mass_kg"].values == pytest.approx([1400, 8300, np.nan], nan_ok=True)


@pytest.mark.parametrize("title", ["satno", "attributes.satno"])
def test_a_nested_column_is_chosen_by_its_name_or_its_path(join, title):
    assert join("nested-attributes.json", norad=title)["mass_kg"].values[1] == 8300


def test_a_databases_own_id_is_not_taken_for_a_catalogue_number(join, tmp_path):
    assert "No row of" in refusal(join, "id,satno,mass_kg\n81001,5,900")
    text = "id,Nummer,mass_kg\n40117,81001,1400\n81001,81002,8300"
    assert join(text, **advised(refusal(join, text))[0])["mass_kg"].values[0] == 1400
    (tmp_path / "ours").write_text(f"id,norad,{LOW}\n81002,81001,{ORBIT}")
    assert read_catalog(tmp_path / "ours", join=FILES / "foreign-id.csv")["mass_kg"].item() == 1400


@pytest.mark.parametrize(
    "source",
    [
        "two-designators.csv",
        "INTLDES,OBJECT_ID,DECAY\n27114B,2027-114B,\n28131C,2028-131C,2030 Feb  3",
        "satno,NORAD_CAT_ID,DECAY,DECAY_DATE\n,81001,,\n081002,81002,2030-02-03,2030-02-03",
        {"data": [{"id": "7", "attributes": {"satno": 81002, "reentry": {"epoch": "2030-02-03"}}}]},
    ],
)
def test_columns_that_agree_are_one(join, source):
    assert join(source)["decay_mjd2000"].values == pytest.approx([np.nan, 10991, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("unix_time", "1893456000"),
        ("Epoch (Unix ms)", "1893456000000"),
        ("POSIX timestamp", "1.893456e9"),
        ("Time (UTCG)", "1 Jan 2030 00:00:00.000"),
        ("Time (TAIG)", "1 Jan 2030 00:00:37.000"),
        ("Time (ModJDate)", "62502"),
        ("epoch_gps", "2030-01-01 00:00:18"),
        ("Sat.UTCModJulian", "32502.5"),
        ("launch.epoch,orbit.epoch", "2027-01-01,2030-01-01"),
    ],
)
def test_an_epoch_in_other_forms(title, cell):
    assert read(f"{title},{LOW}\n{cell},{ORBIT}")["epoch_mjd2000"].item() == pytest.approx(10958, abs=1e-7)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("epoch-unix.csv", {"epoch_mjd2000": [10958, 10968]}),
        (f"Date,Time,{LOW}\n2030-01-01,06:00,{ORBIT}", {"epoch_mjd2000": [10958.25]}),
        ("reissued.csv", {"raan_deg": [120]}),
        (OMMS, {"raan_deg": [120]}),
        (OMMS[::-1], {"raan_deg": [120]}),
        ("\n".join(f"{key} = {cell}" for omm in OMMS for key, cell in omm.items()), {"raan_deg": [120]}),
        (
            "<ndm>\n{}</ndm>".format(
                "".join(
                    "".join(f"<{k}>{v}</{k}>" + "<segment>" * (k[0] == "C") for k, v in omm.items())
                    + "</segment>"
                    for omm in OMMS
                )
            ),
            {"raan_deg": [120]},
        ),
        ("line0-names.json", {"name": ["LARCH R/B", "ROWAN DEB"]}),
        *(
            (
                [dict(zip(keys, one.values(), strict=False)) for one in SETS],
                {"name": ["LARCH R/B", "ROWAN DEB"]},
            )
            for keys in (
                ["TLE_LINE0", "TLE_LINE1", "TLE_LINE2"],
                ["line0", "line1", "line2"],
                ["tle.line 0", "tle.line 1", "tle.line 2"],
            )
        ),
        ("word-and-symbol.tsv", {"e": [0.012, 0.0045], "name": ["Larch R/B", "Rowan R/B"]}),
        (
            "Objekt;Semi-major axis, a (m);e (eccentricity);Inclination (i) [rad];RAAN Ω (°);"
            "Mean anomaly M, deg\n"
            "Larch;7170000;0,012;1;120;10",
            {"name": ["Larch"], "a_km": [7170], "e": [0.012], "i_deg": [57.29578], "mean_anomaly_deg": [10]},
        ),
        (f"norad,Spacecraft name,{LOW},Ecc. e\n5,Larch,{ORBIT},0.012", {"name": ["Larch"], "e": [0.012]}),
        ("need-with-unit.csv", {"need_kg": [450, 620]}),
        ("longitude,Need (t),Deadline (weeks)\n20,0.45,2", {"need_kg": [450], "deadline_days": [14]}),
        (
            "longitude;Fuel needed;deadline_days\n20°;450,5 kg;30 d",
            {"need_kg": [450.5], "deadline_days": [30]},
        ),
        ("longitude,demand_kg,Value (MEUR)\n20,0.45t,7", {"need_kg": [450], "value": [7]}),
        ([{"lon": 20, "contract": {"value": 7, "required": True}}], {"value": [7], "required": [1]}),
        ("altitude_km;i_deg;raan_deg;mass_kg\n780;98.400;120.500;8.200", {"i_deg": [98.4], "mass_kg": [8.2]}),
    ],
)
def test_a_column_is_read_under_other_titles_and_units(source, expected):
    found = read(source)
    for key, values in expected.items():
        assert found[key].values.tolist() == pytest.approx(values), key


def test_needs_with_units_are_delivered():
    result = solve(load_scenario("refuelling", FILES / "need-with-unit.csv"), stop=Stop(iterations=5))
    assert result.tables()["tours"]["delivered_kg"].sum() == pytest.approx(1070)


STK_REPORT = """\
                                                        25 Dec 2029 10:00:00
Satellite-Larch:  J2000 Position & Velocity


      Time (UTCG)          x (km)      y (km)      z (km)    vx (km/sec)    vy (km/sec)    vz (km/sec)
-----------------------    ------    --------    --------    -----------    -----------    -----------
2 Feb 2030 00:00:00.000    7170.0         0.0         0.0            0.0         -1.102          7.374
3 Feb 2030 00:00:00.000       0.0      7170.0         0.0          1.102            0.0          7.374
"""
GMAT_TITLES = ["Sat.UTCGregorian", *(f"Sat.EarthMJ2000Eq.{x}" for x in ("X", "Y", "Z", "VX", "VY", "VZ"))]


@pytest.mark.parametrize(
    "source",
    [
        STK_REPORT,
        f"{'   '.join(GMAT_TITLES)}   \n03 Feb 2030 00:00:00.000   {STATE.replace(',', '   ')}   \n",
        f"{','.join(GMAT_TITLES)}\n03 Feb 2030 00:00:00.000,{STATE}",
        f"epoch,Axes,{XYZ}\n2030-02-03,J2000,{STATE}",
        f"# Frame: EME2000\nepoch,{XYZ}\n2030-02-03,{STATE}",
        f"epoch,{XYZ.replace('_km', '_j2000_km')}\n2030-02-03,{STATE}",
        f"UTC,Coordinate system,{XYZ.replace('_s', '/sec')}\n2030-02-03,ICRF,{STATE}",
        {
            "frame": "GCRF",
            "epoch": "2030-02-03",
            "states": [dict(zip(XYZ.split(","), STATE.split(","), strict=True))],
        },
    ],
)
def test_the_frame_is_found_wherever_the_file_names_it(source):
    found = read(source)
    assert [found[key].item() for key in ("epoch_mjd2000", "i_deg", "raan_deg")] == pytest.approx(
        [10991, 98.337, 90.385], abs=1e-3
    )
    assert "no frame" not in notes(found)


def test_an_assumed_frame_is_named_and_can_be_changed():
    found = read("state-no-frame.csv")
    assert "equator and equinox of date" in notes(found)
    chosen = read("state-no-frame.csv", **advised(notes(found))[0])
    assert [chosen["i_deg"].item(), chosen["raan_deg"].item()] == pytest.approx([98.337, 90.385], abs=1e-3)


@pytest.mark.parametrize(
    ("source", "node"),
    [
        ("state-km-sec.csv", 0),
        ("earth-fixed.opm", 133.22),
        (f"epoch,frame,{XYZ}\n2030-02-03,ECEF,7170,0,0,0,-1.624845,7.374", 133.22),
        (f"epoch,{XYZ.replace('_km', '_itrf_m')}\n2030-02-03,7170000,0,0,0,-1624.845,7374", 133.22),
        (
            f"{','.join(GMAT_TITLES).replace('MJ2000Eq', 'Fixed')}\n2030-02-03,7170,0,0,0,-1.624845,7.374",
            133.22,
        ),
    ],
)
def test_a_state_gives_its_mean_orbit(source, node):
    found = read(source)
    assert [found[key].item() for key in ("epoch_mjd2000", "a_km", "i_deg")] == pytest.approx(
        [10991, 7160.663, 98.505], abs=2e-3
    )
    assert (found["raan_deg"].item() - node + 180) % 360 == pytest.approx(180, abs=0.01)


def test_a_gmat_report_holds_osculating_elements_of_j2000():
    plain = read(
        "epoch,a_km,e,i_deg,raan_deg,frame,theory\n"
        "2030-02-03 12:00,7170.25,0.0012,98.5,120.5,EME2000,osculating"
    )
    for found in (read("dotted-titles.txt"), read("dotted-titles.txt", i_deg="Larch.EarthMJ2000Eq.INC")):
        assert (found["name"].item(), found["epoch_mjd2000"].item()) == ("Larch", 10991.5)
        assert all(found[key].item() == plain[key].item() for key in ("a_km", "e", "i_deg", "raan_deg"))
    # At the node, J2 raises the osculating a by 3/2·J2·R²/a·sin²i = 9.0 km.
    assert plain["a_km"].item() == pytest.approx(7170.25 - 9.0, abs=0.1)


def with_zeros_for_formulas():
    """As XlsxWriter leaves them."""
    with (
        zipfile.ZipFile(FILES / "unsaved-formulas.xlsx") as old,
        zipfile.ZipFile(data := io.BytesIO(), "w") as new,
    ):
        for part in old.namelist():
            new.writestr(part, old.read(part).replace(b"<v />", b"<v>0</v>"))
    return data.getvalue()


def test_saved_formulas_give_their_values():
    with (
        zipfile.ZipFile(FILES / "unsaved-formulas.xlsx") as old,
        zipfile.ZipFile(data := io.BytesIO(), "w") as new,
    ):
        for part in old.namelist():
            text = old.read(part).replace(b'fullCalcOnLoad="1"', b"")
            for value in (b"660", b"0", b"715"):
                text = text.replace(b"<v />", b"<v>%s</v>" % value, 1)
            new.writestr(part, text)
    assert read(data.getvalue())["need_kg"].values.tolist() == [0, 660, 0, 715]


@pytest.mark.parametrize(
    ("source", "told"),
    [
        ("no-node.csv", r"has no column for the RAAN\. Add it"),
        ("empty-longitude.csv", "line 3: the longitude is missing"),
        (f"{LOW},true_anomaly_deg\n{ORBIT},5\n{ORBIT},", "line 3: the true anomaly is missing"),
        ("altitude_km,i_deg,raan_deg\n700,98,5\n,98,5", "line 3: the altitude is missing"),
        ("perigee_km,apogee_km,i_deg,raan_deg\n700,720,98,5\n700,,98,5", "line 3: the apogee is missing"),
        (f"{XYZ.removesuffix(',vz_km_s')}\n1,2,3,4,5", "no column for the vz"),
        (f"{XYZ},frame\n{STATE},ITRF", "epoch of an Earth-fixed state is missing"),
        (f"{LOW},frame\n{ORBIT},ITRF", "convert the orbit to an inertial"),
        (
            f"{','.join(GMAT_TITLES).replace('Eq', 'Ec')}\n2030-02-03,{STATE}",
            "convert the orbit to an inertial",
        ),
        (f"Epoch (CET),{LOW}\n2030-01-01,{ORBIT}", "the time system 'CET'"),
        ("unsaved-formulas.xlsx", "'need_kg': .* Open the file in a spreadsheet program and save it"),
        pytest.param(with_zeros_for_formulas(), "no saved values", id="zeros for formulas"),
        (
            "longitude;mass_kg\n20;950\n21;8.200",
            r"line 3: mass_kg is '8.200', which could be 8200 or 8.2: write",
        ),
        ("longitude;value\n20;8,200", "line 2: value is '8,200', which could be 8200 or 8.2"),
        ("longitude\tneed_kg\n20\t8,200 kg", "could be 8200 or 8.2"),
        ([{"lon": 20, "mass": "8,200"}], "could be 8200 or 8.2"),
        ("longitude,Mass (tons)\n20,8", "its unit is not one of kg"),
    ],
)
def test_a_refusal_names_the_true_cause(source, told):
    assert re.search(told, refusal(read, source))


@pytest.mark.parametrize(
    ("titles", "cells", "key", "value"),
    [
        ("timestamp", "1893456000", "epoch_mjd2000", 10958),
        ("epoch_of_fit", "2030-01-01", "epoch_mjd2000", 10958),
        ("eccentricity_fit", "0.01", "e", 0.01),
        ("Yearly need (t)", "0.2", "need_kg", 200),
        ("service_deadline", "30", "deadline_days", 30),
        ("mass,Mass (lb)", "5,9", "mass_kg", 5),
        ("Deadline", "2030-06-01", "a_km", 7170),
        ("value", "high", "a_km", 7170),
    ],
)
def test_every_option_that_a_refusal_advises_works(titles, cells, key, value):
    text = f"{LOW},{titles}\n{ORBIT},{cells}"
    first, *_ = [read(text, **option) for option in advised(refusal(read, text))]
    assert first[key].item() == pytest.approx(value)
