"""When a depot loads."""

import math

from tara.coordinator.model.jit import inlined
from tara.protocol.window import EDGE


@inlined
def next_opening(opens: float, closes: float, time: float) -> float:
    """The first moment from `time` on at which the depot loads."""
    opened = opens + 24.0 * math.floor((time - opens) / 24.0)
    return time if time - opened <= closes - opens + EDGE else opened + 24.0
