"""What this process is compiling, for whoever waits for it."""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any, NamedTuple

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


@contextmanager
def reporting(what: str, parts: Collection[Any], outlook: str) -> Iterator[None]:
    """Follows numba through `parts`, should it compile. `outlook` is for the log's first line."""
    from numba.core import event

    global _now
    done: set[Any] = set()

    class Reporter(event.Listener):  # type: ignore[misc]
        said_at = 0.0

        def on_start(self, started: Any) -> None:
            global _now
            if _now is None and started.data["dispatcher"].py_func in parts:
                _now = Compiling(what, 0, len(parts))
                self.say(f"compiling {what}; {outlook}")

        def on_end(self, ended: Any) -> None:
            global _now
            part = ended.data["dispatcher"].py_func
            if part in parts and part not in done:
                done.add(part)
                _now = Compiling(what, len(done), len(parts))
                if len(done) < len(parts) and monotonic() - self.said_at > PROGRESS_SECONDS:
                    self.say(f"still {_now}")

        def say(self, text: str) -> None:
            self.said_at = monotonic()
            log.warning("%s", text)

    try:
        with event.install_listener("numba:compile", Reporter()):
            yield
    finally:
        _now = None
