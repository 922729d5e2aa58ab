"""The `orbitour` command. Each of its commands is `NAME_arguments(parser)` and `NAME_command(args)`."""

import argparse
import io
import os
import subprocess
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from typing import NoReturn

from orbitour import plugins
from orbitour.messages import InputError
from orbitour.writing import sparing_inputs

# Each command's module. They are imported late, so that `serve` starts without the engine.
COMMANDS = {
    "solve": "planning",
    "trade": "planning",
    "fly": "planning",
    "check": "plans",
    "export": "plans",
    "catalog": "catalog",
    "study": "planning",
    "list": "catalog",
}

_BAD_INPUT, INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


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
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes stdout once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    return status


def _dispatch(arguments: list[str]) -> int:
    if arguments[:1] == ["serve"]:  # Its options, and its help, are the dashboard's own.
        return _serve(arguments[1:])
    args = _parser().parse_args(arguments or ["--help"])
    for path in args.plugin:
        plugins.load_plugin(path)
    return args.run(args)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser("orbitour", description="Plan debris-removal and refuelling campaigns.")
    parser.add_argument("--version", action="version", version=f"orbitour {version('orbitour')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    commands.add_parser("serve", help="Open the workbench in the browser.")
    for name, module_name in COMMANDS.items():
        module = import_module(f"orbitour.cli.{module_name}")
        run = getattr(module, f"{name}_command")
        command = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        getattr(module, f"{name}_arguments")(command)
        command.add_argument(
            "--plugin", action="append", default=[], metavar="FILE.py", help=plugins.PLUGIN_HELP
        )
        command.set_defaults(run=run)
    return parser


def _serve(options: list[str]) -> int:
    """Hand this process over to the dashboard, which the engine may not import."""
    # -P keeps the files of the user's folder from shadowing modules.
    command = [sys.executable, "-P", "-m", "orbitour_dashboard", *options]
    if os.name == "nt":  # There, exec returns to the shell and leaves the server behind.
        return subprocess.call(command)
    return os.execv(sys.executable, command)
