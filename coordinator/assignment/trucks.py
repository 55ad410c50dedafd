"""The trucks during one round: what each offers an order, and how it takes one."""

import math
from typing import NamedTuple

import numpy as np

from tara.coordinator.model.columns import NONE, Fleet, Orders
from tara.coordinator.model.depot_hours import DepotHours, last_loading, next_loading
from tara.coordinator.model.jit import inlined, kernel
from tara.coordinator.model.problem import ALL_RULES
from tara.coordinator.model.roads import Roads, hours_to_finish, leg_distance, leg_hours
from tara.protocol.arrays import Bools, Floats, Ints
from tara.protocol.window import EDGE

CLOSED = -1.0  # the room on a trip that nothing more may join


class Day(NamedTuple):
    """What a round reads and never changes."""

    orders: Orders
    fleet: Fleet
    depot: DepotHours
    roads: Roads
    suits: Bools  # the fleet's


class Trucks(NamedTuple):
    at: Ints
    free: Floats
    reloaded: Floats  # when it could leave the depot on a new trip
    stops: Ints  # on the current trip; 0 for a truck not yet used
    trips: Ints
    room: Floats  # pallets that may still join that trip
    driven: Floats
    weight: Floats  # on that trip
    volume: Floats
    loaded: Floats  # when its loading began
    began: Floats  # when its wage began; infinite until then
    ends: Floats  # by its shift and by its hours

    @classmethod
    def allocate(cls, count: int) -> "Trucks":
        whole = "at", "stops", "trips"
        return cls(*(np.zeros(count, np.int64 if key in whole else float) for key in cls._fields))


@kernel
def park(trucks: Trucks, day: Day) -> None:
    """Step 1: every truck is at the depot, empty, and free at opening time."""
    fleet = day.fleet
    for truck in range(len(trucks.at)):
        trucks.at[truck] = fleet.origin[truck]
        trucks.free[truck] = back = fleet.starts[truck]
        trucks.stops[truck] = trucks.trips[truck] = 0
        trucks.room[truck] = CLOSED
        trucks.driven[truck] = 0.0
        if ALL_RULES:
            trucks.began[truck] = back if fleet.under_way[truck] else math.inf
            trucks.ends[truck] = fleet.ends[truck]
            if fleet.at_stop[truck]:
                back += leg_hours(day.roads, fleet.origin[truck], fleet.depot[truck])
            _plan_reload(trucks, truck, back, day)
        else:
            trucks.reloaded[truck] = back + day.depot.loading


@inlined
def offer(trucks: Trucks, truck: int, order: int, not_before: float, day: Day) -> float:
    """Step 3: when the truck can be at the order; infinite if never.

    Beyond plain problems, it must also be able to unload then, or at `not_before` if that is later.
    """
    if ALL_RULES:
        return _offer_under_all_rules(trucks, truck, order, not_before, day)[0]
    orders = day.orders
    if orders.pallets[order] <= trucks.room[truck] + EDGE and not orders.exclusive[order]:
        leaves, origin = trucks.free[truck], trucks.at[truck]
    elif orders.pallets[order] <= day.fleet.capacity[truck] + EDGE:
        leaves, origin = trucks.reloaded[truck], day.fleet.depot[truck]
    else:
        return math.inf
    there: float = leaves + leg_hours(day.roads, origin, orders.location[order])
    return there


@inlined
def joins(trucks: Trucks, truck: int, order: int, not_before: float, day: Day) -> bool:
    """Whether the truck's offer is for its current trip."""
    if ALL_RULES:
        return _offer_under_all_rules(trucks, truck, order, not_before, day)[1]
    fits: bool = day.orders.pallets[order] <= trucks.room[truck] + EDGE
    return fits and not day.orders.exclusive[order]


@inlined
def _offer_under_all_rules(
    trucks: Trucks, truck: int, order: int, not_before: float, day: Day
) -> tuple[float, bool]:
    orders, fleet, depot, roads, suits = day
    only, location = orders.only_truck[order], orders.location[order]
    if (only != NONE and only != truck) or not suits[orders.group[order], fleet.kind[truck]]:
        return math.inf, False
    deadline = latest_start(trucks, truck, order, day) + EDGE
    if not_before > deadline:
        return math.inf, False
    if orders.on_board[order] or _has_room(trucks, truck, order, day):
        there = trucks.free[truck] + leg_hours(roads, trucks.at[truck], location)
        if trucks.at[truck] != location or not (trucks.stops[truck] or fleet.at_stop[truck]):
            there += depot.setup
        if there <= deadline:
            return there, True
    if (
        orders.on_board[order]
        or orders.pallets[order] > fleet.capacity[truck] + EDGE
        or orders.weight[order] > fleet.max_weight[truck] + EDGE
        or orders.volume[order] > fleet.max_volume[truck] + EDGE
    ):
        return math.inf, False
    way_out = _way_out(truck, order, day)
    there = max(trucks.reloaded[truck], orders.ready[order] + depot.loading) + way_out
    if there <= deadline and trucks.began[truck] == math.inf:
        start = max(there, not_before)
        if start > within_hours(truck, order, start, day) + EDGE:  # it would wait too long there
            there = next_loading(depot, start - way_out - depot.loading) + depot.loading + way_out
            if there > within_hours(truck, order, there, day) + EDGE:
                return math.inf, False
    return (there if there <= deadline else math.inf), False


