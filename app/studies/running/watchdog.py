"""Ends a worker whose law does not return.

`faulthandler` keeps the time in a thread that needs no GIL. So this also ends a law that is stuck
in compiled code, or that catches every exception.
"""

import faulthandler
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import IO

TIMED_OUT = b"Timeout ("  # how its report begins
_SLACK = 0.05  # of the limit. Setting the timer starts a thread, too dear for every round


@contextmanager
def watching_rounds(report: IO[bytes], seconds: float) -> Iterator[Callable[[int, float], None]]:
    """Gives an `on_round`. After a first call, `seconds` without another end the process."""
    last_set = -math.inf

    def on_round(round: int, msd: float) -> None:
        nonlocal last_set
        if monotonic() - last_set > _SLACK * seconds:
            last_set = monotonic()
            faulthandler.dump_traceback_later((1 + _SLACK) * seconds, file=report, exit=True)

    try:
        yield on_round
    finally:
        faulthandler.cancel_dump_traceback_later()
