"""Open the workbench in the browser."""

import argparse
import os
import subprocess
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("options", nargs=argparse.REMAINDER)


def run(args: argparse.Namespace) -> int:
    """Hand this process over to the dashboard, which the engine may not import."""
    # -P keeps the files of the user's folder from shadowing modules.
    command = [sys.executable, "-P", "-m", "orbitour_dashboard", *args.options]
    if os.name == "nt":  # There, exec returns to the shell and leaves the server behind.
        return subprocess.call(command)
    return os.execv(sys.executable, command)
