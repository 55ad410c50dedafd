"""Finding the cheapest place for an order under all rules.

A place that keeps every window as it stands is priced exactly. One that strains a soft window, or
may shift what was told, gets an estimate and goes on the shortlist.
"""

import math

from tara.coordinator.model.columns import NONE
from tara.coordinator.model.depot_hours import next_loading
from tara.coordinator.model.jit import inlined, kernel
from tara.coordinator.model.roads import Roads
from tara.coordinator.search.general import (
    counts_hours,
    holds_all,
    least_wage,
    measure_leg,
    shortest_day,
    way_between,
    way_home,
    way_to_depot,
)
from tara.coordinator.search.general_timing import route_cost
from tara.coordinator.search.inputs import PRICED_TIMES, Terms
from tara.coordinator.search.legs import Legs, leg, leg_into
from tara.coordinator.search.places import add_to_shortlist, insert
from tara.coordinator.search.rng import BLINK, Rng, uniform
from tara.coordinator.search.routes import Record, Records, Routes, unlink
from tara.coordinator.search.timing import Workspace
from tara.protocol.window import EDGE


@inlined
def scan_general(
    stops: Records,
    truck: Record,
    new: Record,
    legs: Legs,
    terms: Terms,
    rng: Rng,
    best: Record,
    shortlist: Records,
) -> None:
    """Offers every way into this day to `best` if its price is exact, else to `shortlist`."""
    at, last, base = truck.first, truck.last, 0.0 if truck.length else truck.fixed_cost
    spare_trips, bar = truck.max_trips - truck.trips, _bar(best, shortlist)
    if truck.max_trips == truck.trips == 1 and not new.on_board:
        whole = stops[stops[last].before]
        if not _fits(truck, new, whole, True, whole, False):
            return
    if PRICED_TIMES and new.told_truck not in (NONE, stops[at].truck):
        base += terms.move
    hard, last_start = terms.hard or not PRICED_TIMES, new.latest - new.unloading + EDGE
    while at != last:
        before, at_first, at = stops[at], at == truck.first, stops[at].after
        after, at_last = stops[at], at == last
        too_late = before.done - last_start
        if hard:
            if too_late > 0.0:
                return
            if new.earliest > after.due + EDGE:
                continue
        elif (
            too_late > 0.0
            and base + terms.strain * too_late > bar + truck.distance_cost * after.leg
        ):
            continue
        if after.on_board and not new.on_board:  # what is on board comes first
            continue
        for way in range(4 if spare_trips or after.reload else 1):
            usual = not (way or at_first or new.on_board or before.on_board)
            if not (usual or _is_a_way(way, before, at_first, new, after, at_last, spare_trips)):
                continue
            back, lead, way_there = _way_in(before, at_first, new, way & 1 > 0, truck, legs, terms)
            back_after, lag, way_on = _way_on(new, after, at_last, way & 2 > 0, truck, legs, terms)
            driving = base + truck.distance_cost * (way_there + way_on - after.leg)
            if driving >= bar + (truck.wage if after.reload else 0.0):
                continue
            if hard and before.done + back + lead > new.latest + EDGE:
                continue
            if not _fits(truck, new, before, way & 1 == 0, after, way & 2 == 0):
                continue
            cost, strain = _wage_and_strain(
                truck, before, new, after, way, back, lead, back_after, lag, terms
            )
            if strain > EDGE and (hard or strain == math.inf):
                continue
            cost += driving
            exact = True
            if PRICED_TIMES:
                shift = _shift(before, new, after, back + lead, back_after + lag)
                cost += (terms.strain * strain if strain > EDGE else 0.0) + terms.move * shift
                exact = strain <= EDGE and not terms.move and truck.hour_cost <= terms.strain
                exact &= not (terms.depot.wave and counts_hours(truck))
            if cost >= bar or uniform(rng) < BLINK:
                continue
            if exact:
                best.cost, best.before, best.way = cost, after.before, way
            else:
                add_to_shortlist(shortlist, cost, driving - truck.time_cost, after.before, way)
            bar = _bar(best, shortlist)


@inlined
def _is_a_way(
    way: int, before: Record, at_first: bool, new: Record, after: Record, at_last: bool, trips: int
) -> bool:
    """`trips` are those that the truck has to spare."""
    reload, reload_after = way & 1 > 0, way & 2 > 0
    unloaded = at_first or before.on_board  # it has not loaded since the plan began
    if new.on_board:
        return bool(unloaded and not reload and reload_after == after.reload)
    if int(reload) + int(reload_after) - int(after.reload) > trips:
        return False
    return (reload or not unloaded) and not (reload_after and at_last)


