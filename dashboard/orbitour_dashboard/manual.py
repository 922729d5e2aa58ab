"""The manual as a site, which `make docs` builds into this package and `orbitour serve` serves."""

from pathlib import Path
from typing import Any

from tornado.web import RedirectHandler, StaticFileHandler

FOLDER = Path(__file__).with_name("site")
ADDRESS = "/manual/"
_is_routed = False


class _Pages(StaticFileHandler):
    def write_error(self, status_code: int, **details: Any) -> None:
        if is_available():
            super().write_error(status_code, **details)
        else:
            self.finish("The manual has not been built. Run <code>make docs</code> in Orbitour's folder.")


def routes() -> list[tuple[Any, ...]]:
    """For the server of this process."""
    global _is_routed
    _is_routed = True
    return [
        (ADDRESS.removesuffix("/"), RedirectHandler, {"url": ADDRESS}),
        (f"{ADDRESS}(.*)", _Pages, {"path": str(FOLDER), "default_filename": "index.html"}),
    ]


def is_available() -> bool:
    """Whether a page may link to it. `panel serve` and Jupyter have no route for it."""
    return _is_routed and (FOLDER / "index.html").is_file()
