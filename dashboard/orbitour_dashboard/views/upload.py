"""Read a catalogue or a table that the user sends, and tell how it was understood."""

import asyncio
from collections.abc import Callable
from typing import Any

import param
import xarray as xr
from panel.viewable import Viewer

from orbitour import InputError
from orbitour.catalog import BadRecordsError, printable, read_header
from orbitour_dashboard import markup
from orbitour_dashboard.views.column_choices import ColumnChoicesView
from orbitour_dashboard.views.file_input import FileInput
from orbitour_dashboard.views.layout import button, stack
from orbitour_dashboard.views.text import html

Parser = Callable[..., xr.Dataset]
"""It takes what `parse_catalog` takes."""


class Upload(Viewer):
    """The messages on one kind of upload; `button` is placed apart. One that fails changes nothing else.

    Parameters
    ----------
    label : str
        Of the button.
    prepare : callable
        Gives the parser for a file that has just arrived. It may refuse with an `InputError`.
    accept : callable
        Takes the objects, and whether they are a corrected reading of the last ones. Returns HTML to show.
    orbits : bool
        Whether the file holds orbits, or is a table to join.
    """

    arrived = param.Event(doc="Fires when a file arrives.")

    def __init__(
        self,
        label: str,
        prepare: Callable[[], Parser],
        accept: Callable[[xr.Dataset, bool], str],
        *,
        orbits: bool = True,
    ) -> None:
        super().__init__()
        self._prepare, self._accept, self._orbits = prepare, accept, orbits
        self._file: tuple[Parser, bytes, str] | None = None
        self._turn, self._skip_bad, self._is_accepted = 0, False, False
        self.button = FileInput(label, variant="outlined", size="small", margin=4, align="center")
        self.button.param.watch(self._on_upload, "value")
        self.button.param.watch(self._on_refusal, "refusal", onlychanged=False)
        self._go_on = button("Go on without the bad records", self._skip, visible=False)
        self._columns = ColumnChoicesView(self._read_soon)
        self._report = html()
        self._view = stack(self._report, self._go_on, self._columns)

    def clear(self) -> None:
        """Forget the file and what was said of it."""
        self._turn += 1
        self._file, self._skip_bad, self._is_accepted = None, False, False
        self._columns.clear()
        self._tell("")

    def _on_upload(self, event: Any) -> None:
        if event.new is None:
            return
        self.clear()
        self.param.trigger("arrived")
        try:
            self._file = self._prepare(), event.new, printable(str(self.button.filename))
        except InputError as error:
            self._tell(markup.note(str(error), "error"))
        self._read_soon()

    def _on_refusal(self, event: Any) -> None:
        self._tell(markup.note(event.new, "error"))

    def _skip(self) -> None:
        self._skip_bad = True
        self._read_soon()

    def _read_soon(self) -> None:
        param.parameterized.async_executor(self._read)

    async def _read(self) -> None:
        if self._file is None:
            return
        parse, data, name = self._file
        self._turn = turn = self._turn + 1
        self._tell(markup.note(f"Reading {name}…"))
        # On a thread, because one loop serves the pages of the whole class.
        header = await asyncio.to_thread(read_header, data, name, orbits=self._orbits)
        try:
            options = {"skip_bad": self._skip_bad, "columns": self._columns.choices}
            objects = await asyncio.to_thread(parse, data, name, **options)
            if turn == self._turn:
                self._take(objects, header)
        except InputError as error:
            if turn == self._turn:
                self._refuse(error, header)

    def _take(self, objects: xr.Dataset, header: list[Any]) -> None:
        entries = objects.attrs.get("columns" if self._orbits else "joined_columns", ())
        self._tell(self._accept(objects, self._is_accepted))
        self._is_accepted = True
        self._columns.show(header, {title: key for key, title in (e.split("=", 1) for e in entries)})
        if not header:  # Only a table can be read otherwise, so the bytes of any other file can go.
            self._file = None

    def _refuse(self, error: InputError, header: list[Any]) -> None:
        if isinstance(error, BadRecordsError):
            cure = f"Mend the file, or go on with the other {error.good:,}."
            self._tell(markup.note(f"{error.summary} {cure}", "error"), can_go_on=True)
        else:
            self._tell(markup.note(str(error), "error"))
        self._columns.show(header, None)

    def _tell(self, report: str, *, can_go_on: bool = False) -> None:
        self._report.object, self._go_on.visible = report, can_go_on

    def __panel__(self) -> Any:
        return self._view
