"""Routes under all rules.

The sums at each stop take windows as hard, so that an insertion which keeps them is priced in
constant time, wages included. A soft window is first widened to hold the stop's best time.
"""

import math

from tara.coordinator.model.columns import NONE
from tara.coordinator.model.depot_hours import last_loading, next_loading
from tara.coordinator.model.jit import inlined, kernel
from tara.coordinator.model.roads import NEVER, NOWHERE, Roads
from tara.coordinator.search.general_timing import time_route
from tara.coordinator.search.inputs import PRICED_TIMES, Terms
from tara.coordinator.search.legs import leg
from tara.coordinator.search.routes import FAR, Record, Records, holds
from tara.coordinator.search.timing import Workspace
from tara.protocol.arrays import Bools
from tara.protocol.window import EDGE


@kernel
def refresh_general(
    stops: Records, truck: Record, roads: Roads, suits: Bools, terms: Terms, work: Workspace
) -> None:
    """Brings the day's sums up to date. It costs infinity if it breaks a rule."""
    cost = _split_into_trips(stops, truck, roads, suits, terms)
    truck.time_cost = truck.wage = 0.0
    if PRICED_TIMES and truck.length and cost < math.inf:
        truck.time_cost = time_route(stops, truck, terms, work, 1.0)
        if not terms.hard and truck.time_cost < math.inf:
            for entry in work.line[1 : truck.length + 1]:
                stop = stops[entry.stop]
                stop.low, stop.high = min(stop.earliest, stop.time), max(stop.latest, stop.time)
    on_time = _sum_up_heads(stops, truck, terms)
    _sum_up_tails(stops, truck, terms)
    if truck.length and counts_hours(truck):
        last = stops[truck.last]
        hours = shortest_day(truck, last.head_hours, last.done, last.latest_beginning, terms)
        truck.wage = least_wage(truck, last.head_hours, hours, terms)
        if not PRICED_TIMES and on_time and cost < math.inf:
            truck.time_cost = truck.wage if hours <= truck.max_hours + EDGE else math.inf
            if terms.depot.wave or last.done > terms.depot.closes:  # a loading may have to wait
                truck.time_cost = time_route(stops, truck, terms, work, 1.0)
    truck.cost = cost + truck.time_cost if on_time or PRICED_TIMES else math.inf
    if not truck.length:
        truck.cost = 0.0


@inlined
def counts_hours(truck: Record) -> bool:
    counts: bool = truck.hour_cost > 0.0 or truck.max_hours < NEVER
    return counts


@inlined
def shortest_day(
    truck: Record, busy: float, soonest_end: float, latest_beginning: float, terms: Terms
) -> float:
    """The least hours from beginning to end, of which `busy` are without waiting."""
    if not truck.under_way:
        latest_beginning = last_loading(terms.depot, max(latest_beginning, truck.starts))
    return max(busy, soonest_end - latest_beginning)


@inlined
def least_wage(truck: Record, busy: float, hours: float, terms: Terms) -> float:
    """Waiting costs no more than missing a window in its place would."""
    wage: float = truck.hour_cost * busy + min(truck.hour_cost, terms.strain) * (hours - busy)
    return wage


@inlined
def may_carry(truck: Record, number: int, order: Record, suits: Bools) -> bool:
    may: bool = suits[order.group, truck.kind] and order.only_truck in (NONE, number)
    return may


@inlined
def holds_all(truck: Record, pallets: float, slots: int, weight: float, volume: float) -> bool:
    fits: bool = weight <= truck.max_weight + EDGE and volume <= truck.max_volume + EDGE
    return fits and holds(truck, pallets, slots)


@inlined
def way_to_depot(
    before: Record, is_first: bool, truck: Record, roads: Roads
) -> tuple[float, float]:
    return (0.0, 0.0) if is_first and not truck.at_stop else leg(roads, before.place, truck.depot)


@inlined
def way_between(
    origin: int, from_customer: bool, target: int, roads: Roads, terms: Terms
) -> tuple[float, float]:
    """The hours until unloading can start, and the distance."""
    hours, distance = leg(roads, origin, target)
    return (hours if from_customer and origin == target else hours + terms.depot.setup), distance


@inlined
def way_home(origin: int, finish: int, roads: Roads) -> tuple[float, float]:
    return (0.0, 0.0) if finish == NOWHERE else leg(roads, origin, finish)