@inlined
def _way_in(
    before: Record,
    at_first: bool,
    new: Record,
    loads: bool,
    truck: Record,
    legs: Legs,
    terms: Terms,
) -> tuple[float, float, float]:
    """The hours to the depot if it loads, those on to the order's completion, and the distance."""
    if loads:
        back, way_back = way_to_depot(before, at_first, truck, legs.roads)
        hours, distance = way_between(truck.depot, False, new.place, legs.roads, terms)
        return back, terms.depot.loading + hours + new.unloading, way_back + distance
    hours, distance = leg_into(legs, new.place, before.place)
    if before.place != new.place or (at_first and not truck.at_stop):
        hours += terms.depot.setup
    return 0.0, hours + new.unloading, distance


@inlined
def _way_on(
    new: Record, after: Record, at_last: bool, loads: bool, truck: Record, legs: Legs, terms: Terms
) -> tuple[float, float, float]:
    """The hours to the depot if it loads, those on to the next start, and the distance."""
    if loads:
        back, way_back = leg(legs.roads, new.place, truck.depot)
        hours, distance = way_between(truck.depot, False, after.place, legs.roads, terms)
        return back, terms.depot.loading + hours, way_back + distance
    if at_last:
        hours, distance = way_home(new.place, after.place, legs.roads)
    else:
        hours, distance = way_between(new.place, True, after.place, legs.roads, terms)
    return 0.0, hours, distance


@inlined
def _bar(best: Record, shortlist: Records) -> float:
    """What a place must beat to be of interest."""
    bar: float = min(best.cost, shortlist[-1].cost) if PRICED_TIMES else best.cost
    return bar


@inlined
def _fits(
    truck: Record, new: Record, head: Record, with_head: bool, tail: Record, with_tail: bool
) -> bool:
    return holds_all(
        truck,
        new.pallets + with_head * head.head_load + with_tail * tail.tail_load,
        new.slots + with_head * head.head_slots + with_tail * tail.tail_slots,
        new.weight + with_head * head.head_weight + with_tail * tail.tail_weight,
        new.volume + with_head * head.head_volume + with_tail * tail.tail_volume,
    )


@inlined
def _wage_and_strain(
    truck: Record,
    before: Record,
    new: Record,
    after: Record,
    way: int,
    back: float,
    lead: float,
    back_after: float,
    lag: float,
    terms: Terms,
) -> tuple[float, float]:
    """The added wage, and the hours by which a window or the day's limits would be missed."""
    ready, strain = new.ready if way & 2 else max(new.ready, after.tail_ready), 0.0
    if way & 1:
        done = max(next_loading(terms.depot, before.done + back), ready) + lead
    else:
        done = before.done + lead
        if ready:
            done = max(done, ready + before.since_loading + lead)
            strain = ready - before.latest_loading
    done = max(done, new.earliest)
    goes_on = done
    if way & 2:
        goes_on = max(next_loading(terms.depot, done + back_after), after.tail_ready)
    strain = max(strain, done - new.latest, goes_on + lag - after.due)
    head = before.head_hours + back + lead
    busy = head + back_after + lag + after.tail_hours
    if busy > min(truck.max_hours, truck.ends - truck.starts) + EDGE:
        return 0.0, math.inf
    if not counts_hours(truck):
        return 0.0, strain
    end = max(after.tail_end, goes_on + lag + after.tail_hours)
    beginning = min(before.latest_beginning, min(new.latest, after.due - lag - back_after) - head)
    hours = shortest_day(truck, busy, end - max(0.0, strain), beginning, terms)
    return least_wage(truck, busy, hours, terms) - truck.wage, max(strain, hours - truck.max_hours)


@inlined
def _shift(before: Record, new: Record, after: Record, lead: float, lag: float) -> float:
    """The hours by which the order or its neighbours must leave their present times, at least."""
    soonest, latest = before.time + lead, after.time - after.unloading - lag
    low, high = new.earliest, new.latest
    if new.told_truck != NONE:
        low = high = new.told_time
    shift: float = max(0.0, soonest - latest, soonest - high, low - latest)
    return shift


@kernel
def time_cost_with(
    routes: Routes, order: int, place: Record, roads: Roads, terms: Terms, work: Workspace
) -> float:
    stops = routes.stops
    following = stops[place.before].after
    after = stops[following]
    truck, was = routes.trucks[after.truck], (after.reload, after.leg, after.drive, after.back)
    insert(stops, order, place)
    measure_leg(stops, order, truck, roads, terms)
    measure_leg(stops, following, truck, roads, terms)
    cost, _ = route_cost(stops, truck, terms, work, 1.0)
    unlink(stops, order)
    after.reload, after.leg, after.drive, after.back = was
    return cost
