"""Widgets for any `Settings`, made from its declarations: label, unit, help, bounds and choices."""

import math
from collections.abc import Iterable
from typing import Any

import panel_material_ui as pmui
import param
from panel.viewable import Viewer

from orbitour import Date, InputError, Note, Settings
from orbitour.catalog import join_ids
from orbitour.orbits import to_datetime
from orbitour_dashboard import markup
from orbitour_dashboard.views.layout import stack, switch
from orbitour_dashboard.views.text import html

FIELD = {"size": "small", "sizing_mode": "stretch_width", "margin": (10, 6, 2, 6)}
"""The style of an input in a form."""

_SLIDER = {
    "margin": (0, 8),
    "size": "small",
    "sx": {
        "& .MuiFormLabel-root": {
            "maxWidth": "none",
            "flex": "1 1 auto",
            "color": "text.primary",
            "fontSize": ".875rem",
        },
        "& .MuiFormLabel-root + div": {"flex": "0 0 5.5rem", "alignItems": "center"},
        "& .MuiInputAdornment-root": {"display": "none"},
        "& input[type=text]": {"textAlign": "right", "fontSize": ".875rem", "p": 0},
        "& .MuiSlider-root": {"py": "7px"},
        "@media (pointer: coarse)": {"& .MuiSlider-root": {"py": "14px"}},
    },
}


class SettingsForm(Viewer):
    """Edits `keys` of `settings` in place, and follows changes made elsewhere.

    With `sliders`, numbers that have a range get one, and the help is in tooltips. Set `settings` to another
    of its type to edit that.
    """

    settings = param.ClassSelector(class_=Settings)

    def __init__(
        self, settings: Settings, keys: Iterable[str], *, sliders: bool = False, helped: bool = True
    ) -> None:
        super().__init__(settings=settings)
        declared = settings.declared()
        self.fields = {key: _Field(self, declared[key], sliders, helped) for key in keys}
        self._watcher: Any = None
        self._follow()

    @param.depends("settings", watch=True)
    def _follow(self) -> None:
        self.release()
        self._watcher = self.settings.param.watch(self._show, list(self.fields))
        self._show()

    def release(self) -> None:
        """Stop following the settings."""
        if self._watcher is not None:
            self._watcher.inst.param.unwatch(self._watcher)

    def _show(self, *_: Any) -> None:
        for key, field in self.fields.items():
            field.show(getattr(self.settings, key))

    def __panel__(self) -> Any:
        return stack(*(field.view for field in self.fields.values()))


def other_keys(settings: Settings, first: Iterable[str]) -> list[str]:
    """The settings that are not among the first, in the order declared."""
    return [key for key in settings.declared() if key not in first]


class _Field:
    def __init__(self, form: SettingsForm, parameter: Any, sliders: bool, helped: bool) -> None:
        self._form, self._parameter, self._showing = form, parameter, False
        self._help = " ".join((parameter.doc or "").split()) if helped else ""
        self.widget = _widget(parameter, sliders)
        if sliders and not isinstance(self.widget, pmui.TextInput | pmui.Select):
            self.widget.description, self._help = self._help, ""
        self._caption: Any = None
        self.view = self.widget if "helper_text" in self.widget.param else stack(self.widget)
        self.widget.param.watch(self._take, "value")

    def show(self, value: Any) -> None:
        self._showing = True
        try:
            if isinstance(self.widget, pmui.TextInput):
                value = _as_text(self._parameter, value)
            elif "start" in self.widget.param:
                self.widget.param.update(start=min(self.widget.start, value), end=max(self.widget.end, value))
            self.widget.value = value
        finally:
            self._showing = False
        self._explain("")

    def _take(self, event: Any) -> None:
        if self._showing:
            return
        settings, key = self._form.settings, self._parameter.name
        try:
            settings.apply({key: event.new})
            self._explain("")
        except InputError as error:
            self._explain(
                Note.joined(
                    error, f"It is still {_as_text(self._parameter, getattr(settings, key)) or 'empty'}."
                )
            )

    def _explain(self, error: str) -> None:
        if self.view is self.widget:
            self.widget.param.update(helper_text=error or self._help, error_state=bool(error))
        elif self._caption or error or self._help:
            if self._caption is None:
                self._caption = html(margin=(0, 8, 4, 8))
                self.view.append(self._caption)
            self._caption.object = markup.note(error, "error") if error else markup.help_text(self._help)


def _widget(parameter: Any, sliders: bool) -> Any:
    if isinstance(parameter, Date):
        return pmui.TextInput(label=f"{parameter.label} (date or MJD2000)", placeholder="YYYY-MM-DD", **FIELD)
    unit = getattr(parameter, "unit", "")
    label = f"{parameter.label} ({unit})" if unit else parameter.label
    if isinstance(parameter, param.Selector):
        return pmui.Select(label=label, options=list(parameter.objects), **FIELD)
    if isinstance(parameter, param.Boolean):
        return switch(label)
    if sliders and isinstance(parameter, param.Number) and not parameter.allow_None:
        low, high = parameter.get_soft_bounds()
        if low is not None and high is not None:
            return _slider(parameter, label, low, high)
    return pmui.TextInput(label=label, **FIELD)


def _slider(parameter: Any, label: str, low: float, high: float) -> Any:
    options = {"label": label, "start": low, "end": high, "value": low, **FIELD, **_SLIDER}
    if isinstance(parameter, param.Integer):
        return pmui.EditableIntSlider(**options)
    step = parameter.step or 10 ** math.floor(math.log10((high - low) / 50))
    return pmui.EditableFloatSlider(step=step, format="0[.][000000]", **options)


def _as_text(parameter: Any, value: Any) -> str:
    if isinstance(value, list):
        return " ".join(join_ids([x]) if isinstance(x, str) else _as_text(parameter, x) for x in value)
    if isinstance(parameter, Date) and value is not None:
        return str(to_datetime(value))[:16].replace("T", " ").removesuffix(" 00:00")
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