@inlined
def measure_leg(stops: Records, at: int, truck: Record, roads: Roads, terms: Terms) -> None:
    """Sets `leg`, `drive` and `back` of a stop, or of the day's end."""
    stop = stops[at]
    before, is_first = stops[stop.before], stop.before == truck.first
    if at == truck.last:
        stop.reload = False
        stop.drive, stop.leg = (0.0, 0.0) if is_first else way_home(before.place, stop.place, roads)
    elif stop.reload:
        stop.back, way_back = way_to_depot(before, is_first, truck, roads)
        hours_out, way_out = way_between(truck.depot, False, stop.place, roads, terms)
        stop.drive, stop.leg = stop.back + terms.depot.loading + hours_out, way_back + way_out
    else:
        from_customer = truck.at_stop or not is_first
        stop.drive, stop.leg = way_between(before.place, from_customer, stop.place, roads, terms)


@inlined
def _split_into_trips(
    stops: Records, truck: Record, roads: Roads, suits: Bools, terms: Terms
) -> float:
    """Loads wherever a trip would be too full. Gives the cost apart from timing, or infinity."""
    at, number = stops[truck.first].after, stops[truck.first].truck
    size = trips = slots = 0
    pallets = weight = volume = driven = 0.0
    cost = truck.fixed_cost
    while at != truck.last:
        stop = stops[at]
        stop.truck = number
        pallets, slots = pallets + stop.pallets, slots + stop.slots
        weight, volume = weight + stop.weight, volume + stop.volume
        fits = holds_all(truck, pallets, slots, weight, volume)
        wanted = stop.reload and trips < truck.max_trips
        stop.reload = not stop.on_board and (wanted or not trips or not fits)
        if stop.reload:
            trips += 1
            pallets, slots, weight, volume = stop.pallets, stop.slots, stop.weight, stop.volume
            fits = holds_all(truck, pallets, slots, weight, volume)
        stop.head_load, stop.head_slots = pallets, slots
        stop.head_weight, stop.head_volume = weight, volume
        if not (fits and may_carry(truck, number, stop, suits)) or (stop.on_board and trips):
            cost = math.inf
        if PRICED_TIMES and stop.told_truck not in (NONE, number):
            cost += terms.move
        measure_leg(stops, at, truck, roads, terms)
        driven += stop.leg
        size += 1
        at = stop.after
    measure_leg(stops, at, truck, roads, terms)
    truck.length, truck.trips = size, trips
    total: float = cost + truck.distance_cost * (driven + stops[at].leg)
    return total if trips <= truck.max_trips else math.inf


@inlined
def _sum_up_heads(stops: Records, truck: Record, terms: Terms) -> bool:
    """Whether every window and the shift are kept."""
    first, last = stops[truck.first], stops[truck.last]
    time = first.done = first.time = truck.starts
    beginning = first.latest_beginning = truck.starts if truck.under_way else FAR
    loads, latest_loading, since, hours, on_time = -FAR, FAR, 0.0, 0.0, True
    at = first.after
    while at != truck.last:
        stop = stops[at]
        step = stop.drive + stop.unloading
        hours += step
        if stop.reload:
            time = loads = next_loading(terms.depot, time + stop.back)
            step, since, latest_loading = step - stop.back, 0.0, FAR
        since += step
        loads = max(loads, stop.ready if stop.ready else -FAR)
        time = max(time + step, stop.low, loads + since)
        latest_loading = min(latest_loading, stop.high - since)
        beginning = min(beginning, stop.high - hours)
        on_time &= time <= stop.high + EDGE and loads <= latest_loading + EDGE
        stop.done, stop.since_loading, stop.latest_loading = time, since, latest_loading
        stop.head_hours, stop.latest_beginning = hours, beginning
        at = stop.after
    last.done, last.head_hours, last.time = time + last.drive, hours + last.drive, FAR
    last.latest_beginning = min(beginning, truck.ends - last.head_hours)
    in_shift: bool = last.done <= truck.ends + EDGE
    return on_time and in_shift


@inlined
def _sum_up_tails(stops: Records, truck: Record, terms: Terms) -> None:
    following = stops[truck.last]
    following.due = truck.ends
    while following.before != truck.first:
        stop = stops[following.before]
        leaves_by, end = following.due - following.drive, following.tail_end
        stop.tail_load, stop.tail_slots, stop.tail_ready = stop.pallets, stop.slots, stop.ready
        stop.tail_weight, stop.tail_volume = stop.weight, stop.volume
        rest = following.drive + following.tail_hours
        if following.reload:
            leaves_by = last_loading(terms.depot, leaves_by + following.back) - following.back
            end = max(end, following.tail_ready + rest - following.back)
        else:
            stop.tail_load += following.tail_load
            stop.tail_slots += following.tail_slots
            stop.tail_weight += following.tail_weight
            stop.tail_volume += following.tail_volume
            stop.tail_ready = max(stop.ready, following.tail_ready)
        stop.due = min(leaves_by, stop.high) - stop.unloading
        stop.tail_hours, stop.tail_end = stop.unloading + rest, max(end, stop.low + rest)
        following = stop
