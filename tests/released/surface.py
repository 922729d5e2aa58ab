"""List a version's public names, settings and flags as JSON.

A release's `surface.json` is this script's output with its `engine` and `dashboard` on PYTHONPATH.
"""

import ast
import inspect
import json
import re
from importlib import import_module
from pathlib import Path

from orbitour import cli, load_result
from orbitour.files.scenarios import builtin_scenarios, read_scenario_file
from orbitour.problems import PROBLEMS, solver_types
from orbitour_dashboard import __main__ as serve

# What the manual imports or hands to a user's code, though no `__all__` has it.
IN_THE_MANUAL = {
    "orbitour.search.solver": ["Run", "Solver", "Step"],
    "orbitour.files.jpl": ["jpl_retimed"],
    "orbitour.refuelling.trajectory": ["trajectories"],
}
SCENARIOS = {name: problem.scenario for name, problem in PROBLEMS.items()}


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith("orbitour")


def is_method(thing):
    return inspect.isfunction(thing) or inspect.ismethod(thing)


def parameters(function):
    """Each as "name kind", with "=default" where it has one. Only a plain default is spelt out."""
    listed = []
    for name, parameter in inspect.signature(function).parameters.items():
        default = parameter.default
        plain = default is None or isinstance(default, bool | int | float | str)
        suffix = "" if default is parameter.empty else f"={default!r}" if plain else "=..."
        listed.append(f"{name} {parameter.kind.name.lower()}{suffix}")
    return listed


def members(kind):
    """The public methods, with their parameters, and the attributes that our own classes give to `kind`."""
    names = set()
    for base in filter(is_ours, kind.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
        names |= {
            node.attr
            for node in ast.walk(ast.parse(inspect.getsource(base)))
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
            if ast.unparse(node.value) == "self"
        }
    found = {name: getattr(kind, name, None) for name in sorted(names - {"name"}) if name[0] != "_"}
    return {name: parameters(thing) if is_method(thing) else None for name, thing in found.items()}


def describe(thing):
    if inspect.isclass(thing):
        made = [] if issubclass(thing, Exception) else parameters(thing)
        return {"parameters": made, "members": members(thing)}
    return {"parameters": parameters(thing)} if callable(thing) else {}


def names():
    exported = dict(IN_THE_MANUAL)
    for package in ("orbitour", "orbitour_dashboard"):
        root = Path(import_module(package).__file__).parent
        for path in sorted(root.rglob("*.py")):
            if re.search(r"^__all__ =", path.read_text(encoding="utf-8"), re.MULTILINE):
                module = ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(
                    ".__init__"
                )
                exported[module] = import_module(module).__all__
    return {
        f"{module}:{name}": describe(getattr(import_module(module), name))
        for module, listed in exported.items()
        for name in listed
    }


def settings():
    """The default of each setting: by problem, by "problem solver", and by built-in scenario."""
    found = {}
    for problem, kind in SCENARIOS.items():
        found[problem] = {key: parameter.default for key, parameter in kind.declared().items()}
        found |= {f"{problem} {key}": solver().as_dict() for key, solver in solver_types(problem).items()}
    return found | {f"scenario {name}": read_scenario_file(name).rules for name in builtin_scenarios()}


def choices():
    """The values that each menu of a scenario or a solver takes."""
    kinds = dict(SCENARIOS)
    kinds |= {f"{problem} {key}": kind for problem in kinds for key, kind in solver_types(problem).items()}
    return {
        f"{owner} {key}": list(parameter.objects)
        for owner, kind in kinds.items()
        for key, parameter in kind.declared().items()
        if hasattr(parameter, "objects")
    }


def flags():
    """By command, its positional arguments in order, and its options."""
    parsers = {**cli._parser()._subparsers._group_actions[0].choices, "serve": serve._parser()}
    return {
        command: [flag for action in parser._actions for flag in action.option_strings or [action.dest]]
        for command, parser in parsers.items()
    }


def results():
    """For each built-in plan: its evaluation's members, its scores' keys and its tables' columns."""
    found = {}
    for name in ("gtoc9-best", "gtoc9-jpl", "gtoc9-flown", "geo14-optimum", "geo14-published-optimum"):
        result = load_result(name)
        found[name] = {
            "members": members(type(result.evaluation)),
            "scores": list(result.evaluation.scores()),
            "tables": {key: list(table.columns) for key, table in result.tables().items()},
        }
    return found


if __name__ == "__main__":
    sections = []
    for part in (names, settings, choices, flags, results):
        lines = [f"  {json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in part().items()]
        sections.append(f' "{part.__name__}": {{\n' + ",\n".join(lines) + "\n }")
    print("{\n" + ",\n".join(sections) + "\n}")
