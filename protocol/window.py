"""When an order should be complete."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from tara.protocol.tolerances import EDGE

MAX_WINDOWS = 24  # of one order


@dataclass(frozen=True, slots=True)
class Window:
    """The span in which unloading should end, in hours from midnight of the shipping day."""

    earliest: float
    latest: float

    def error(self, completion: float) -> float:
        """Hours to the nearest edge: positive when early, negative when late, 0 inside."""
        if completion < self.earliest - EDGE:
            return self.earliest - completion
        if completion > self.latest + EDGE:
            return self.latest - completion
        return 0.0


def nearest(windows: Sequence[Window], time: float) -> Window:
    """Of windows in the order of time. Halfway between two, it is the earlier."""
    for window, following in pairwise(windows):
        if time <= (window.latest + following.earliest) / 2 + EDGE:
            return window
    return windows[-1]


def pack_windows(windows: Sequence[Window]) -> bytes:
    """As they travel in a deal."""
    return b"".join(struct.pack("<2d", window.earliest, window.latest) for window in windows)


def unpack_windows(packed: bytes) -> tuple[Window, ...]:
    """Raises ValueError unless they are whole, finite and in order."""
    if len(packed) % 16:
        raise ValueError("a window is cut short")
    ends = struct.unpack(f"<{len(packed) // 8}d", packed)
    if not all(map(math.isfinite, ends)) or list(ends) != sorted(ends):
        raise ValueError("the windows are not in order")
    return tuple(map(Window, ends[::2], ends[1::2]))
