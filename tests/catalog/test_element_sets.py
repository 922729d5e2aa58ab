import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_omm, export_tle
from sgp4.io import fix_checksum

from orbitour import InputError
from orbitour.catalog import parse_catalog
from orbitour.catalog.dataset import ELEMENTS
from orbitour.catalog.records import BadRecordsError
from orbitour.orbits.ephemeris import J2Drift

quick = settings(max_examples=40, derandomize=True, deadline=None)


def satellite(number=42, day=27_760.25, motion=14.3, e=0.002, i=98.4, node=120.0):
    """27,760 days from SGP4's origin is 2026-01-01, or MJD2000 9497."""
    made = Satrec()
    angles, ndot = np.radians([45, i, 10]), -2.5e-6 * 2 * math.pi / 1440**2
    made.sgp4init(
        WGS72, "i", number, day, 1.25e-4, ndot, 0, e, *angles, motion * math.pi / 720, math.radians(node)
    )
    made.intldesg = "20001A"
    return made


def sets(*satellites, name="0 STAGE"):
    return [line for one in satellites for line in (name, *export_tle(one)) if line]


def read(content, **options):
    text = content if isinstance(content, str) else "\n".join(content)
    return parse_catalog(text.encode(), "file", **options)


def as_xml(records):
    leaves = ("".join(f"<{key}>{value}</{key}>" for key, value in record.items()) for record in records)
    segments = "\n".join(f"<omm><body><segment><data>{x}</data></segment></body></omm>" for x in leaves)
    return f'<ndm xsi:undeclared="1"><omm><body><segment/></body></omm>\n{segments}\n</ndm>'


def as_kvn(records):
    return "\n".join(
        f"COMMENT a = b\n{key} = {value}{' [deg]' * (key == 'INCLINATION')}"
        for record in records
        for key, value in record.items()
    )


def as_csv(records):
    return "\n".join(",".join(map(str, row)) for row in [records[0], *(r.values() for r in records)])


OMM_WRITERS = {
    "json": lambda records: json.dumps(records, indent=1),
    "json of strings": lambda records: json.dumps([{k: str(v) for k, v in r.items()} for r in records]),
    "wrapped json": lambda records: json.dumps({"data": records}),
    "xml": as_xml,
    "kvn": as_kvn,
    "csv": as_csv,
}


@pytest.mark.parametrize(("line", "name"), [("0 STAGE", "STAGE"), ("STAGE   ", "STAGE"), ("", "42")])
def test_names_come_with_or_without_a_zero_or_not_at_all(line, name):
    found = read(sets(satellite(), name=line)).isel(id=0)
    assert (found["id"], found["name"]) == ("42", name)
    expected = {"epoch_mjd2000": 9497.25, "e": 0.002, "i_deg": 98.4, "raan_deg": 120, "argp_deg": 45}
    assert {key: float(found[key]) for key in expected} == pytest.approx(expected)


@quick
@given(
    st.integers(1, 339_999),
    st.floats(3000, 38_000),
    st.floats(1, 15.5),
    st.floats(0, 0.03),
    st.floats(0, 179),
)
def test_any_element_set_reads_as_sgp4_reads_it(number, day, motion, e, i):
    lines = export_tle(satellite(number, day, motion, e, i))
    theirs, ours = Satrec.twoline2rv(*lines), read(lines).isel(id=0)
    assert ours["id"] == str(number)
    assert ours["a_km"] == pytest.approx(theirs.a * theirs.radiusearthkm, abs=1e-6)
    assert ours["epoch_mjd2000"] == pytest.approx(
        theirs.jdsatepoch - 2451544.5 + theirs.jdsatepochF, abs=1e-7
    )
    drag = [theirs.bstar, theirs.ndot * 1440**2 / (2 * math.pi)]
    assert [ours["bstar"], ours["ndot_rev_day2"]] == pytest.approx(drag) == [1.25e-4, -2.5e-6]
    assert [ours["e"], ours["i_deg"]] == pytest.approx([theirs.ecco, math.degrees(theirs.inclo)])


