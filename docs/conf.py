"""Sphinx's settings. The pages are plain Markdown, so what Sphinx needs beyond that is added here."""

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer

from orbitour.problems import PROBLEMS
from orbitour.settings import expectation

project = html_title = "Orbitour"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_static_path = html_css_files = ["site.css"]
html_math_renderer = "mathml"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
suppress_warnings = ["misc.highlighting_failure"]  # An example may begin with the name of its file.
default_role = "literal"
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
autodoc_preserve_defaults = True
napoleon_use_ivar = True
napoleon_use_param = napoleon_use_rtype = False  # Types are in words, and are not to be linked.
toc_object_entries_show_parents = "hide"


def _add_navigation(_: Any, name: str, source: list[str]) -> None:
    """Each section of the index becomes a part of the side bar, with the pages that it lists."""
    if name != "index":
        return
    for title, text in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", source[0], re.MULTILINE):
        if pages := re.findall(r"^- \[.*?\]\((.*?)\.md\)", text, re.MULTILINE):
            source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {title}", *pages, "```", ""])


def _write_equation(writer: Any, node: nodes.Element) -> None:
    """As MathML, which browsers draw without any script. The converter leaves the spacing to us."""
    is_block = isinstance(node, nodes.math_block)
    text = convert(node.astext(), display="block" if is_block else "inline")
    text = re.sub(r"<mi>(sin|cos|tan|exp)</mi>", r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', text)
    text = text.replace(
        '<mo stretchy="false">&#x0007C;', '<mo stretchy="false" lspace="0" rspace="0">&#x0007C;'
    )
    writer.body.append(f'<div class="math-wrapper">{text}</div>' if is_block else text)
    raise nodes.SkipNode


def _add_settings(_: Any, name: str, source: list[str]) -> None:
    """The page of solver settings gets a table for each solver, from their declarations."""
    for problem in PROBLEMS.values() if name == "reference/settings" else ():
        for key, solver in problem.solvers.items():
            lines = [
                "",
                f"## `{key}` for {problem.name}",
                "",
                solver.__doc__.partition("\n\nParameters")[0],
                "",
            ]
            lines += ["| Setting | Default | Meaning |", "|---|---|---|"] * bool(solver.declared())
            for setting, declared in solver.declared().items():
                default = "empty" if declared.default in (None, []) else f"`{declared.default}`"
                lines.append(
                    f"| `{setting}` | {default} | {declared.doc} It takes {expectation(declared)}. |"
                )
            source[0] += "\n".join([*lines, ""])


def _skip_plain_fields(_: Any, what: str, name: str, member: Any, *more: Any) -> bool | None:
    """A named tuple's fields are described under its parameters."""
    return True if str(member.__doc__).startswith("Alias for field") else None


def setup(app: Any) -> None:
    app.connect("source-read", _add_navigation)
    app.connect("source-read", _add_settings)
    app.connect("autodoc-skip-member", _skip_plain_fields)
    app.add_html_math_renderer("mathml", (_write_equation, None), (_write_equation, None))
    for language in ("csv", "output"):
        app.add_lexer(language, TextLexer)
