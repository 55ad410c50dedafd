"""A plan under search: each truck's day is a linked list of stops, between two end markers.

Stops 0 to n - 1 are the orders. Every stop also sums up the day before it (its head) and after
it (its tail), so that an insertion is judged from its two neighbours alone.
"""

from typing import NamedTuple

import numpy as np

from tara.coordinator.model.jit import inlined
from tara.coordinator.model.problem import Problem
from tara.coordinator.search.inputs import Record, Records
from tara.protocol.arrays import Ints
from tara.protocol.window import EDGE

NONE = -1
FAR = 1e18  # for a time or slope without limit; infinity would turn products into NaN
ALL_SLOTS = 2**40  # what an exclusive order takes of a trip's order count


def records(count: int, **fields: str) -> Records:
    return np.zeros(count, np.dtype(list(fields.items()), align=True)).view(np.recarray)


class Routes(NamedTuple):
    stops: Records
    trucks: Records

    def copy(self) -> "Routes":
        return Routes(self.stops.copy(), self.trucks.copy())


def empty_routes(problem: Problem, places: Ints) -> Routes:
    orders, count = len(problem), len(problem.fleet.capacity)
    stops = records(
        orders + 2 * count,
        after="i8", before="i8", truck="i8", place="i8",
        leg="f8",  # distance from the stop before, by way of the depot if `reload`
        done="f8",  # the earliest completion at which the head costs least
        due="f8",  # the latest start at which the tail costs least
        pallets="f8", unloading="f8", earliest="f8", latest="f8", slots="i8",
        reload="?",  # the truck comes from the depot; not set on a day's first stop
        soonest="f8",  # the completion if the truck never waited
        head_cost="f8", head_slope="f8",  # the least cost, and what an hour sooner adds
        tail_cost="f8", tail_slope="f8",
        head_load="f8", head_slots="i8",  # of its trip, this stop included
        tail_load="f8", tail_slots="i8",
    )  # fmt: skip
    trucks = records(
        count,
        first="i8", last="i8", length="i8", load="f8", slots="i8",
        cost="f8", window_cost="f8", finish="f8",
        capacity="f8", max_orders="i8", distance_cost="f8", fixed_cost="f8",
    )  # fmt: skip
    for name in ("pallets", "unloading", "earliest", "latest"):
        stops[name][:orders] = getattr(problem.orders, name)
    for name in problem.fleet._fields:
        trucks[name] = getattr(problem.fleet, name)
    stops.place[:orders] = places
    stops.slots[:orders] = np.where(problem.orders.exclusive, ALL_SLOTS, 1)
    stops.truck[:orders] = NONE
    trucks.first = orders + 2 * np.arange(count)
    trucks.last = trucks.first + 1
    stops.after[trucks.first], stops.before[trucks.last] = trucks.last, trucks.first
    stops.truck[trucks.first] = stops.truck[trucks.last] = np.arange(count)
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
