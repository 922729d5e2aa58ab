"""The `orbitour` command. A command is a module with `add_arguments(parser)` and `run(args) -> int`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from typing import NoReturn

from orbitour.cli import serve
from orbitour.errors import InputError
from orbitour.writing import sparing_inputs

# Each command's module. They are imported late, so that `serve` starts without the engine.
_NAMED_ALIKE = ("serve", "solve", "trade", "fly", "check", "export", "catalog", "study")
COMMANDS = {name: name for name in _NAMED_ALIKE} | {"list": "listing"}

_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A legacy code page has no Δ.
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    try:
        with sparing_inputs():
            status = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except InputError as error:
        print(f"orbitour: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("orbitour: interrupted.", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes stdout once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    return status


def _dispatch(arguments: list[str]) -> int:
    if arguments[:1] == ["serve"]:  # Its options, and its help, are the dashboard's own.
        return serve.run(argparse.Namespace(options=arguments[1:]))
    args = _parser().parse_args(arguments or ["--help"])
    return args.run(args)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser("orbitour", description="Plan debris-removal and refuelling campaigns.")
    parser.add_argument("--version", action="version", version=f"orbitour {version('orbitour')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module_name in COMMANDS.items():
        module = import_module(f"orbitour.cli.{module_name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