@inlined
def _has_room(trucks: Trucks, truck: int, order: int, day: Day) -> bool:
    orders, fleet = day.orders, day.fleet
    fits: bool = (
        orders.pallets[order] <= trucks.room[truck] + EDGE
        and not orders.exclusive[order]
        and trucks.weight[truck] + orders.weight[order] <= fleet.max_weight[truck] + EDGE
        and trucks.volume[truck] + orders.volume[order] <= fleet.max_volume[truck] + EDGE
        and orders.ready[order] <= trucks.loaded[truck] + EDGE
    )
    return fits


@inlined
def latest_start(trucks: Trucks, truck: int, order: int, day: Day) -> float:
    """By the order's hard window and the end of the truck's day."""
    latest: float = day.orders.last_start[order]
    if ALL_RULES:
        latest = min(latest, trucks.ends[truck] - _rest_of_day(truck, order, day))
    return latest


@inlined
def within_hours(truck: int, order: int, start: float, day: Day) -> float:
    """The latest start of a day's first stop within `max_hours`, if it loads for this `start`."""
    loads = _loads_for(truck, order, start, day)
    latest: float = loads + day.fleet.max_hours[truck] - _rest_of_day(truck, order, day)
    return latest


@inlined
def _way_out(truck: int, order: int, day: Day) -> float:
    drive = leg_hours(day.roads, day.fleet.depot[truck], day.orders.location[order])
    return drive + day.depot.setup


@inlined
def _loads_for(truck: int, order: int, start: float, day: Day) -> float:
    return last_loading(day.depot, start - _way_out(truck, order, day) - day.depot.loading)


@inlined
def _rest_of_day(truck: int, order: int, day: Day) -> float:
    way_home = hours_to_finish(day.roads, day.orders.location[order], day.fleet.finish[truck])
    hours: float = day.orders.unloading[order] + way_home
    return hours


@inlined
def take(trucks: Trucks, truck: int, order: int, start: float, new_trip: bool, day: Day) -> None:
    """Moves the truck to the order, by way of the depot for a new trip."""
    orders, fleet, roads = day.orders, day.fleet, day.roads
    location, home = orders.location[order], fleet.depot[truck]
    if new_trip:
        if trucks.stops[truck] or (ALL_RULES and fleet.at_stop[truck]):
            trucks.driven[truck] += leg_distance(roads, trucks.at[truck], home)
        trucks.at[truck] = home
        trucks.stops[truck] = 0
        trucks.trips[truck] += 1
        trucks.room[truck] = fleet.capacity[truck]
    if ALL_RULES:
        if new_trip:
            trucks.weight[truck] = trucks.volume[truck] = 0.0
            trucks.loaded[truck] = _loads_for(truck, order, start, day)
            trucks.began[truck] = min(trucks.began[truck], trucks.loaded[truck])
            trucks.ends[truck] = min(
                fleet.ends[truck], trucks.began[truck] + fleet.max_hours[truck]
            )
        trucks.weight[truck] += orders.weight[order]
        trucks.volume[truck] += orders.volume[order]
    trucks.driven[truck] += leg_distance(roads, trucks.at[truck], location)
    trucks.at[truck] = location
    trucks.free[truck] = completion = start + orders.unloading[order]
    trucks.stops[truck] += 1
    trucks.room[truck] -= orders.pallets[order]
    if orders.exclusive[order] or trucks.stops[truck] >= fleet.max_orders[truck]:
        trucks.room[truck] = CLOSED
    _plan_reload(trucks, truck, completion + leg_hours(roads, location, home), day)


@inlined
def _plan_reload(trucks: Trucks, truck: int, back: float, day: Day) -> None:
    leaves = next_loading(day.depot, back) + day.depot.loading
    if trucks.trips[truck] >= day.fleet.max_trips[truck] or (
        ALL_RULES and leaves > trucks.ends[truck] + EDGE
    ):
        leaves = math.inf
    trucks.reloaded[truck] = leaves
