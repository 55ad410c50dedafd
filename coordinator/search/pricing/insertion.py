"""Finding the cheapest place for an order in one route.

A place that keeps every window as it stands is priced exactly. One that strains a soft window, or
may shift what was told, gets an estimate and goes on the shortlist.
"""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.inputs.build import Inputs, Terms
from tara.coordinator.search.inputs.load import fits, merge
from tara.coordinator.search.inputs.rng import Rng, uniform
from tara.coordinator.search.pricing.collecting import keeps_limits_with
from tara.coordinator.search.pricing.frozen_legs import frozen_around
from tara.coordinator.search.pricing.places import Place, insert, shortlisted
from tara.coordinator.search.pricing.segments import close_day, extend_head, is_exact
from tara.coordinator.search.routes.legs import Leg, leg_between, leg_to, set_leg
from tara.coordinator.search.routes.stops import Routes, Stop, Truck, unlink
from tara.coordinator.search.timing.best_times import time_cost
from tara.coordinator.search.waiting.line import Workspace
from tara.protocol.tolerances import EDGE

BLINK = 0.01  # chance of overlooking a place, which varies the greedy choice


@inlined
def scan_route(
    stops: Records[Stop],
    truck: Truck,
    order: int,
    inputs: Inputs,
    rng: Rng,
    best: Place,
    shortlist: Records[Place],
) -> None:
    """Offers every place in this route to `best` if its price is exact, else to `shortlist`.

    The order is in no route, so its own sums serve as room to work in.
    """
    roads, terms, new, after = inputs.roads, inputs.terms, stops[order], stops[truck.first]
    if truck.max_trips == truck.trips == 1 and not new.on_board:
        merge(new.head_load, truck.load, new.load)
        if not fits(new.head_load, truck.limit):
            return
    base = 0.0 if truck.length else truck.fixed_cost
    if terms.move and new.promised_truck not in (NONE, after.truck):
        base += terms.move
    has_spare_trips = truck.trips < truck.max_trips
    new.low, new.high = new.window.earliest, new.window.latest
    earliest, last_start = new.low, new.high - new.unloading
    bar = min(best.cost, shortlist[-1].cost)  # what a place must beat to be of interest
    while after.after != NONE:
        before, after = after, stops[after.after]
        too_late = before.head.completion - last_start
        missed = max(too_late, earliest - after.tail.latest_start)
        base_here = base - truck.distance_cost * after.distance
        if missed > EDGE:
            if terms.hard and too_late > EDGE:
                return
            if terms.hard or base_here + terms.strain * missed > bar:
                continue
        slack = truck.wage if after.reload else 0.0  # merging trips may save wages
        least = leg_between(before, new, False, truck, roads, terms, inputs.symmetric).distance
        least += leg_between(new, after, False, truck, roads, terms, False).distance
        if has_spare_trips or after.reload:
            least -= 2 * inputs.shortcut
        if base_here + truck.distance_cost * least >= bar + slack:
            continue
        fewest, most, fewest_after, most_after = _loadings(before, new, after, truck)
        for loadings in range(fewest, min(1, most) + 1):
            there = leg_between(before, new, loadings > 0, truck, roads, terms, inputs.symmetric)
            for loadings_after in range(fewest_after, min(most_after, most - loadings) + 1):
                onward = leg_between(new, after, loadings_after > 0, truck, roads, terms, False)
                driving = base_here + truck.distance_cost * (there.distance + onward.distance)
                if driving >= bar + slack:
                    continue
                legs = there, onward
                if terms.rush_hours:
                    legs = frozen_around(before, there, new, onward, after, roads, terms.depot)
                timing, exact = _added_time_cost(before, legs[0], new, legs[1], after, truck, terms)
                cost = driving + timing
                if cost >= bar or uniform(rng) < BLINK:
                    continue
                if len(inputs.collections) and not keeps_limits_with(
                    stops,
                    truck,
                    inputs.collections,
                    order,
                    after.before,
                    (there.reload, onward.reload),
                ):
                    continue
                place = best if exact else shortlisted(shortlist, cost)
                place.cost, place.driving = cost, driving - truck.time_cost
                place.before = after.before
                place.reload, place.reload_after = there.reload, onward.reload
                bar = min(best.cost, shortlist[-1].cost)


@inlined
def _loadings(before: Stop, new: Stop, after: Stop, truck: Truck) -> tuple[int, int, int, int]:
    """The fewest before the order, the most on both sides, and the fewest and most after it.

    What is on board must come before any loading. A place that breaks this gets an empty range.
    """
    has_loaded = after.before != truck.first and not before.on_board
    reloads = 1 if after.reload else 0
    if new.on_board:
        return (1, 0, 0, 0) if has_loaded else (0, reloads, reloads, reloads)
    most = 0 if after.on_board else truck.max_trips - truck.trips + reloads
    return (0 if has_loaded else 1), most, 0, (0 if after.after == NONE else 1)


@inlined
def _added_time_cost(
    before: Stop, there: Leg, new: Stop, onward: Leg, after: Stop, truck: Truck, terms: Terms
) -> tuple[float, bool]:
    """That cost, which is infinite if the place breaks a rule, and whether it is exact."""
    ready = new.ready if onward.reload else max(new.ready, after.tail.ready)
    strain = extend_head(before.head, there, new, ready, terms.depot)
    wage, strain = close_day(new.head, strain, onward, after.tail, truck, terms)
    if strain == math.inf or (terms.hard and strain > EDGE):
        return math.inf, False
    load = new.load
    if not there.reload:
        merge(new.head_load, before.head_load, load)
        load = new.head_load
    if not onward.reload:
        merge(new.head_load, load, after.tail_load)
        load = new.head_load
    if not fits(load, truck.limit):
        return math.inf, False
    cost = wage - truck.wage
    if strain > EDGE:
        cost += terms.strain * strain
    if terms.move:
        cost += terms.move * _least_shift(before, there, new, onward, after)
    return cost, is_exact(strain, truck, terms)


@inlined
def _least_shift(before: Stop, there: Leg, new: Stop, onward: Leg, after: Stop) -> float:
    """The hours by which the order or its neighbours must leave their present times."""
    soonest = before.completion + there.back + there.drive + new.unloading
    latest = after.completion - after.unloading - onward.drive - onward.back
    low, high = new.low, new.high
    if new.promised_truck != NONE:
        low = high = new.promised_time
    return max(0.0, soonest - latest, soonest - high, low - latest)


@kernel
def time_cost_with(
    routes: Routes, order: int, place: Place, inputs: Inputs, work: Workspace
) -> float:
    """Of the whole route, if the order were in that place."""
    stops, roads, terms = routes.stops, inputs.roads, inputs.terms
    before, new = stops[place.before], stops[order]
    after, truck = stops[before.after], routes.trucks[before.truck]
    present = leg_to(after)
    insert(stops, order, place)
    set_leg(new, leg_between(before, new, new.reload, truck, roads, terms, False))
    set_leg(after, leg_between(new, after, after.reload, truck, roads, terms, False))
    cost = time_cost(stops, truck, inputs, work, 1.0)
    unlink(stops, order)
    set_leg(after, present)
    return cost
