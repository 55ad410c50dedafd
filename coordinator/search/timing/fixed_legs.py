"""A route whose legs take fixed times, put as the problem that `time_day` solves."""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.breaks.branching import time_with_breaks
from tara.coordinator.search.inputs.build import Inputs
from tara.coordinator.search.inputs.terms import Terms
from tara.coordinator.search.routes.legs import RouteLeg, leg_to
from tara.coordinator.search.routes.stops import RouteStop, Truck
from tara.coordinator.search.timing.workspace import Workspace
from tara.coordinator.search.waiting.depot_gaps import time_day
from tara.coordinator.search.waiting.line import LineEntry, clear
from tara.protocol.tolerances import DRIFT

_BEYOND = 1000.0  # hours past every window, which no day has a reason to wait for


@inlined
def line_up(
    room: Records[LineEntry], stops: Records[RouteStop], truck: Truck
) -> Records[LineEntry]:
    """The route's line, on its legs as they stand."""
    size, time, at = 1, truck.starts, stops[truck.first].after
    while at != NONE:
        time = put_in_line(room[size], at, leg_to(stops[at]), stops[at].unloading, time)
        size, at = size + 1, stops[at].after
    return room[:size]


@inlined
def put_in_line(
    entry: LineEntry, stop: int, leg: RouteLeg, unloading: float, leaves: float
) -> float:
    """Gives its completion, in a day without waiting."""
    entry.stop, entry.reload, entry.back = stop, leg.reload, leaves + leg.back
    entry.soonest = entry.back + (leg.drive + unloading)
    return entry.soonest


@kernel
def time_line(
    line: Records[LineEntry],
    stops: Records[RouteStop],
    truck: Truck,
    inputs: Inputs,
    work: Workspace,
    firmness: float,
) -> float:
    """Sets the best waits, and gives their cost."""
    terms, busy = inputs.terms, line[-1].soonest - truck.starts
    if busy > min(truck.max_hours, truck.ends - truck.starts) + DRIFT:
        return math.inf
    longest = _price_stops(line, stops, terms, firmness)
    _price_ends(line, truck, busy, longest)
    most_waiting = max(0.0, truck.max_hours - busy)
    if truck.takes_breaks:
        cost = time_with_breaks(line, stops, truck, inputs, work.breaks, work.waiting, most_waiting)
    else:
        cost = time_day(line, work.waiting, most_waiting, terms.depot)
    return cost + truck.hour_cost * (busy - line[0].low)


@inlined
def _price_stops(
    line: Records[LineEntry], stops: Records[RouteStop], terms: Terms, firmness: float
) -> float:
    """Gives the longest wait that any of them asks for."""
    trip, longest = line[0], 0.0
    for entry in line[1:-1]:
        stop, time = stops[entry.stop], entry.soonest
        entry.low, entry.high = stop.window.earliest - time, stop.window.latest - time
        entry.least, entry.most = stop.window.not_before - time, stop.window.not_after - time
        entry.early, entry.late = terms.early, terms.late
        entry.promised = entry.move = 0.0
        if stop.promised_truck != NONE:
            entry.promised, entry.move = stop.promised_time - time, terms.move * firmness
        if entry.reload:
            trip = entry
        if stop.ready:
            trip.least = max(trip.least, stop.ready - trip.back)
        longest = max(longest, entry.low, entry.promised, trip.least)
    return longest


@inlined
def _price_ends(line: Records[LineEntry], truck: Truck, busy: float, longest: float) -> None:
    beginning, end = line[0], line[-1]
    clear(beginning)
    beginning.soonest = truck.starts
    if truck.under_way:
        beginning.most = 0.0
    else:
        beginning.low, beginning.early = longest + _BEYOND, truck.hour_cost
    clear(end)
    end.late, end.most = truck.hour_cost, truck.ends - truck.starts - busy
