"""A plan under search: each truck's route is a linked list of stops, between two end markers.

Stops 0 to n - 1 are the orders. Every stop also sums up the route as far as itself (its head) and
from itself on (its tail), so that an insertion is judged from its two neighbours alone.
"""

from typing import Any, NamedTuple

import numpy as np

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.compiling.records import (
    Records,
    columns,
    copied,
    new_records,
    overwrite,
    record,
)
from tara.coordinator.model.arrays.columns import NONE, Fleet, Orders
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.standing import absence_costs, claims
from tara.coordinator.model.driving.roads import NEVER
from tara.coordinator.search.inputs.load import Amounts, limits_of, loads_of
from tara.coordinator.search.inputs.terms import Terms
from tara.coordinator.search.inputs.windows import FAR, StopWindow, own_windows
from tara.protocol.arrays import Bools, Ints


class Head(NamedTuple):
    """The times of a route up to a stop's completion."""

    busy: float  # hours without waiting
    since_loading: float  # those of them since its trip began to load
    latest_loading: float  # of its trip
    latest_beginning: float  # of the day
    completion: float  # the earliest


class Tail(NamedTuple):
    """The times of a route from a stop's start."""

    latest_start: float
    busy: float  # hours without waiting
    earliest_end: float  # of the day, however soon the stop starts
    ready: float  # the first loading that may take the rest of its trip


@record
class RouteStop:
    """What a scan reads of every stop stands together, to share the processor's cache lines."""

    head: Head
    after: int
    truck: int
    place: int
    at_customer: bool  # an end marker is not, unless its truck stands at one
    on_board: bool
    reload: bool  # the truck loads before it. With `distance`, `back` and `drive`, it is its leg
    distance: float
    tail: Tail
    back: float
    drive: float
    before: int
    leg_from: int  # the place from which that leg goes straight, if it is known to; else NONE
    low: float  # its window, widened to hold its completion
    high: float
    completion: float  # in the best timing, once the route has been timed
    loads: float  # likewise, if it reloads and its driver takes breaks
    window: StopWindow  # its own, or the one that was chosen when it was inserted
    head_load: Amounts  # these two reach as far as its trip does
    tail_load: Amounts

    load: Amounts  # from here on it is the order, and never changes
    setup: float
    unloading: float
    first_window: int
    window_count: int
    ready: float
    group: int
    only_truck: int
    promised_truck: int
    promised_time: float
    claim: int  # see `standing.py`
    absence_cost: float


@record
class Truck:
    length: int  # of its route, in stops
    trips: int
    load: Amounts  # of its last trip
    cost: float  # infinite if it breaks a rule
    time_cost: float  # the part of it that depends on timing
    wage: float  # as `segments.close_day` judges it

    first: int  # from here on it is the truck, and never changes
    last: int
    alike: int  # its row in `SearchState.alike`, or NONE
    limit: Amounts
    depot: int
    distance_cost: float
    fixed_cost: float
    hour_cost: float
    max_trips: int
    starts: float
    ends: float
    max_hours: float
    kind: int
    under_way: bool
    takes_breaks: bool
    paid_breaks: bool
    next_break: int
    max_driving: float
    rest: float
    since_rest: float


class Routes(NamedTuple):
    stops: Records[RouteStop]
    trucks: Records[Truck]

    def copy(self) -> "Routes":
        return Routes(copied(self.stops), copied(self.trucks))


def empty_routes(problem: Problem, alike: Ints) -> Routes:
    count, fleet = len(problem), problem.fleet
    numbers = np.arange(len(fleet.limit))
    routes = Routes(
        new_records(RouteStop, count + 2 * len(numbers)), new_records(Truck, len(numbers))
    )
    stops, trucks = columns(routes.stops), columns(routes.trucks)
    orders, first, last = stops[:count], stops[count::2], stops[count + 1 :: 2]
    _fill(orders, problem.orders._replace(load=loads_of(problem.orders)))
    _fill(trucks, fleet._replace(limit=limits_of(fleet)))

    orders.place = problem.orders.location
    orders.claim, orders.absence_cost = claims(problem), absence_costs(problem)
    orders.at_customer, orders.truck, orders.leg_from = True, NONE, NONE
    orders.window = columns(own_windows(problem))

    trucks.first, trucks.last = count + 2 * numbers, count + 2 * numbers + 1
    trucks.alike = NONE
    for row, (begin, end) in enumerate(alike.tolist()):
        trucks["alike"][begin:end] = row

    first.truck = last.truck = numbers
    first.after, last.before, last.after = trucks.last, trucks.first, NONE
    first.place, last.place, first.at_customer = fleet.origin, fleet.finish, fleet.at_stop
    first.completion, last.completion = fleet.starts, FAR
    first.head.completion, first.head.latest_loading = fleet.starts, FAR
    first.head.latest_beginning = np.where(fleet.under_way, fleet.starts, FAR)
    last.tail.latest_start = fleet.ends
    return routes


def _fill(records: Any, source: Orders | Fleet) -> None:
    """Each field from the column of its name, if there is one."""
    for name in set(source._fields).intersection(records.dtype.names):
        records[name] = getattr(source, name)


@inlined
def may_carry(truck: Truck, number: int, order: RouteStop, suits: Bools) -> bool:
    suited: bool = suits[order.group, truck.kind]
    return suited and (order.only_truck == NONE or order.only_truck == number)


@inlined
def promise_cost(order: RouteStop, truck: int, terms: Terms) -> float:
    """Of giving it that truck, if it was promised another."""
    return terms.move if order.promised_truck != NONE and order.promised_truck != truck else 0.0


@inlined
def counts_hours(truck: Truck) -> bool:
    return truck.hour_cost > 0.0 or truck.max_hours < NEVER


@inlined
def join(stops: Records[RouteStop], before: int, after: int) -> None:
    stops[before].after = after
    stops[after].before = before


@inlined
def link(stops: Records[RouteStop], order: int, before: int) -> None:
    join(stops, order, stops[before].after)
    join(stops, before, order)
    stops[order].truck = stops[before].truck


@inlined
def unlink(stops: Records[RouteStop], order: int) -> None:
    join(stops, stops[order].before, stops[order].after)
    stops[order].truck = NONE


@inlined
def copy_route(source: Routes, target: Routes, truck: int) -> None:
    overwrite(target.trucks[truck], source.trucks[truck])
    stop = source.trucks[truck].first
    while stop != NONE:
        overwrite(target.stops[stop], source.stops[stop])
        stop = source.stops[stop].after
