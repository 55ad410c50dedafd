"""The trucks during one round: what each offers an order, and how it takes one."""

import math

from tara.coordinator.assignment.breaks import take_breaks, visit_times
from tara.coordinator.assignment.state import CLOSED, DayArrays, Trucks
from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.model.arrays.columns import NONE, PALLETS
from tara.coordinator.model.arrays.schedule import Schedule
from tara.coordinator.model.driving.depot_hours import next_loading
from tara.coordinator.model.driving.roads import hours_to_finish, leg_distance, leg_hours
from tara.coordinator.model.driving.times import (
    driving_from,
    driving_until,
    first_start,
    loading_due,
    loading_for,
)
from tara.coordinator.model.load import MEASURES
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import EDGE

_MEASURE_COUNT = len(MEASURES)


@kernel
def park(trucks: Trucks, day: DayArrays) -> None:
    """Step 1: every truck is at the depot, empty, and free at opening time."""
    fleet = day.fleet
    for truck in range(len(trucks.at)):
        trucks.at[truck] = fleet.origin[truck]
        trucks.free[truck] = back = fleet.starts[truck]
        trucks.stops[truck] = trucks.trips[truck] = 0
        trucks.room[truck] = CLOSED
        trucks.driven[truck] = 0.0
        trucks.ends[truck] = fleet.ends[truck]
        if day.all_rules:
            trucks.began[truck] = back if fleet.under_way[truck] else math.inf
            trucks.next_break[truck] = fleet.next_break[truck]
            trucks.since_rest[truck] = fleet.since_rest[truck]
            for measure in range(_MEASURE_COUNT):
                trucks.on_board[truck][measure] = fleet.on_board[truck][measure]
            if fleet.at_stop[truck]:
                back = _there(day, fleet.origin[truck], fleet.depot[truck], back)
            _plan_reload(trucks, truck, back, day)
        else:
            trucks.reloaded[truck] = back + day.depot.loading


@inlined
def offer(
    trucks: Trucks, truck: int, order: int, not_before: float, to_beat: float, day: DayArrays
) -> float:
    """Step 3: when the truck can be at the order; infinite if never.

    Beyond plain problems, it must also be able to unload then, or at `not_before` if that is later.
    An offer that cannot come before `to_beat` may be given as infinite.
    """
    if day.all_rules:
        return _offer_under_all_rules(trucks, truck, order, not_before, to_beat, day)[0]
    orders = day.orders
    pallets = orders.load[order][PALLETS]
    if pallets <= trucks.room[truck] + EDGE and not orders.exclusive[order]:
        leaves, origin = trucks.free[truck], trucks.at[truck]
    elif pallets <= day.fleet.limit[truck][PALLETS] + EDGE:
        leaves, origin = trucks.reloaded[truck], day.fleet.depot[truck]
    else:
        return math.inf
    there: float = leaves + leg_hours(day.roads, origin, orders.location[order])
    return there


@inlined
def joins(trucks: Trucks, truck: int, order: int, not_before: float, day: DayArrays) -> bool:
    """Whether the truck's offer is for its current trip."""
    if day.all_rules:
        return _offer_under_all_rules(trucks, truck, order, not_before, math.inf, day)[1]
    fits: bool = day.orders.load[order][PALLETS] <= trucks.room[truck] + EDGE
    return fits and not day.orders.exclusive[order]


