"""A route, put as the problem that `time_day` solves."""

import math

from tara.coordinator.compiling.jit import kernel
from tara.coordinator.compiling.records import Records
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.breaks.branching import time_with_breaks
from tara.coordinator.search.inputs.build import Terms
from tara.coordinator.search.routes.stops import Stop, Truck
from tara.coordinator.search.waiting.line import Workspace, clear, time_day
from tara.protocol.tolerances import DRIFT

_BEYOND = 1000.0  # hours past every window, which no day has a reason to wait for


@kernel
def route_cost(
    stops: Records[Stop], truck: Truck, terms: Terms, work: Workspace, firmness: float
) -> float:
    """Of the best times on the stops' legs as they stand. The line then has those times."""
    line, time, size, longest = work.line, truck.starts, 1, 0.0
    trip = line[0]
    at = stops[truck.first].after
    while at != truck.last:
        stop, entry = stops[at], line[size]
        clear(entry)
        if stop.reload:
            time += stop.back
            entry.reload, entry.back, trip = True, time, entry
        time += stop.drive + stop.unloading
        entry.stop, entry.soonest = at, time
        entry.low, entry.high = stop.window.earliest - time, stop.window.latest - time
        entry.least, entry.most = stop.window.not_before - time, stop.window.not_after - time
        entry.early, entry.late = terms.early, terms.late
        if stop.ready:
            trip.least = max(trip.least, stop.ready - trip.back)
        if stop.promised_truck != NONE:
            entry.told, entry.move = stop.promised_time - time, terms.move * firmness
        longest = max(longest, entry.low, entry.told, trip.least)
        size += 1
        at = stop.after
    busy = time + stops[at].drive - truck.starts
    if busy > min(truck.max_hours, truck.ends - truck.starts) + DRIFT:
        return math.inf
    beginning, end = line[0], line[size]
    clear(beginning)
    clear(end)
    if truck.under_way:
        beginning.most = 0.0
    else:
        beginning.low, beginning.early = longest + _BEYOND, truck.hour_cost
    end.late, end.most = truck.hour_cost, truck.ends - truck.starts - busy
    most_waiting = max(0.0, truck.max_hours - busy)
    if truck.takes_breaks:
        beginning.soonest, end.soonest = truck.starts, truck.starts + busy
        cost = time_with_breaks(stops, truck, work, size + 1, most_waiting, terms)
    else:
        cost = time_day(work, size + 1, most_waiting, terms)
    return cost + truck.hour_cost * (busy - beginning.low)
