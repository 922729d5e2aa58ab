"""An upload button that says why a file did not arrive."""

from typing import Any

import panel_material_ui as pmui
import param
from panel.custom import JSComponent

from orbitour.catalog import MAX_BYTES


class ChoiceClearer(JSComponent):
    """A browser reports a file only if it is not the one chosen last, so a click forgets that choice."""

    _esm = """
    export function render({view}) {
      view.parent.el.addEventListener("click", event => {
        const [target] = event.composedPath()
        if (target.type == "file") target.value = ""
      })
    }
    """


class FileInput(pmui.FileInput):
    """Chunked, up to the limit. The plain one raises on a larger file, and ignores an empty one.

    `value` holds a file only while its watchers are called, and is None afterwards.
    """

    refusal = param.String(doc="Why the last file did not arrive. Watch it with `onlychanged=False`.")

    _rename = {**pmui.FileInput._rename, "refusal": None}

    def __init__(self, label: str, **params: Any) -> None:
        super().__init__(label=label, uploaded_label=label, max_file_size=MAX_BYTES, **params)
        self.attached = [ChoiceClearer(width=0, height=0, margin=0)]

    def _handle_msg(self, message: Any) -> None:
        if message["status"] == "error":
            self.refusal = (
                f"The file was not sent: the limit is {MAX_BYTES // 10**6} MB. Save a smaller part."
            )
            return
        if message["status"] == "finished" and not self._buffer:
            self.refusal = "The file is empty. Save or download it again."
        super()._handle_msg(message)
        self.value = None  # So that the same content can be sent again.
