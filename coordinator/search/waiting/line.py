"""A truck's day as a line of entries, each with what waiting before it costs.

Take the day as if the truck never waited, and let `wait` be all its waiting up to an entry. Then
`wait` may only grow along the line, and each entry's cost is convex in it.

Hard rules are floors and ceilings on `wait`. A wage is two more entries, around the stops: the
first is rewarded for waiting, and the last pays for it.
"""

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.compiling.records import record
from tara.coordinator.search.inputs.windows import FAR


@record
class LineEntry:
    """A stop, or either end of the day. All but `soonest` and `back` is in terms of waiting."""

    stop: int
    soonest: float  # the completion without waiting
    reload: bool  # before this stop
    back: float  # when it is at the depot for that, without waiting
    low: float  # the window
    high: float
    early: float  # the costs of an hour outside it
    late: float
    promised: float  # the completion
    move: float  # the cost of an hour from that
    least: float  # hard limits
    most: float
    floor: float  # the limits in the case being tried
    ceiling: float
    trial: float  # in that case, if the depot were always open
    kept_hours: float  # and as it is
    wait: float  # in the best case
    loads: float  # set only where there are breaks


@inlined
def clear(entry: LineEntry) -> None:
    entry.low = entry.high = entry.early = entry.late = 0.0
    entry.promised = entry.move = entry.least = 0.0
    entry.reload, entry.most = False, FAR


@inlined
def cost_at(entry: LineEntry, wait: float) -> float:
    cost = entry.move * abs(wait - entry.promised)
    cost += entry.early * max(0.0, entry.low - wait)
    return cost + entry.late * max(0.0, wait - entry.high)
