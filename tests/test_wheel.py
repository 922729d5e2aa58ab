"""What an installation gets."""

from pathlib import Path
from zipfile import ZipFile

import pytest
from hatchling.builders.wheel import WheelBuilder

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parent.parent
SOURCES = {
    "orbitour": "engine/orbitour",
    "orbitour_dashboard": "dashboard/orbitour_dashboard",
    "orbitour_data": "data",
}


def test_the_wheel_holds_both_packages_and_the_data_and_nothing_else(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert "orbitour_data/catalogs/gtoc9_debris.csv" in held
    assert held == {
        f"{package}/{file.relative_to(ROOT / folder).as_posix()}"
        for package, folder in SOURCES.items()
        for file in (ROOT / folder).rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
    }
