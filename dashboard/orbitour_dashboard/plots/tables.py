"""A table as people read it: its titles and rounded figures, for the page and as LaTeX or Markdown."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

COLOURED_COLUMNS = ("mission", "servicer")
_SYMBOLS = {"dv": "Δv", "raan": "RAAN", "90": "at 90 %"}
_UNITS = {
    "m_s": "m/s",
    "kg": "kg",
    "meur": "MEUR",
    "percent": "%",
    "days": "d",
    "km": "km",
    "m": "m",
    "utc": "UTC",
    "deg": "deg",
    "mjd2000": "MJD2000",
}

_WRAPPED_LETTERS = 48
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau "
    "upsilon varphi chi psi omega"
)
_COMMANDS = {
    **dict(zip("αβγδεζηθικλμνξοπρςστυφχψω", _GREEK.split(), strict=True)),
    **dict(
        zip(
            "ΓΔΘΛΞΠΣΦΨΩ",
            ["Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"],
            strict=True,
        )
    ),
    **dict(
        zip(
            "≤≥≠≈±×·→←∞∆√",
            ["leq", "geq", "neq", "approx", "pm", "times", "cdot", "to", "gets", "infty", "Delta", "surd"],
            strict=True,
        )
    ),
}
# All that pdflatex sets with no package and its first font encoding, in which "<" would be "¡".
_TEX = {
    **{sign: rf"$\{command}$" for sign, command in _COMMANDS.items()},
    **dict(zip("οΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "oABEZHIKMNOPTYX", strict=True)),
    **{sign: rf"\{sign}" for sign in "&%$#_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: f"{{{sign}}}" for sign in "[*"},  # At the start of a row they would belong to the \\ before it.
    **{sign: rf"$^{power}$" for power, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{sign: rf"$_{index}$" for index, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{sign: sign for sign in "ßæÆœŒøØłŁı–—‘’“”…§€£"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": r"\`{}"},
    **{'"': "''", "°": r"$^\circ$", "−": "$-$", "⁻": "$^-$"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def column_title(name: str) -> str:
    """`estimated_dv_m_s` as "Estimated Δv (m/s)". A title stays as it is."""
    if not name.islower() or " " in name or name == "e" or not name.isascii():
        return name
    suffix = next((suffix for suffix in _UNITS if name.endswith(f"_{suffix}")), "")
    words = name.removesuffix(f"_{suffix}").capitalize().split("_")
    title = " ".join(_SYMBOLS.get(word.lower(), word) for word in words)
    return f"{title} ({_UNITS[suffix]})" if suffix else title


def is_figure(frame: pd.DataFrame, name: str) -> bool:
    return name not in COLOURED_COLUMNS and frame[name].dtype.kind in "fiu"


def cell_text(name: str, value: object, decimals: int | None = None) -> str:
    """By default an angle or a percentage has two decimals, and any other figure one."""
    if pd.isna(value) is True:
        return ""
    if not isinstance(value, float | np.floating):
        return str(value)
    if decimals is None:
        decimals = 2 if name.endswith(("_deg", "_percent")) else 1
    return f"{value:z,.{decimals}f}" if abs(float(value)) < 1e9 else f"{value:.3g}"


class Column(NamedTuple):
    title: str
    is_figure: bool
    texts: Sequence[str]


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """With text for titles, and with the index as columns, unless it only numbers the rows."""
    is_numbering = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    titles = [" ".join(map(str, key)).strip() if isinstance(key, tuple) else str(key) for key in frame]
    frame = frame.set_axis(titles, axis=1)
    names = [str(name or "") for name in frame.index.names]
    return frame if is_numbering else frame.reset_index(names=names, allow_duplicates=True)


def columns_of(frame: pd.DataFrame, decimals: int | Mapping[str, int] | None = None) -> list[Column]:
    def places(name: str) -> Any:
        return decimals.get(name) if isinstance(decimals, Mapping) else decimals

    return [
        Column(
            column_title(name),
            is_figure(column.to_frame(), name),
            [cell_text(name, value, places(name)) for value in column.tolist()],
        )
        for name, column in frame.items()
    ]


def to_latex(columns: Sequence[Column]) -> str:
    """A `tabular` with the rules of booktabs. A column of long texts wraps."""

    def kind(column: Column) -> str:
        is_long = max(map(len, column.texts), default=0) > _WRAPPED_LETTERS
        return "r" if column.is_figure else r"p{0.35\linewidth}" if is_long else "l"

    head, *body = (" & ".join(row) + r" \\" for row in _rows(columns, _tex))
    start = rf"\begin{{tabular}}{{{''.join(map(kind, columns))}}}"
    lines = [start, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    return "\n".join([r"% Needs \usepackage{booktabs}.", *lines, ""])


def to_markdown(columns: Sequence[Column]) -> str:
    head, *body = _rows(columns, lambda text: re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", text))
    rule = ["---:" if column.is_figure else ":---" for column in columns]
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *body))


TEXT_FORMATS = {"tex": ("LaTeX", to_latex), "md": ("Markdown", to_markdown)}


def _rows(columns: Sequence[Column], escape: Callable[[str], str]) -> list[list[str]]:
    rows = zip(*([column.title, *column.texts] for column in columns), strict=True)
    return [[escape(" ".join(text.split())) for text in row] for row in rows] or [[]]


def _tex(text: str) -> str:
    text = re.sub(r"^-(?=[\d,.]+(e\+\d+)?$)", "−", unicodedata.normalize("NFC", text))
    return re.sub(r"-(?=-)", "-{}", "".join(map(_tex_sign, text))).replace("$$", "${}$")


def _tex_sign(sign: str) -> str:
    """A sign that pdflatex does not have is given by its number, so that the document still compiles."""
    if sign in _TEX or " " <= sign <= "~":
        return _TEX.get(sign, sign)
    plain = unicodedata.normalize("NFKD", sign)
    if len(plain) == 2 and plain[0].isascii() and plain[1] in _ACCENTS:
        return rf"\{_ACCENTS[plain[1]]}{{{plain[0]}}}"
    if plain == sign:
        return f"{{[}}U+{ord(sign):04X}]"
    return "".join(_tex_sign(part) for part in plain if not unicodedata.combining(part))
