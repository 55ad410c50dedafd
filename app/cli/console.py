"""Standard output for results; standard error for progress and warnings."""

import logging
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING
from unicodedata import combining, east_asian_width

from tara.reports.printable import printable
from tara.roads.progress import watched_by

if TYPE_CHECKING:
    from rich.progress import Progress

Advance = Callable[[float, str], None]


class _ToStandardError(logging.Handler):
    """Looks the stream up each time, since a progress bar redirects it while it shows."""

    def emit(self, record: logging.LogRecord) -> None:
        print(printable(self.format(record)), file=sys.stderr, flush=True)


def set_up_logging(verbose: bool) -> None:
    handler, log = _ToStandardError(), logging.getLogger("tara")
    layout = "%(asctime)s %(message)s" if verbose else "tara: %(message)s"
    handler.setFormatter(logging.Formatter(layout, "%H:%M:%S"))
    log.handlers[:] = [handler]
    log.setLevel(logging.INFO if verbose else logging.WARNING)


def complain(error: object) -> None:
    for line in str(error).split("\n"):
        print(f"tara: {printable(line)}", file=sys.stderr)


def say(text: str = "") -> None:
    print(printable(text))


def print_table(rows: Iterable[Sequence[str]], align: str, indent: str = "") -> None:
    """`align` has a < or > per column. Nothing is cut or wrapped, so it can be piped."""
    columns = zip(zip(*rows, strict=True), align, strict=False)
    for row in zip(*(_padded(cells, side) for cells, side in columns), strict=True):
        print((indent + "  ".join(row)).rstrip())


def fits_terminal(rows: Iterable[Sequence[str]]) -> bool:
    """Whether a table's rows stay on one line each. In a pipe or a file they always do."""
    if not sys.stdout.isatty():
        return True
    width = sum(2 + max(map(_width, column)) for column in zip(*rows, strict=True)) - 2
    return width <= shutil.get_terminal_size().columns


def _padded(column: Sequence[str], side: str) -> list[str]:
    widths = {cell: _width(printable(cell)) for cell in set(column)}
    widest, pad = max(widths.values()), str.ljust if side == "<" else str.rjust
    padded = {cell: pad(printable(cell), widest - n + len(cell)) for cell, n in widths.items()}
    return [padded[cell] for cell in column]


def _width(text: str) -> int:
    """On a terminal, where 東 takes two places and a combining accent none."""
    if text.isascii():
        return len(text)
    return sum(1 + (east_asian_width(letter) in "WF") for letter in text if not combining(letter))


class Bars:
    """Progress bars, if standard error is a terminal."""

    def __init__(self, progress: "Progress | None") -> None:
        self._progress = progress

    def add(self, name: str) -> Advance:
        """Gives a function that takes the share done and a note."""
        if (progress := self._progress) is None:
            return lambda share, note: None
        task = progress.add_task(printable(name), total=1.0, note="")
        return lambda share, note: progress.update(task, completed=share, note=note)


@contextmanager
def progress_bars() -> Iterator[Bars]:
    if not sys.stderr.isatty():
        yield Bars(None)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    name, note = (
        TextColumn(f"{{task.{x}}}", markup=False) for x in ("description", "fields[note]")
    )
    columns = name, BarColumn(), note, TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as progress:
        yield Bars(progress)


@contextmanager
def road_progress() -> Iterator[None]:
    """The bar appears only once there are roads to fetch."""
    with ExitStack() as stack:
        bar = cache(lambda: stack.enter_context(progress_bars()).add("roads"))
        with watched_by(lambda share, note: bar()(share, note)):
            yield
