"""The routes of a plain problem under the paper's rules: reloads, and soft windows."""

import math

from tara.coordinator.model.jit import inlined, kernel
from tara.coordinator.model.roads import Roads
from tara.coordinator.search.inputs import Terms
from tara.coordinator.search.legs import leg
from tara.coordinator.search.routes import FAR, Record, Records, holds
from tara.coordinator.search.timing import Workspace, add_window, best_wait, time_day


@kernel
def refresh_soft(
    stops: Records, truck: Record, roads: Roads, terms: Terms, work: Workspace
) -> None:
    """Brings the day's sums up to date, with a reload wherever a trip would be too full."""
    driven = _split_into_trips(stops, truck, roads)
    size = truck.length = lay_out(stops, truck, roads, terms, work.line)
    window_cost = _sum_up_heads(stops, truck, terms, work, size)
    _sum_up_tails(stops, truck, terms, work, size)
    if truck.done > terms.depot.closes:  # only then can a reload fall in the night
        window_cost = time_day(work, size, FAR, terms)
    truck.time_cost = window_cost
    truck.cost = truck.fixed_cost + truck.distance_cost * driven + window_cost if size else 0.0
    if driven == math.inf:
        truck.cost = math.inf


@inlined
def _split_into_trips(stops: Records, truck: Record, roads: Roads) -> float:
    """Gives the distance driven; infinite if an order is too large for the truck."""
    previous, depot = stops[truck.first], truck.depot
    driven, load, slots = 0.0, 0.0, 0
    while previous.after != truck.last:
        stop = stops[previous.after]
        stop.truck = previous.truck
        too_full = not holds(truck, load + stop.pallets, slots + stop.slots)
        stop.reload = slots > 0 and (stop.reload or too_full)
        if stop.reload:
            load, slots = 0.0, 0
            stop.leg = leg(roads, previous.place, depot)[1] + leg(roads, depot, stop.place)[1]
        else:
            stop.leg = leg(roads, previous.place, stop.place)[1]
        load = stop.head_load = load + stop.pallets
        slots = stop.head_slots = slots + stop.slots
        driven += stop.leg if holds(truck, load, slots) else math.inf
        previous = stop
    way_back: float = leg(roads, previous.place, depot)[1] if slots else 0.0
    stops[truck.last].leg = way_back
    return driven + way_back


@inlined
def lay_out(stops: Records, truck: Record, roads: Roads, terms: Terms, line: Records) -> int:
    """Writes the day into `line` as `time_day` wants it, and gives its length."""
    depot, loading = truck.depot, terms.depot.loading
    previous, time, size = stops[truck.first], terms.depot.opens + loading, 0
    while previous.after != truck.last:
        stop, entry = stops[previous.after], line[size]
        if stop.reload:
            entry.back = time + leg(roads, previous.place, depot)[0]
            time = entry.back + loading + leg(roads, depot, stop.place)[0] + stop.unloading
        else:
            entry.back = -1.0
            time += leg(roads, previous.place, stop.place)[0] + stop.unloading
        entry.stop, entry.soonest = previous.after, time
        entry.low, entry.high = stop.earliest - time, stop.latest - time
        previous = stop
        size += 1
    return size


@inlined
def _sum_up_heads(stops: Records, truck: Record, terms: Terms, work: Workspace, size: int) -> float:
    """Like the tails, these leave nights out. So they are lower bounds, and mostly exact."""
    first = stops[truck.first]
    first.soonest = first.done = truck.done = terms.depot.opens + terms.depot.loading
    first.head_slope = FAR
    stops[truck.last].soonest = first.soonest
    count, cost = 0, 0.0
    for entry in work.line[:size]:
        stop = stops[entry.stop]
        count, rise = add_window(
            work.kinks, count, 0.0, entry.low, entry.high, terms.early, terms.late
        )
        cost += rise
        wait, stop.head_slope = best_wait(work.kinks, count, 0.0)
        stop.soonest = stops[truck.last].soonest = entry.soonest
        stop.done = truck.done = entry.soonest + wait
        stop.head_cost = cost
    return cost


@inlined
def _sum_up_tails(stops: Records, truck: Record, terms: Terms, work: Workspace, size: int) -> None:
    """The same problem with time reversed, where early and late change places."""
    stops[truck.last].due = stops[truck.last].tail_slope = FAR
    count, cost, load, slots = 0, 0.0, 0.0, 0
    for k in range(size - 1, -1, -1):
        entry = work.line[k]
        stop = stops[entry.stop]
        count, rise = add_window(
            work.kinks, count, -FAR, -entry.high, -entry.low, terms.late, terms.early
        )
        cost += rise
        haste, stop.tail_slope = best_wait(work.kinks, count, -FAR)
        stop.due, stop.tail_cost = entry.soonest - haste - stop.unloading, cost
        stop.tail_load, stop.tail_slots = load + stop.pallets, slots + stop.slots
        load, slots = (0.0, 0) if stop.reload else (stop.tail_load, stop.tail_slots)
