"""Where the built-in catalogues, scenarios and plans are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_INSTALLED = _PACKAGE.parent / "orbitour_data"

DATA = _INSTALLED if _INSTALLED.is_dir() else _PACKAGE.parent.parent / "data"
