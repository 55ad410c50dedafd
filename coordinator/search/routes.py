"""A plan under search: each truck's day is a linked list of stops, between two end markers.

Stops 0 to n - 1 are the orders. Every stop also sums up the day before it (its head) and after
it (its tail), so that an insertion is judged from its two neighbours alone.
"""

from typing import Any, NamedTuple

import numpy as np

from tara.coordinator.model.columns import NONE
from tara.coordinator.model.jit import inlined
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.roads import NEVER
from tara.coordinator.search.inputs import Inputs
from tara.protocol.arrays import Ints
from tara.protocol.window import EDGE

Records = Any  # numpy record arrays, whose fields a type checker cannot see
Record = Any

FAR = 1e18  # for a time or slope without limit; infinity would turn products into NaN
ALL_SLOTS = 2**40  # what an exclusive order takes of a trip's order count

_STOP = {  # what a scan reads of every stop comes first, to share a line of the processor's cache
    "after": "i8",
    "place": "i8",
    "leg": "f8",  # distance from the stop before, by way of the depot if `reload`
    "done": "f8",  # the earliest completion at which the head costs least
    "due": "f8",  # the latest start at which the tail costs least
    "reload": "?",  # the truck loads before it; in a plain problem, not set on a day's first stop
    "on_board": "?",
    "before": "i8",
    "truck": "i8",
    "drive": "f8",  # the hours of `leg`, with loading and setup
    "pallets": "f8",
    "unloading": "f8",
    "earliest": "f8",
    "latest": "f8",
    "slots": "i8",
}
_TRIP_SUMS = {  # of its trip, this stop included
    "head_load": "f8",
    "head_slots": "i8",
    "tail_load": "f8",
    "tail_slots": "i8",
}
_SOFT_STOP = _TRIP_SUMS | {
    "soonest": "f8",  # the completion if the truck never waited
    "head_cost": "f8",  # the least cost
    "head_slope": "f8",  # and what an hour sooner adds
    "tail_cost": "f8",
    "tail_slope": "f8",
}
_GENERAL_ORDER = {
    "weight": "f8",
    "volume": "f8",
    "ready": "f8",
    "group": "i8",
    "only_truck": "i8",
    "told_truck": "i8",
    "told_time": "f8",
}
_GENERAL_SUMS = {
    "back": "f8",  # the part of `drive` that is the way to the depot
    "time": "f8",  # its completion in the best timing
    "low": "f8",  # its window, widened to hold that time
    "high": "f8",
    "since_loading": "f8",  # hours from its trip's loading to its completion, without waiting
    "latest_loading": "f8",  # for the head of its trip
    "head_hours": "f8",  # from the day's beginning to its completion, without waiting
    "latest_beginning": "f8",  # of the day, for the head
    "tail_hours": "f8",  # from its start to the day's end, without waiting
    "tail_end": "f8",  # the day cannot end sooner, however soon it starts
    "tail_ready": "f8",  # of its trip
    "head_weight": "f8",
    "head_volume": "f8",
    "tail_weight": "f8",
    "tail_volume": "f8",
}
_TRUCK = {
    "first": "i8",
    "last": "i8",
    "length": "i8",
    "load": "f8",
    "slots": "i8",
    "cost": "f8",
    "time_cost": "f8",  # the part of it that depends on timing
    "done": "f8",  # its last stop's
    "run": "i8",  # its row in `Inputs.kinds`, or NONE
    "depot": "i8",
    "ends": "f8",
    "capacity": "f8",
    "max_orders": "i8",
    "distance_cost": "f8",
    "fixed_cost": "f8",
}
_GENERAL_TRUCK = {
    "trips": "i8",
    "wage": "f8",  # as `general.least_wage` judges it
    "max_weight": "f8",
    "max_volume": "f8",
    "max_trips": "i8",
    "starts": "f8",
    "max_hours": "f8",
    "hour_cost": "f8",
    "kind": "i8",
    "at_stop": "?",
    "under_way": "?",
}


def records(count: int, **fields: str) -> Records:
    return np.zeros(count, np.dtype(list(fields.items()), align=True)).view(np.recarray)


class Routes(NamedTuple):
    stops: Records
    trucks: Records

    def copy(self) -> "Routes":
        # As bytes, since numpy copies records field by field.
        return Routes(
            *(np.asarray(p).view(np.uint8).copy().view(p.dtype, np.recarray) for p in self)
        )


def empty_routes(problem: Problem, inputs: Inputs, places: Ints) -> Routes:
    """Records have only the fields that the problem's rules need."""
    orders, fleet, count = len(problem), problem.fleet, len(problem.fleet.capacity)
    stop_fields, truck_fields = _STOP | ({} if problem.hard_windows else _SOFT_STOP), _TRUCK
    if not problem.plain:
        stop_fields = _STOP | _GENERAL_ORDER | _TRIP_SUMS | _GENERAL_SUMS
        truck_fields = _TRUCK | _GENERAL_TRUCK
    stops, trucks = records(orders + 2 * count, **stop_fields), records(count, **truck_fields)
    for name in stop_fields.keys() & problem.orders._fields:
        stops[name][:orders] = getattr(problem.orders, name)
    for name in truck_fields.keys() & fleet._fields:
        trucks[name] = getattr(fleet, name)
    stops.place[:orders] = places
    stops.slots[:orders] = np.where(problem.orders.exclusive, ALL_SLOTS, 1)
    stops.truck[:orders] = trucks.run = NONE
    trucks.first = orders + 2 * np.arange(count)
    trucks.last = trucks.first + 1
    stops.after[trucks.first], stops.before[trucks.last] = trucks.last, trucks.first
    stops.truck[trucks.first] = stops.truck[trucks.last] = np.arange(count)
    runs = trucks.run
    for run, (first, end) in enumerate(inputs.kinds.tolist()):
        runs[first:end] = run
    if inputs.legs.roads is problem.roads:
        stops.place[trucks.first], stops.place[trucks.last] = fleet.origin, fleet.finish
    else:
        trucks.depot = 0
    if not problem.plain:
        if not (inputs.terms.hard or inputs.terms.early):  # an edge without a price is no edge
            stops.earliest = 0.0
        if not (inputs.terms.hard or inputs.terms.late):
            stops.latest = NEVER
        stops.low, stops.high = stops.earliest, stops.latest
    return Routes(stops, trucks)


@inlined
def join(stops: Records, before: int, after: int) -> None:
    stops[before].after = after
    stops[after].before = before


@inlined
def link(stops: Records, order: int, before: int) -> None:
    join(stops, order, stops[before].after)
    join(stops, before, order)
    stops[order].truck = stops[before].truck


@inlined
def unlink(stops: Records, order: int) -> None:
    join(stops, stops[order].before, stops[order].after)
    stops[order].truck = NONE


@inlined
def holds(truck: Record, load: float, slots: int) -> bool:
    """Whether one trip may carry this. An exclusive order alone is the one way past the count."""
    fits: bool = load <= truck.capacity + EDGE and (slots <= truck.max_orders or slots == ALL_SLOTS)
    return fits


@inlined
def copy_route(source: Routes, target: Routes, truck: int) -> None:
    target.trucks[truck] = source.trucks[truck]
    stop, last = source.trucks[truck].first, source.trucks[truck].last
    while stop != last:
        target.stops[stop] = source.stops[stop]
        stop = source.stops[stop].after
    target.stops[last] = source.stops[last]
