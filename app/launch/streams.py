"""Standard streams that may be closed, full or unread without ending the work."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast


def fill_standard_descriptors() -> None:
    """Opens the null device as each of descriptors 0, 1 and 2 that is closed.

    Else a socket or a file would get that number: libuv aborts on closing one, and whatever is
    printed would be written into it.
    """
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


class GuardedStream:
    """Writing never raises. `failure` is the first error."""

    def __init__(self, stream: TextIO) -> None:
        self.failure: OSError | None = None
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self.failure = self.failure or error
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self.failure = self.failure or error

    def finish(self) -> None:
        try:
            self._stream.flush()
        except OSError:
            # Else Python tries again at exit, prints a traceback and changes the status to 120.
            with suppress(OSError), open(os.devnull, "wb") as null:  # noqa: PTH123
                os.dup2(null.fileno(), self._stream.fileno())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def guarded_streams() -> Iterator[GuardedStream]:
    """Guards standard output and error, and gives the former. A closed stream is a null one."""
    fill_standard_descriptors()
    with ExitStack() as stack:

        def null() -> TextIO:
            return stack.enter_context(open(os.devnull, "r+", errors="replace"))  # noqa: PTH123

        if sys.stdin is None:
            sys.stdin = null()
            stack.callback(setattr, sys, "stdin", None)
        output, errors = (GuardedStream(stream or null()) for stream in (sys.stdout, sys.stderr))
        stack.callback(output.finish)
        stack.callback(errors.finish)
        stack.enter_context(redirect_stdout(cast(TextIO, output)))
        stack.enter_context(redirect_stderr(cast(TextIO, errors)))
        yield output
