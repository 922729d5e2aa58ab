"""Every public name has a docstring that lists its parameters, and a place in the manual's reference."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

from orbitour.problems import PROBLEMS

ROOT = Path(__file__).parent.parent
MODULES = re.findall(r"automodule:: (\S+)", (ROOT / "docs" / "reference" / "api.md").read_text("utf-8"))
NAMES = {
    f"{module}.{name}": getattr(import_module(module), name)
    for module in MODULES
    for name in import_module(module).__all__
}
SOLVERS = {
    f"{name} {key}": solver for name, problem in PROBLEMS.items() for key, solver in problem.solvers.items()
}
PUBLIC = {name: thing for name, thing in NAMES.items() if callable(thing)} | SOLVERS


def undocumented(thing):
    """The arguments that the docstring does not list. Settings stand for the keywords that take them."""
    heads = re.findall(r"^(\S[^:\n]*).*\n +\S", inspect.getdoc(thing), re.MULTILINE)
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    arguments = [] if is_error else inspect.signature(thing).parameters.values()
    settings = list(thing.declared()) if hasattr(thing, "declared") else None
    wanted = [one.name for one in arguments if settings is None or one.kind != one.VAR_KEYWORD]
    return [name for name in [*wanted, *(settings or [])] if name not in re.findall(r"\w+", " ".join(heads))]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring_with_its_parameters(name):
    assert inspect.getdoc(PUBLIC[name])
    assert not undocumented(PUBLIC[name])


def test_a_missing_parameter_is_noticed():
    def function(given, forgotten):
        """Something.

        Parameters
        ----------
        given : int
            It is not forgotten.
        """

    assert undocumented(function) == ["forgotten"]


def test_the_reference_has_every_module_that_promises_names():
    """The `__all__` of solvers, state and views is for the project's own use."""
    promising = {
        ".".join(path.relative_to(ROOT / folder).with_suffix("").parts).removesuffix(".__init__")
        for folder in ("engine", "dashboard")
        for path in (ROOT / folder).rglob("*.py")
        if re.search(r"^__all__ =", path.read_text("utf-8"), re.MULTILINE)
    }
    assert {name for name in promising if not re.search(r"\.(solvers|state|views)\b", name)} == set(MODULES)
