"""The windows of orders that have several, and how a planner picks one.

A planner aims each such order at one window, and from then on treats it like any other order.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Stop
from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Floats, Ints
from tara.protocol.tolerances import EDGE, SLACK
from tara.protocol.window import Window, nearest

if TYPE_CHECKING:
    from tara.coordinator.model.arrays.columns import Orders


def stated_windows_of(scenario: Scenario, order: Order) -> list[Window]:
    """As the customer knows them. `Scenario.stated_window` is the span of them all."""
    return [Window(*ends) for ends in order.windows] or [scenario.stated_window(order)]


def windows_of(scenario: Scenario, order: Order) -> list[Window]:
    """For its completion."""
    hours = scenario.unloading(order) if scenario.rules_in_force.window_for == "start" else 0.0
    return [
        Window(w.earliest + hours, w.latest + hours) for w in stated_windows_of(scenario, order)
    ]


def window_near(scenario: Scenario, order: Order, completion: float) -> Window:
    """The one by which that completion is judged."""
    return (
        nearest(windows_of(scenario, order), completion)
        if order.windows
        else scenario.window(order)
    )


def allowed_start(scenario: Scenario, order: Order, wanted: float, soonest: float = 0.0) -> float:
    """The nearest start that hard windows allow, of those that are not over before `soonest`."""
    if scenario.rules_in_force.windows == "soft":
        return wanted
    hours, windows = scenario.unloading(order), windows_of(scenario, order)
    in_reach = [w for w in windows if soonest + hours <= w.latest + SLACK] or windows[-1:]
    window = nearest(in_reach, wanted + hours)
    return min(max(wanted, window.earliest - hours), window.latest - hours)


def hours_early(scenario: Scenario, stop: Stop) -> float:
    """Negative if it is late."""
    order, completion = scenario.by_name[stop.order], stop.completion
    if stop.reported and scenario.rules_in_force.window_for == "start":
        completion = stop.start + scenario.unloading(order)  # however long it really took
    return window_near(scenario, order, completion).error(completion)


class Windows(NamedTuple):
    """The columns are those of `Orders`. An order's rows are together, in the order of time."""

    earliest: Floats
    latest: Floats
    first_start: Floats
    last_start: Floats


def window_columns(
    scenario: Scenario, earliest: Floats, latest: Floats, unloading: Floats
) -> Windows:
    """From windows as they are stated."""
    rules = scenario.rules_in_force
    if rules.window_for == "start":
        first_start, last_start = earliest, latest
        earliest, latest = earliest + unloading, latest + unloading
    else:
        first_start, last_start = earliest - unloading, latest - unloading
    if rules.windows == "soft":
        first_start, last_start = np.full(len(earliest), -np.inf), np.full(len(earliest), np.inf)
    return Windows(earliest, latest, first_start, last_start)


def several_windows(scenario: Scenario) -> Windows:
    rows = [(*ends, scenario.unloading(o)) for o in scenario.orders for ends in o.windows]
    return window_columns(scenario, *np.array(rows, np.float64).reshape(-1, 3).T.copy())


def with_own_windows(orders: "Orders") -> "Orders":
    """A copy that `aim` may change."""
    return orders._replace(**{key: getattr(orders, key).copy() for key in Windows._fields})


@inlined
def aim(orders: "Orders", order: int, windows: Windows, row: int) -> None:
    orders.earliest[order], orders.latest[order] = windows.earliest[row], windows.latest[row]
    orders.first_start[order] = windows.first_start[row]
    orders.last_start[order] = windows.last_start[row]


@inlined
def last_window(orders: "Orders", order: int) -> int:
    row: int = orders.first_window[order] + orders.window_count[order] - 1
    return row


@inlined
def asked_window(orders: "Orders", order: int, windows: Windows, time: float) -> int:
    """The row of the one that a start at that time is meant for."""
    row: int = orders.first_window[order]
    while row < last_window(orders, order):
        reaches_next = time + orders.unloading[order] >= windows.earliest[row + 1] - EDGE
        if time <= windows.latest[row] + EDGE and not reaches_next:
            break
        row += 1
    return row


@inlined
def nearest_window(orders: "Orders", order: int, windows: Windows, completion: float) -> int:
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


def aimed_at_nearest(orders: "Orders", windows: Windows, completion: Floats) -> "Orders":
    aimed = with_own_windows(orders)
    for order in np.flatnonzero(orders.window_count).tolist():
        aim(aimed, order, windows, nearest_window(orders, order, windows, completion[order]))
    return aimed


def when_open(orders: "Orders", rows: Ints, windows: Windows, start: Floats) -> Floats:
    """Each start, or if it is before or between hard windows, the next one's opening."""
    start, count = np.maximum(start, orders.first_start[rows]), orders.window_count[rows]
    for later in range(1, count.max(initial=0)):
        row = np.where(later < count, orders.first_window[rows] + later, 1)
        has_closed = (later < count) & (start > windows.last_start[row - 1] + EDGE)
        start = np.where(has_closed, np.maximum(start, windows.first_start[row]), start)
    return start
