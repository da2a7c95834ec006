"""What the commands that make many runs share: --jobs, and a progress bar."""

import argparse
import sys
from collections.abc import Iterable
from typing import TypeVar

from g1bt.syntax.wording import quote
from g1bt.testing.workers import usable_cores
from g1bt.viewer.terminal.screen import is_screen

T = TypeVar("T")


def add_jobs_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=positive_integer, default=usable_cores(), metavar="N", help="runs at once (all cores)"
    )


def positive_integer(text: str) -> int:
    """Parses an argument. Raises ArgumentTypeError unless it is a whole number above 0."""
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"give a whole number above 0, and not {quote(text)}")
    return int(text)


def with_progress(items: Iterable[T], total: int, label: str) -> Iterable[T]:
    """Returns the same items. If standard error is a terminal, a bar there counts them as they are taken."""
    if not is_screen(sys.stderr):
        return items
    return _with_bar(items, total, label)


def _with_bar(items: Iterable[T], total: int, label: str) -> Iterable[T]:
    # Imported here, so that a command without a terminal starts faster.
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    # The bar must start no thread and leave the streams alone, since workers are forked while it is shown.
    bar = Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    with bar:
        task = bar.add_task(label, total=total)
        for item in items:
            bar.update(task, advance=1, refresh=True)
            yield item
