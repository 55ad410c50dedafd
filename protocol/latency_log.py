"""Measured round-trip times, for a link to replay."""

import math
from collections.abc import Iterable
from hashlib import sha256
from typing import Self

import numpy as np

from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule

MAX_ROUND_TRIPS = 1_000_000


class LatencyLog(str):
    """As text it is a name and a digest, which is all that stored settings need to hold of it."""

    round_trips: Floats  # milliseconds; infinite for a loss
    median: float
    slowest_usual: float  # the 95th percentile, as one spike says little about a link

    @classmethod
    def of(cls, round_trips: Iterable[float | None], name: str = "values") -> Self:
        """None, NaN or infinity is a loss."""
        times = np.array([_milliseconds(value) for value in round_trips], "<f8")
        answered = times[np.isfinite(times)]
        if not len(answered):
            raise InputError(f"{name}: the log has no round trip that was answered", "log")
        if len(times) > MAX_ROUND_TRIPS:
            raise InputError(f"{name}: over the limit of {MAX_ROUND_TRIPS:,} round trips", "log")
        log = cls(f"{name} #{sha256(times.tobytes()).hexdigest()[:16]}")
        log.round_trips = times
        log.median, log.slowest_usual = np.percentile(answered, [50, 95]).tolist()
        return log


def _milliseconds(value: float | None) -> float:
    if value is None or value != value or value == math.inf:
        return math.inf
    return float(Rule(float, "").checked("log", value))