@inlined
def _offer_under_all_rules(
    trucks: Trucks, truck: int, order: int, not_before: float, to_beat: float, day: DayArrays
) -> tuple[float, bool]:
    if not_before > trucks.ends[truck] + EDGE:
        return math.inf, False
    orders, fleet, depot, roads, suits = day.orders, day.fleet, day.depot, day.roads, day.suits
    only, location = orders.only_truck[order], orders.location[order]
    if (only != NONE and only != truck) or not suits[orders.group[order], fleet.kind[truck]]:
        return math.inf, False
    deadline = latest_start(trucks, truck, order, day) + EDGE
    if not_before > deadline or trucks.free[truck] > deadline:
        return math.inf, False
    may_join = orders.on_board[order] or _has_room(trucks, truck, order, day)
    if may_join and _can_collect(trucks, truck, order, day):
        there = _there(day, trucks.at[truck], location, trucks.free[truck])
        if trucks.at[truck] != location or not (trucks.stops[truck] or fleet.at_stop[truck]):
            there += orders.setup[order]
        if there <= deadline and fleet.takes_breaks[truck]:
            there = _after_breaks(trucks, truck, order, there, not_before, False, day)
        if there <= deadline:
            return there, True
    leaves = max(trucks.reloaded[truck], orders.ready[order] + depot.loading)
    if leaves > deadline or orders.on_board[order] or _is_too_large(truck, order, day):
        return math.inf, False
    way_out = leg_hours(roads, fleet.depot[truck], location)
    there = first_start(roads, way_out, orders.setup[order], leaves)
    if there <= deadline and fleet.takes_breaks[truck]:
        if there >= to_beat:  # breaks are slow to place, and can only make it later
            return math.inf, False
        there = _after_breaks(trucks, truck, order, there, not_before, True, day)
    elif there <= deadline and trucks.began[truck] == math.inf:
        start = max(there, not_before)
        if start > within_hours(truck, order, start, day) + EDGE:  # it would wait too long there
            loads = next_loading(
                depot, loading_due(roads, depot, way_out, orders.setup[order], start)
            )
            there = first_start(roads, way_out, orders.setup[order], loads + depot.loading)
            if there > within_hours(truck, order, there, day) + EDGE:
                return math.inf, False
    return (there if there <= deadline else math.inf), False


@inlined
def _after_breaks(
    trucks: Trucks,
    truck: int,
    order: int,
    there: float,
    wanted: float,
    new_trip: bool,
    day: DayArrays,
) -> float:
    """A break that only fills a wait leaves the offer as it is."""
    start, _ = visit_times(trucks, truck, order, wanted, new_trip, day)
    return start if start > max(there, wanted) + EDGE else there


@inlined
def _is_too_large(truck: int, order: int, day: DayArrays) -> bool:
    load, collected = day.orders.load[order], day.orders.collected[order]
    limit = day.fleet.limit[truck]
    for measure in range(_MEASURE_COUNT):
        most = limit[measure] + EDGE
        if load[measure] > most or collected[measure] > most:
            return True
    return False


@inlined
def _has_room(trucks: Trucks, truck: int, order: int, day: DayArrays) -> bool:
    orders = day.orders
    load = orders.load[order]
    if load[PALLETS] > trucks.room[truck] + EDGE or orders.exclusive[order]:
        return False
    if orders.ready[order] > trucks.loaded[truck] + EDGE:
        return False
    return _fits(trucks.fullest[truck], load, day.fleet.limit[truck])


@inlined
def _can_collect(trucks: Trucks, truck: int, order: int, day: DayArrays) -> bool:
    return _fits(trucks.on_board[truck], day.orders.collected[order], day.fleet.limit[truck])


@inlined
def _fits(load: Floats, more: Floats, limit: Floats) -> bool:
    for measure in range(_MEASURE_COUNT):
        if load[measure] + more[measure] > limit[measure] + EDGE:
            return False
    return True


@inlined
def latest_start(trucks: Trucks, truck: int, order: int, day: DayArrays) -> float:
    """By the order's hard window and the end of the truck's day."""
    latest: float = day.orders.last_start[order]
    if day.all_rules:
        latest = min(latest, _start_to_end_by(truck, order, trucks.ends[truck], day))
    return latest


@inlined
def within_hours(truck: int, order: int, start: float, day: DayArrays) -> float:
    """The latest start of a day's first stop within `max_hours`, if it loads for this `start`."""
    loads = _loads_for(truck, order, start, day)
    return _start_to_end_by(truck, order, loads + day.fleet.max_hours[truck], day)


@inlined
def _there(day: DayArrays, origin: int, target: int, leaves: float) -> float:
    roads = day.roads
    return leaves + driving_from(roads, leg_hours(roads, origin, target), leaves)


