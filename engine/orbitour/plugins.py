"""Run a user's Python file, so that it can register solvers, models and operators.

Only `--plugin` and a study's workers come here. No link, upload or scenario file can name a plugin.
"""

import sys
import threading
from pathlib import Path
from types import ModuleType

from orbitour.messages import InputError, users_code

PLUGIN_HELP = "a Python file with solvers, models or operators of your own; may be repeated"
LOADED: dict[str, str] = {}
"""The source of each plugin that has run in this process, by its path. A study sends it to Dask's workers."""
_running = threading.RLock()


def load_plugin(path: str | Path) -> None:
    """Run a Python file that registers solvers, models or operators, as `--plugin` does.

    Parameters
    ----------
    path : str or Path
        The file. It can import the modules beside it. Load only a file that you trust.
    """
    from orbitour.catalog.text import decode, read_bytes  # Late, so that `serve` starts without the engine.

    if Path(path).suffix != ".py":
        raise InputError(f"A plugin is a Python file whose name ends in .py, not {path}.")
    source = decode(read_bytes(path), str(path))
    if (folder := str(Path(path).resolve().parent)) not in sys.path:
        sys.path.append(folder)
    run_source(str(path), source)


def run_source(path: str, source: str) -> None:
    """Run a plugin, unless it has run already."""
    with _running:
        if LOADED.get(path) == source:
            return
        module = ModuleType(f"plugin_{Path(path).stem}")
        module.__file__, sys.modules[module.__name__] = path, module
        with users_code(f"The plugin {path}", path):
            exec(compile(source, path, "exec"), vars(module))
        LOADED[path] = source
