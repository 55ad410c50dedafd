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
from tara.coordinator.search.legs import leg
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
    roads: Roads,
    terms: Terms,
    rng: Rng,
    best: Record,
    shortlist: Records,
) -> None:
    """Offers every way into this day to `best` if its price is exact, else to `shortlist`."""
    at, base = truck.first, 0.0 if truck.length else truck.fixed_cost
    spare_trips = truck.max_trips - truck.trips
    if truck.max_trips == truck.trips == 1 and not new.on_board:
        whole = stops[stops[truck.last].before]
        if not _fits(truck, new, whole, True, whole, False):
            return
    if PRICED_TIMES and new.told_truck not in (NONE, stops[at].truck):
        base += terms.move
    while at != truck.last:
        before, at_first, at = stops[at], at == truck.first, stops[at].after
        after, at_last = stops[at], at == truck.last
        too_late = before.done + new.unloading - new.latest
        if too_late > EDGE and (
            terms.hard
            or base + terms.strain * too_late
            > _bar(best, shortlist) + truck.distance_cost * after.leg
        ):
            if terms.hard:
                return
            continue
        if terms.hard and new.earliest > after.due + EDGE:
            continue
        # What is on board comes first, and nothing joins it.
        if new.on_board and not (at_first or before.on_board):
            return
        if after.on_board and not new.on_board:
            continue
        for way in range(4):
            reload, reload_after = way & 1 > 0, way & 2 > 0
            if int(reload) + int(reload_after) - int(after.reload) > spare_trips:
                continue
            if new.on_board:
                if reload or reload_after != after.reload:
                    continue
            elif (not reload and (at_first or before.on_board)) or (reload_after and at_last):
                continue
            back = 0.0
            if reload:
                back, way_back = way_to_depot(before, at_first, truck, roads)
                lead, detour = way_between(truck.depot, False, new.place, roads, terms)
                lead, detour = lead + terms.depot.loading, detour + way_back
            else:
                from_customer = truck.at_stop or not at_first
                lead, detour = way_between(before.place, from_customer, new.place, roads, terms)
            back_after = 0.0
            if reload_after:
                back_after, way_back = leg(roads, new.place, truck.depot)
                lag, way_on = way_between(truck.depot, False, after.place, roads, terms)
                lag, way_on = lag + terms.depot.loading, way_on + way_back
            elif at_last:
                lag, way_on = way_home(new.place, after.place, roads)
            else:
                lag, way_on = way_between(new.place, True, after.place, roads, terms)
            driving = base + truck.distance_cost * (detour + way_on - after.leg)
            if driving >= _bar(best, shortlist) + (truck.wage if after.reload else 0.0):
                continue
            if not _fits(truck, new, before, not reload, after, not reload_after):
                continue
            lead += new.unloading
            cost, strain = _wage_and_strain(
                truck, before, new, after, way, back, lead, back_after, lag, terms
            )
            if strain > EDGE and (terms.hard or strain == math.inf):
                continue
            cost += driving
            exact = True
            if PRICED_TIMES:
                shift = _shift(before, new, after, back + lead, back_after + lag)
                cost += (terms.strain * strain if strain > EDGE else 0.0) + terms.move * shift
                exact = strain <= EDGE and not terms.move and truck.hour_cost <= terms.strain
                exact &= not (terms.depot.wave and counts_hours(truck))
            if cost >= _bar(best, shortlist) or uniform(rng) < BLINK:
                continue
            if exact:
                best.cost, best.before, best.way = cost, after.before, way
            else:
                add_to_shortlist(shortlist, cost, driving - truck.time_cost, after.before, way)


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
    """The added wage, and the hours by which a window or the day's limits would be missed.

    `back` and `back_after` are ways to the depot, if there are loadings. `lead` runs from there to
    the order's completion, and `lag` to the start of the next stop.
    """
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