@inlined
def _loads_for(truck: int, order: int, start: float, day: DayArrays) -> float:
    way_out = leg_hours(day.roads, day.fleet.depot[truck], day.orders.location[order])
    return loading_for(day.roads, day.depot, way_out, day.orders.setup[order], start)


@inlined
def _start_to_end_by(truck: int, order: int, ends: float, day: DayArrays) -> float:
    orders, roads = day.orders, day.roads
    way_home = hours_to_finish(roads, orders.location[order], day.fleet.finish[truck])
    if len(roads.slowdown):  # asked here, as small runs are not compiled and pay for each call
        way_home = driving_until(roads, way_home, ends)
    start: float = ends - (orders.unloading[order] + way_home)
    return start


@inlined
def take(trucks: Trucks, order: int, schedule: Schedule, day: DayArrays) -> None:
    """Moves the order's truck there, by way of the depot for a new trip."""
    truck, start, new_trip = schedule.truck[order], schedule.start[order], schedule.new_trip[order]
    orders, fleet, roads, all_rules = day.orders, day.fleet, day.roads, day.all_rules
    takes_breaks = all_rules and fleet.takes_breaks[truck]
    if takes_breaks:
        take_breaks(trucks, truck, order, start, schedule.loads[order], day)
    location, home = orders.location[order], fleet.depot[truck]
    if new_trip:
        if trucks.stops[truck] or fleet.at_stop[truck]:
            trucks.driven[truck] += leg_distance(roads, trucks.at[truck], home)
        trucks.at[truck] = home
        trucks.stops[truck] = 0
        trucks.trips[truck] += 1
        trucks.room[truck] = fleet.limit[truck][PALLETS]
    trucks.room[truck] -= orders.load[order][PALLETS]
    if all_rules:
        if new_trip:
            for measure in range(_MEASURE_COUNT):
                trucks.fullest[truck][measure] = trucks.on_board[truck][measure] = 0.0
            trucks.loaded[truck] = (
                schedule.loads[order] if takes_breaks else _loads_for(truck, order, start, day)
            )
            trucks.began[truck] = min(trucks.began[truck], trucks.loaded[truck])
            trucks.ends[truck] = min(
                fleet.ends[truck], trucks.began[truck] + fleet.max_hours[truck]
            )
        _carry(trucks, truck, order, day)
    trucks.driven[truck] += leg_distance(roads, trucks.at[truck], location)
    trucks.at[truck] = location
    trucks.free[truck] = completion = start + orders.unloading[order]
    trucks.stops[truck] += 1
    if orders.exclusive[order] or trucks.stops[truck] >= fleet.max_orders[truck]:
        trucks.room[truck] = CLOSED
    way_back = leg_hours(roads, location, home)
    if all_rules:
        way_back = driving_from(roads, way_back, completion)
    _plan_reload(trucks, truck, completion + way_back, day)


@inlined
def _carry(trucks: Trucks, truck: int, order: int, day: DayArrays) -> None:
    """A delivery weighs on every leg so far. The leg after the stop has all that was collected."""
    load, collected = day.orders.load[order], day.orders.collected[order]
    fullest, on_board = trucks.fullest[truck], trucks.on_board[truck]
    for measure in range(_MEASURE_COUNT):
        on_board[measure] += collected[measure]
        if measure != PALLETS:
            fullest[measure] = max(fullest[measure] + load[measure], on_board[measure])
    beside_collected = day.fleet.limit[truck][PALLETS] - on_board[PALLETS]
    trucks.room[truck] = min(trucks.room[truck], beside_collected)


@inlined
def _plan_reload(trucks: Trucks, truck: int, back: float, day: DayArrays) -> None:
    depot = day.depot
    leaves = next_loading(depot, back) + depot.loading
    if trucks.trips[truck] >= day.fleet.max_trips[truck] or (
        day.all_rules and leaves > trucks.ends[truck] + EDGE
    ):
        leaves = math.inf
    trucks.reloaded[truck] = leaves
