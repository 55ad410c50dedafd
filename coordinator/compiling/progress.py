"""What this process is compiling, for whoever waits for it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import NamedTuple

log = logging.getLogger("tara.compile")

PROGRESS_SECONDS = 4.0  # between lines in the log


class Compiling(NamedTuple):
    what: str  # such as "the plan search"
    parts_done: int
    parts: int

    @property
    def last_step(self) -> bool:
        """It makes one program of all the other parts, and takes far longer than any of them."""
        return self.parts_done >= self.parts - 1

    def __str__(self) -> str:
        if self.last_step:
            return f"compiling {self.what}: the last step, which is the longest"
        return f"compiling {self.what}: {self.parts_done} of {self.parts} parts are done"


_now: Compiling | None = None  # only ever replaced whole, so readers need no lock


def compiling_now() -> Compiling | None:
    """For any thread, at once. Loading from the cache is not compiling."""
    return _now


class Reporter:
    """Tells of one program, here and in the log."""

    def __init__(self, what: str, parts: int) -> None:
        self.outlook = "this happens once"
        self._what, self._parts = what, parts
        self._done: set[object] = set()
        self._said_at = 0.0

    @contextmanager
    def compiling(self) -> Iterator[None]:
        global _now
        self._done.clear()
        self._publish(0)
        self._say(f"compiling {self._what}; {self.outlook}")
        try:
            yield
        finally:
            _now = None

    def note_done(self, part: object) -> None:
        self._done.add(part)
        self._publish(len(self._done))
        if monotonic() - self._said_at > PROGRESS_SECONDS:
            self._say(f"still {_now}")

    def begin_last_step(self) -> None:
        self._publish(self._parts - 1)  # a kernel on a branch that is never taken is left out
        if monotonic() - self._said_at > PROGRESS_SECONDS / 2:
            self._say(f"still {_now}")

    def _publish(self, parts_done: int) -> None:
        global _now
        _now = Compiling(self._what, parts_done, self._parts)

    def _say(self, text: str) -> None:
        self._said_at = monotonic()
        log.warning("%s", text)
