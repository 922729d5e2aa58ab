"""Sphinx's settings. The pages are plain Markdown, so what Sphinx needs beyond that is added here."""

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer

project = html_title = "Orbitour"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_math_renderer = "mathml"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # It would turn the two hyphens of an option into a dash.
suppress_warnings = ["misc.highlighting_failure"]  # An example may begin with the name of its file.
default_role = "literal"
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"


def _add_navigation(_: Any, name: str, source: list[str]) -> None:
    """Each section of the index becomes a part of the side bar, with the pages that it lists."""
    if name != "index":
        return
    for title, text in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", source[0], re.MULTILINE):
        if pages := re.findall(r"^- \[.*?\]\((.*?)\.md\)", text, re.MULTILINE):
            source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {title}", *pages, "```", ""])


def _write_equation(writer: Any, node: nodes.Element) -> None:
    """As MathML, which browsers draw without any script."""
    if isinstance(node, nodes.math_block):
        writer.body.append(f'<div class="math-wrapper">{convert(node.astext(), display="block")}</div>')
    else:
        writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def _add_solvers(_: Any, name: str, source: list[str]) -> None:
    """The page of solver settings gets an entry for each solver that is built in."""
    if name != "reference/settings":
        return
    from orbitour.problems import PROBLEMS

    for problem in PROBLEMS.values():
        for key, solver in problem.solvers.items():
            source[0] += f"\n## `{key}` for {problem.name}\n\n```{{eval-rst}}\n"
            source[0] += f".. autoclass:: {solver.__module__}.{solver.__name__}()\n   :no-members:\n```\n"


def setup(app: Any) -> None:
    app.connect("source-read", _add_navigation)
    app.connect("source-read", _add_solvers)
    app.add_html_math_renderer("mathml", (_write_equation, None), (_write_equation, None))
    for language in ("csv", "output"):
        app.add_lexer(language, TextLexer)
