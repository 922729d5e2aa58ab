"""Fields, menus and buttons as HTML.

Each shows the value that it is given, and hands an edit to a function.
"""

import math
from collections.abc import Callable, Collection, Mapping
from html import escape
from typing import Any, NamedTuple

import param

from orbitour import Date, InputError
from orbitour.catalog import MAX_BYTES
from orbitour_dashboard import markup, typed
from orbitour_dashboard.markup import tag

Options = Mapping[str, Any]
"""Labels by value; or such mappings by the title of their group."""


class Handler(NamedTuple):
    label: str
    take: Callable[[Any], object]
    shown: object = None
    """A field's value. None marks a button."""


class Controls:
    """What a pane's function is given. A control is known by its `key`, which is by default its label.

    A function that raises an InputError refuses the edit, and the message stands at its control.
    """

    def __init__(self, errors: Mapping[str, tuple[object, str]], offer: Callable[..., None]) -> None:
        self.handlers: dict[str, Handler] = {}
        self.has_message = False
        self._errors, self._offer = errors, offer

    def message(self) -> str:
        """Why the last button or upload failed.

        It stands at the pane's end, unless it is placed elsewhere.
        """
        self.has_message = True
        return "".join(markup.note(text, "error") for shown, text in self._errors.values() if shown is None)

    def action(self, label: str, action: Callable[[], object], key: str = "") -> dict[str, str]:
        """The attribute that makes a button or a table's row call a function."""
        self.handlers[key or label] = Handler(label, lambda _: action())
        return {"data_key": key or label}

    def button(
        self,
        label: str,
        action: Callable[[], object],
        style: str = "",
        *,
        key: str = "",
        enabled: bool = True,
        **more: Any,
    ) -> str:
        """`style` may have "primary", "plain", and "once" if a double click must not press it twice."""
        attributes = (
            self.action(more.get("aria_label", label), action, key) if enabled else {"data_key": key or label}
        )
        return tag("button", escape(label), class_=style, disabled=not enabled, **attributes, **more)

    def toggles(
        self, options: Options, value: str, take: Callable[[str], object], *, tabs: bool = False
    ) -> str:
        def one(option: str) -> str:
            state: dict[str, Any] = (
                {"role": "tab", "aria_selected": str(option == value).lower()}
                if tabs
                else {"aria_pressed": str(option == value).lower()}
            )
            return self.button(options[option], lambda: take(option), key=f"to {option}", **state)

        return tag("div", *map(one, options), role="tablist") if tabs else "".join(map(one, options))

    def download(self, label: str, filename: str, write: Callable[[], str | bytes]) -> str:
        """`write` runs on another thread."""
        return self.button(label, lambda: self._offer(filename, write))

    def upload(
        self,
        label: str,
        take: Callable[[str, bytes], object],
        limit: int = MAX_BYTES,
        *,
        several: bool = False,
        **more: Any,
    ) -> str:
        def receive(file: Mapping[str, Any]) -> None:
            if not isinstance(file.get("data"), bytes) or len(file["data"]) > limit:
                what = file.get("name") if several else "The file"
                raise InputError(
                    f"{what} was not sent: the limit is {limit // 10**6} MB. Save a smaller part."
                )
            if not (file["data"] or several):
                raise InputError("The file is empty. Save or download it again.")
            take(str(file["name"]), file["data"])

        self.handlers[label] = Handler(label, receive)
        chooser = tag(
            "input", type="file", data_key=label, data_limit=limit, aria_label=label, multiple=several
        )
        return tag("label", chooser, tag("span", escape(label)), class_="file", **more)

    def box(self, label: str, value: str, take: Callable[[str], object], key: str = "", **more: Any) -> str:
        """A bare text field. Put its `error` near it."""
        self.handlers[key := key or label] = Handler(label, lambda text: take(str(text)), value)
        attributes = {
            "data_key": key,
            "aria_label": label,
            "aria_invalid": bool(self.error(key)) and "true",
            **more,
        }
        if attributes.pop("lines", False):
            return tag("textarea", escape(value), spellcheck="false", **attributes)
        return tag("input", type="text", value=value, autocomplete="off", spellcheck="false", **attributes)

    def error(self, key: str) -> str:
        """Why a field's last text was refused, until its value changes."""
        shown, text = self._errors.get(key, (None, ""))
        return markup.note(text, "error") if text and shown == self.handlers[key].shown else ""

    def text(
        self,
        label: str,
        value: str,
        take: Callable[[str], object],
        key: str = "",
        *,
        width: float = 0,
        tip: str = "",
        reset: str = "",
        **more: Any,
    ) -> str:
        box = self.box(label, value, take, key, **more)
        return _field(label, box, self.error(key or label), width=width, tip=tip, reset=reset)

    def menu(
        self,
        label: str,
        options: Options,
        value: str,
        take: Callable[[str], object],
        key: str = "",
        *,
        width: float = 0,
        tip: str = "",
        reset: str = "",
    ) -> str:
        known: set[str] = set()

        def items(group: Options) -> str:
            known.update(option for option, text in group.items() if isinstance(text, str))
            return "".join(
                tag("option", escape(text), value=option, selected=option == value)
                if isinstance(text, str)
                else tag("optgroup", items(text), label=option) * bool(text)
                for option, text in group.items()
            )

        self.handlers[key := key or label] = Handler(
            label, lambda chosen: chosen in known and take(chosen), value
        )
        menu = tag("select", items(options), data_key=key, aria_label=label)
        return _field(label, menu, self.error(key), width=width, tip=tip, reset=reset)

    def tick(self, label: str, value: bool, take: Callable[[bool], object], key: str = "") -> str:
        self.handlers[key := key or label] = Handler(label, lambda ticked: take(ticked is True), value)
        return tag("input", type="checkbox", checked=value, data_key=key, aria_label=label)

    def range(self, label: str, value: int, most: int, take: Callable[[int], object]) -> str:
        """A bare slider from 0 to `most`."""
        self.handlers[label] = Handler(label, lambda moved: take(int(moved)), value)
        return tag(
            "input",
            type="range",
            min=0,
            max=max(most, 0),
            value=value,
            disabled=most < 1,
            data_key=label,
            aria_label=label,
        )

    def switch(
        self, label: str, value: bool, take: Callable[[bool], object], key: str = "", tip: str = ""
    ) -> str:
        box = self.tick(label, value, take, key)
        return tag("label", box, escape(label), class_="switch", title=tip) + self.error(key or label)

    def setting(
        self,
        setting: Any,
        value: Any,
        take: Callable[[Any], object],
        key: str = "",
        *,
        slider: bool = False,
        in_force: Any = None,
        usual: Callable[[], Any] | None = None,
        ids: Collection[str] = (),
        width: float = 0,
    ) -> str:
        """The control for a declared setting.

        `in_force` is what an empty or automatic value comes to. With `usual`, which gives the preset's value,
        the field is marked as the user's own and can be reset.
        """
        unit = "" if isinstance(setting, Date) else getattr(setting, "unit", "")
        label, key = f"{setting.label} ({unit})" if unit else setting.label, key or setting.name
        tip, reset = " ".join((setting.doc or "").split()), ""
        if usual is not None:
            back = f"Back to {typed.text_of(setting, usual()) or 'empty'}"
            reset = self.button(
                "↺",
                lambda: take(usual()),
                "plain reset",
                key=f"reset {key}",
                title=back,
                aria_label=f"Reset {setting.label}",
            )

        def parse(text: str) -> None:
            is_cleared = usual is not None and not (
                text.strip() or setting.allow_None or isinstance(value, str | list)
            )
            take(usual() if usual and is_cleared else typed.value_of(setting, text, ids))

        if isinstance(setting, param.Boolean):
            return self.switch(label, value, take, key, tip)
        if isinstance(setting, param.Selector):
            options = {str(one): str(one) for one in setting.objects} | markup.CHOICES.get(setting.name, {})
            options = {str(one): options[str(one)] for one in setting.objects}
            return self.menu(label, options, str(value), parse, key, width=width, tip=tip, reset=reset)
        text = typed.text_of(setting, value)
        ends = (
            setting.get_soft_bounds()
            if isinstance(setting, param.Number) and not setting.allow_None
            else [None]
        )
        if slider and None not in ends:
            return self._slider(setting, label, key, value, parse, in_force, tip)
        hint = in_force if isinstance(in_force, str) else typed.text_of(setting, in_force)
        return self.text(label, text, parse, key, width=width, tip=tip, reset=reset, placeholder=hint or None)

    def _slider(
        self, setting: Any, label: str, key: str, value: float, parse: Any, in_force: Any, tip: str
    ) -> str:
        (low, high), text = setting.get_soft_bounds(), typed.text_of(setting, value)
        step = (
            1
            if isinstance(setting, param.Integer)
            else setting.step or 10 ** math.floor(math.log10((high - low) / 50))
        )
        place, caption = value, ""
        if not text:
            place, unit = value if in_force is None else in_force, getattr(setting, "unit", "")
            figure = (
                f"{place:,.0f}"
                if place >= 100
                else f"{place:.3g}"
                if abs(place - 1) > 0.05
                else f"{place:.6f}"
            )
            caption = markup.help_text("automatic" + f": {figure} {unit}".rstrip() * (in_force is not None))
        self.handlers[f"slide {key}"] = Handler(label, lambda moved: parse(str(moved)), text)
        ends = {"min": min(low, place), "max": max(high, place), "step": step, "value": place}
        parts = [
            tag("span", escape(label), title=tip),
            tag("input", type="range", data_key=f"slide {key}", aria_label=f"Slide {setting.label}", **ends),
            self.box(label, text, parse, key, placeholder="auto" * (not text) or None),
            tag("small", escape(tip), class_="tip"),
        ]
        return tag("div", *parts, caption, self.error(key), class_="field slider" + " automatic" * (not text))


def _field(label: str, control: str, error: str, *, width: float, tip: str, reset: str) -> str:
    parts = (
        tag("span", escape(label), title=tip or label),
        control,
        reset,
        tag("small", escape(tip), class_="tip") * bool(tip),
    )
    style = f"--width:{width}rem" if width else None
    return tag("div", *parts, error, class_="field" + " edited" * bool(reset), style=style)


def row(*parts: str, style: str = "") -> str:
    """Side by side. With "loose" fields keep their widths, and with "even" buttons fill the row."""
    return tag("div", *parts, class_=f"row {style}".strip())


def fold(title: str, *parts: str, is_open: bool = False, note: str = "") -> str:
    return tag("details", tag("summary", escape(title + note)), *parts, open=is_open, data_part=title)
