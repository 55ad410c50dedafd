"""A route under all rules, put as the problem that `time_day` solves."""

import math

from tara.coordinator.model.columns import NONE
from tara.coordinator.model.jit import inlined, kernel
from tara.coordinator.search.inputs import Terms
from tara.coordinator.search.routes import FAR, Record, Records
from tara.coordinator.search.timing import SLACK, Workspace, time_day

_BEYOND = 1000.0  # hours past every window, which no day has a reason to wait for


@kernel
def time_route(
    stops: Records, truck: Record, terms: Terms, work: Workspace, firmness: float
) -> float:
    """Sets each stop's `time`, and gives the cost of windows, wages and shifts from what was told.

    `firmness` multiplies the price of such a shift.
    """
    cost, size = route_cost(stops, truck, terms, work, firmness)
    if cost < math.inf:
        for entry in work.line[1 : size - 1]:
            stops[entry.stop].time = entry.soonest + entry.wait
    return cost


@kernel
def route_cost(
    stops: Records, truck: Record, terms: Terms, work: Workspace, firmness: float
) -> tuple[float, int]:
    """That cost alone, and the number of entries in the line."""
    line, time, size, longest = work.line, truck.starts, 1, 0.0
    trip = line[0]
    at = stops[truck.first].after
    while at != truck.last:
        stop, entry = stops[at], line[size]
        _clear(entry)
        if stop.reload:
            entry.back, trip = time + stop.back, entry
        time += stop.drive + stop.unloading
        entry.stop, entry.soonest = at, time
        entry.low, entry.high = stop.earliest - time, stop.latest - time
        entry.early, entry.late = terms.early, terms.late
        if terms.hard:
            entry.least, entry.most = entry.low, entry.high
        if stop.ready:
            trip.least = max(trip.least, stop.ready - trip.back)
        if stop.told_truck != NONE:
            entry.told, entry.move = stop.told_time - time, terms.move * firmness
        longest = max(longest, entry.low, entry.told, trip.least)
        size += 1
        at = stop.after
    busy = time + stops[at].drive - truck.starts
    if busy > min(truck.max_hours, truck.ends - truck.starts) + SLACK:
        return math.inf, size
    beginning, end = line[0], line[size]
    _clear(beginning)
    _clear(end)
    if truck.under_way:
        beginning.most = 0.0
    else:
        beginning.low, beginning.early = longest + _BEYOND, truck.hour_cost
    end.late, end.most = truck.hour_cost, truck.ends - truck.starts - busy
    cost = time_day(work, size + 1, max(0.0, truck.max_hours - busy), terms)
    return cost + truck.hour_cost * (busy - beginning.low), size + 1


@inlined
def _clear(entry: Record) -> None:
    entry.low = entry.high = entry.early = entry.late = entry.told = entry.move = entry.least = 0.0
    entry.back, entry.most = -1.0, FAR