@pytest.mark.parametrize(("motion", "e", "i"), [(14.3, 0.001, 98.4), (15.2, 0.001, 51.6), (13.5, 0.03, 74)])
def test_node_drift_follows_sgp4s(motion, e, i):
    """SGP4 also has J2² and J4, which are worth up to 0.3 % of the drift."""
    lines = export_tle(satellite(motion=motion, e=e, i=i))
    theirs = Satrec.twoline2rv(*lines)
    theirs.sgp4_tsince(30 * 1440)
    ours = J2Drift(read(lines)).raan_deg(9497.25 + 30).item()
    drift = math.degrees(theirs.nodedot) * 30 * 1440
    assert abs((ours - math.degrees(theirs.Om) + 180) % 360 - 180) < 0.003 * abs(drift)


@pytest.mark.parametrize("layout", OMM_WRITERS)
def test_omm_gives_what_the_element_sets_give(layout):
    satellites = [satellite(), satellite(7, motion=1.0027, i=2.0, node=3.0)]
    records = [export_omm(one, "STAGE") for one in satellites]
    records[1] |= {"NORAD_CAT_ID": 799_500_001, "EPOCH": "2026-001T06:00:00Z"}
    found, expected = read(OMM_WRITERS[layout](records)), read(sets(*satellites))
    assert found["id"].values.tolist() == ["42", "799500001"]
    assert list(found) == ["name", *ELEMENTS, "designator", "bstar", "ndot_rev_day2"]
    assert found["designator"].values.tolist() == expected["designator"].values.tolist() == ["2020-001A"] * 2
    for key in [*ELEMENTS, "bstar", "ndot_rev_day2"]:
        np.testing.assert_allclose(found[key], expected[key], rtol=1e-9)


@pytest.mark.parametrize("layout", ["json", "xml", "kvn", "csv"])
def test_a_cut_off_omm_keeps_its_whole_records_by_choice(layout):
    text = OMM_WRITERS[layout]([export_omm(satellite(n), f"STAGE {n}") for n in (1, 2, 3)])
    cut = text[: text.rindex("STAGE 3") + 25]
    with pytest.raises(BadRecordsError, match=r"1 bad record: line \d+"):
        read(cut)
    assert read(cut, skip_bad=True)["id"].values.tolist() == ["1", "2"]


@pytest.mark.parametrize(
    ("spoil", "told"),
    [
        (lambda line: line.replace("98.4", "98.5"), "line 6: the checksum"),
        (lambda line: line[:40], "line 6: it is cut off"),
        (lambda line: "", "line 5: .* has no line 2"),
        (lambda line: fix_checksum(line.replace("00002", "00009")), "line 6: line 2 is for object 9"),
        (lambda line: fix_checksum(line.replace(" 98.4", "198.4")), "line 5: the inclination is 198.4"),
    ],
)
def test_a_bad_record_is_told_by_line_and_can_be_left_out(spoil, told):
    lines = sets(*map(satellite, (1, 2, 3)))
    lines[5] = spoil(lines[5])
    with pytest.raises(BadRecordsError, match=told):
        read(lines)
    rest = read(lines, skip_bad=True)
    assert rest["id"].values.tolist() == ["1", "3"]
    assert "Left out 1 bad record" in rest.attrs["notes"][0]


@pytest.mark.parametrize("order", [1, -1])
def test_a_repeated_id_keeps_its_newest_epoch(order):
    found = read(sets(*[satellite(day=27_761, node=7), satellite(day=27_760)][::order]))
    assert found["raan_deg"].values.tolist() == [7]
    assert "newest epoch: 42" in found.attrs["notes"][0]


@settings(quick, max_examples=150)
@given(st.sampled_from(["sets", *OMM_WRITERS]), st.floats(0, 1), st.integers(0, 30), st.binary(max_size=4))
def test_damage_anywhere_gives_sound_orbits_or_an_input_error(layout, place, lost, added):
    satellites = [satellite(1), satellite(2)]
    records = [export_omm(one, "STAGE") for one in satellites]
    data = ("\n".join(sets(*satellites)) if layout == "sets" else OMM_WRITERS[layout](records)).encode()
    at = int(place * len(data))
    try:
        found = parse_catalog(data[:at] + added + data[at + lost :], "file", skip_bad=True)
    except InputError as error:
        assert str(error).startswith("file")
    else:
        assert all(np.isfinite(found[key]).all() for key in ELEMENTS)
