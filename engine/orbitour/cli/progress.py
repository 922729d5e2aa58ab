"""The progress bar of a run, and Ctrl-C as its stop rule."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from orbitour.search.progress import Progress
from orbitour.writing import discard_unfinished


@contextmanager
def progress_bar(title: str, cost_label: str, *, quiet: bool) -> Iterator[Callable[[Progress], None]]:
    """A function for `on_progress` that draws a bar on stderr."""
    bar = tqdm(
        desc=title,
        total=100,
        bar_format="{l_bar}{bar}| {elapsed}{postfix}",
        mininterval=0.1 if sys.stderr.isatty() else 5,  # A log file keeps every redrawing.
        miniters=0,
        disable=quiet,
    )
    announced = quiet

    def show(progress: Progress) -> None:
        nonlocal announced
        if progress.compiling and not announced:
            announced = True
            bar.write("Compiling the kernels. This is done once, and takes up to a minute.", file=sys.stderr)
        if (verdict := progress.evaluation) is not None:
            label = "" if verdict.legal else ", not legal yet"
            bar.set_postfix_str(f"{cost_label} {verdict.cost:,.2f}{label}", refresh=False)
        bar.update(int(100 * progress.fraction) - bar.n)

    with bar:
        yield show


@contextmanager
def interruption(notice: str = "Stopping with the best plan so far.") -> Iterator[Callable[[Progress], bool]]:
    """A stop rule that Ctrl-C or a polite kill sets off. A second one ends the process at once."""
    asked = False

    def ask(number: int, _frame: object) -> None:
        nonlocal asked
        if asked:  # An exception would wait for the workers, which may be compiling.
            discard_unfinished()
            os._exit(128 + number)
        asked = True
        # print() must not be re-entered, and the signal may have come in the middle of one.
        os.write(2, f"\n{notice} Press Ctrl-C again to quit at once.\n".encode())

    before = {number: signal.signal(number, ask) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda _: asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
