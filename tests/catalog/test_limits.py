import gzip
import io
import zipfile

import pytest

from orbitour import InputError, read_catalog
from orbitour.catalog import parse_catalog


def swollen_workbook():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.filelist[0].file_size = 10**9
    return data.getvalue()


REFUSED = {
    "50 MB": lambda: b"x" * 50_000_001,
    "100,000 records": lambda: b"i_deg,raan_deg,anomaly_deg\n" + b"1,2,3\n" * 100_001,
    "200 columns": lambda: b"i_deg,raan_deg,anomaly_deg" + b",x" * 200 + b"\n1,2,3",
    "cells a file": lambda: b"," * 7_000_000,
    "nested too deeply": lambda: b"[" * 100_000,
    "nested too deeply to be an OMM": lambda: b"<ndm>" * 1000,
    "XML entities": lambda: b'<!DOCTYPE ndm [<!ENTITY a "aaaa">]><ndm>&a;</ndm>',
    "unpacks to over": swollen_workbook,
    "damaged workbook": lambda: swollen_workbook()[:60],
    "compressed": lambda: gzip.compress(b"1,2,3"),
    "not a text file": lambda: bytes(range(256)) * 20,
    "web page": lambda: b"<!DOCTYPE html><html>Log in</html>",
    "is empty": lambda: b"\xef\xbb\xbf\r\n",
    "not a catalogue": lambda: b"No GP data found",
    "is a plan": lambda: b'{"scenario": "gtoc9", "missions": []}',
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(InputError, match=cause):
        parse_catalog(REFUSED[cause](), "file")


def test_a_missing_file_and_a_folder_are_told_apart(tmp_path):
    with pytest.raises(InputError, match="no file"):
        read_catalog(tmp_path / "absent.tle")
    with pytest.raises(InputError, match="is a folder"):
        read_catalog(tmp_path)
