"""Keeps Python's cycle collector from walking again and again through many new objects."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# A table, a round or a plan makes a few objects for each order, with no cycles.
YOUNG_OBJECTS = 1_000_000

_lock = threading.Lock()
_before: list[tuple[int, int, int]] = []


@contextmanager
def rare_collections() -> Iterator[None]:
    """The thresholds go back to what they were when the last of overlapping uses ends."""
    with _lock:
        _before.append(thresholds := gc.get_threshold())
        if 0 < thresholds[0] < YOUNG_OBJECTS:
            gc.set_threshold(YOUNG_OBJECTS, *thresholds[1:])
    try:
        yield
    finally:
        with _lock:
            gc.set_threshold(*_before.pop())
