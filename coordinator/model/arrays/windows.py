"""The windows of orders that have several, and how a planner picks one.

A planner aims each such order at one window, and from then on treats it like any other order.
"""

import numpy as np

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.model.arrays.columns import Orders, Windows
from tara.protocol.arrays import Floats, Ints
from tara.protocol.tolerances import EDGE


def with_own_windows(orders: Orders) -> Orders:
    """A copy that `aim` may change."""
    return orders._replace(**{key: getattr(orders, key).copy() for key in Windows._fields})


@inlined
def aim(orders: Orders, order: int, windows: Windows, row: int) -> None:
    orders.earliest[order], orders.latest[order] = windows.earliest[row], windows.latest[row]
    orders.first_start[order] = windows.first_start[row]
    orders.last_start[order] = windows.last_start[row]


@inlined
def last_window(orders: Orders, order: int) -> int:
    row: int = orders.first_window[order] + orders.window_count[order] - 1
    return row


@inlined
def asked_window(orders: Orders, order: int, windows: Windows, time: float) -> int:
    """The row of the one that a start at that time is meant for."""
    row: int = orders.first_window[order]
    while row < last_window(orders, order):
        reaches_next = time + orders.unloading[order] >= windows.earliest[row + 1] - EDGE
        if time <= windows.latest[row] + EDGE and not reaches_next:
            break
        row += 1
    return row


@inlined
def nearest_window(orders: Orders, order: int, windows: Windows, completion: float) -> int:
    """The row of the one by which that completion is judged."""
    row: int = orders.first_window[order]
    while row < last_window(orders, order) and completion > halfway(windows, row) + EDGE:
        row += 1
    return row


@inlined
def halfway(windows: Windows, row: int) -> float:
    """From that window to the next."""
    time: float = (windows.latest[row] + windows.earliest[row + 1]) / 2
    return time


def aimed_at_nearest(orders: Orders, windows: Windows, completion: Floats) -> Orders:
    aimed = with_own_windows(orders)
    for order in np.flatnonzero(orders.window_count).tolist():
        aim(aimed, order, windows, nearest_window(orders, order, windows, completion[order]))
    return aimed


def when_open(orders: Orders, rows: Ints, windows: Windows, start: Floats) -> Floats:
    """Each start, or if it is before or between hard windows, the next one's opening."""
    start, count = np.maximum(start, orders.first_start[rows]), orders.window_count[rows]
    for later in range(1, count.max(initial=0)):
        row = np.where(later < count, orders.first_window[rows] + later, 1)
        has_closed = (later < count) & (start > windows.last_start[row - 1] + EDGE)
        start = np.where(has_closed, np.maximum(start, windows.first_start[row]), start)
    return start
