"""Finding the cheapest place for an order in one route.

A place that keeps every window as it stands is priced exactly. One that strains a soft window, or
may shift what was promised, gets an estimate and goes on the shortlist.
"""

import math
from typing import NamedTuple

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.compiling.records import added
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.model.driving.depot_hours import DepotHours
from tara.coordinator.search.inputs.load import fits
from tara.coordinator.search.inputs.rng import uniform
from tara.coordinator.search.inputs.terms import Terms
from tara.coordinator.search.pricing.collecting import keeps_limits_with
from tara.coordinator.search.pricing.frozen_legs import frozen_around
from tara.coordinator.search.pricing.places import Scan, cost_to_beat, shortlisted
from tara.coordinator.search.pricing.segments import close_day, head_to, is_exact, leaves_by
from tara.coordinator.search.routes.legs import RouteLeg, distance_around, leg_between
from tara.coordinator.search.routes.stops import RouteStop, Truck, promise_cost
from tara.protocol.tolerances import EDGE

BLINK = 0.01  # chance of overlooking a place, which varies the greedy choice


class Opening(NamedTuple):
    """Where a new order would stand between two stops."""

    truck: Truck
    before: RouteStop
    order: int
    new: RouteStop
    after: RouteStop
    base: float  # what it adds, apart from its two legs and the timing


@inlined
def scan_route(scan: Scan, number: int, order: int) -> None:
    """Offers every place in that truck's route to the scan."""
    stops, truck, terms = scan.routes.stops, scan.routes.trucks[number], scan.inputs.terms
    new, after = stops[order], stops[truck.first]
    if _is_too_full(truck, new):
        return
    joining = promise_cost(new, number, terms) + (0.0 if truck.length else truck.fixed_cost)
    while after.after != NONE:
        before, after = after, stops[after.after]
        if terms.hard and _hours_too_late(before, new) > EDGE:
            return
        base = joining - truck.distance_cost * after.distance
        opening = Opening(truck, before, order, new, after, base)
        if _may_be_in_time(scan, opening) and _may_be_near_enough(scan, opening):
            _offer_with_any_loadings(scan, opening)


@inlined
def _is_too_full(truck: Truck, new: RouteStop) -> bool:
    has_one_trip = truck.max_trips == truck.trips == 1
    return has_one_trip and not new.on_board and not fits(added(truck.load, new.load), truck.limit)


@inlined
def _hours_too_late(before: RouteStop, new: RouteStop) -> float:
    """Even if there were no way to drive."""
    return before.head.completion - (new.high - new.unloading)


@inlined
def _may_be_in_time(scan: Scan, opening: Opening) -> bool:
    terms, new = scan.inputs.terms, opening.new
    missed = max(_hours_too_late(opening.before, new), new.low - opening.after.tail.latest_start)
    if missed <= EDGE:
        return True
    return not terms.hard and opening.base + terms.strain * missed <= cost_to_beat(scan)


@inlined
def _may_be_near_enough(scan: Scan, opening: Opening) -> bool:
    truck, before, _, new, after, base = opening
    least = distance_around(before, new, after, scan.inputs)
    if truck.trips < truck.max_trips or after.reload:
        least -= 2 * scan.inputs.shortcut
    return base + truck.distance_cost * least < _most_for_driving(scan, opening)


@inlined
def _most_for_driving(scan: Scan, opening: Opening) -> float:
    """Merging two trips may save wages."""
    return cost_to_beat(scan) + (opening.truck.wage if opening.after.reload else 0.0)


@inlined
def _offer_with_any_loadings(scan: Scan, opening: Opening) -> None:
    for reload in (False, True):
        for reload_after in (False, True):
            is_allowed = _may_load_so(opening, reload, reload_after)
            if is_allowed and _has_room(opening, reload, reload_after):
                _offer(scan, opening, reload, reload_after)


@inlined
def _may_load_so(opening: Opening, reload: bool, reload_after: bool) -> bool:
    """What is on board comes before any loading, and every other order after one."""
    truck, before, _, new, after, _ = opening
    has_loaded = after.before != truck.first and not before.on_board
    if new.on_board:
        return not has_loaded and not reload and reload_after == after.reload
    if after.on_board or not (has_loaded or reload):
        return False
    if reload_after and after.after == NONE:
        return False
    return truck.trips - after.reload + reload + reload_after <= truck.max_trips


@inlined
def _offer(scan: Scan, opening: Opening, reload: bool, reload_after: bool) -> None:
    truck, before, order, new, after, base = opening
    inputs = scan.inputs
    there = leg_between(before, new, reload, truck, inputs)
    onward = leg_between(new, after, reload_after, truck, inputs)
    driving = base + truck.distance_cost * (there.distance + onward.distance)
    if driving >= _most_for_driving(scan, opening):
        return
    if inputs.terms.rush_hours:
        there, onward = frozen_around(before, there, new, onward, after, inputs)
    timing, is_known = _added_time_cost(opening, there, onward, inputs.terms)
    cost = driving + timing
    if cost >= cost_to_beat(scan) or uniform(scan.rng) < BLINK:
        return
    if len(inputs.collections) and not keeps_limits_with(
        scan.routes, inputs.collections, order, after.before, reload, reload_after
    ):
        return
    place = scan.best if is_known else shortlisted(scan.shortlist, cost)
    place.cost, place.driving = cost, driving - truck.time_cost
    place.before, place.reload, place.reload_after = after.before, reload, reload_after


@inlined
def _has_room(opening: Opening, reload: bool, reload_after: bool) -> bool:
    load = opening.new.load
    if not reload:
        load = added(opening.before.head_load, load)
    if not reload_after:
        load = added(load, opening.after.tail_load)
    return fits(load, opening.truck.limit)


@inlined
def _added_time_cost(
    opening: Opening, there: RouteLeg, onward: RouteLeg, terms: Terms
) -> tuple[float, bool]:
    """That cost, which is infinite if the place breaks a rule, and whether it is exact."""
    truck, before, _, new, after, _ = opening
    ready = new.ready if onward.reload else max(new.ready, after.tail.ready)
    head, strain = head_to(new, there, before.head, ready, terms.depot)
    wage, strain = close_day(head, strain, onward, after.tail, truck, terms)
    if strain == math.inf or (terms.hard and strain > EDGE):
        return math.inf, False
    cost = wage - truck.wage
    if strain > EDGE:
        cost += terms.strain * min(
            strain, _hours_early_instead(opening, there, onward, terms.depot)
        )
    if terms.move:
        cost += terms.move * _least_shift(before, there, new, onward, after)
    return cost, is_exact(strain, truck, terms)


@inlined
def _hours_early_instead(
    opening: Opening, there: RouteLeg, onward: RouteLeg, depot: DepotHours
) -> float:
    """To be a little early for a loading may save a wait for the next wave, or for the morning."""
    if not (there.reload or onward.reload):
        return math.inf
    new = opening.new
    latest = min(new.high, leaves_by(onward, opening.after.tail.latest_start, depot))
    early = opening.before.head.completion - leaves_by(there, latest - new.unloading, depot)
    early = max(early, new.low - latest)
    return early if early > EDGE else math.inf  # else it is no window that is strained


@inlined
def _least_shift(
    before: RouteStop, there: RouteLeg, new: RouteStop, onward: RouteLeg, after: RouteStop
) -> float:
    """The hours by which the order or its neighbours must leave their present times."""
    soonest = before.completion + there.back + there.drive + new.unloading
    latest = after.completion - after.unloading - onward.drive - onward.back
    low, high = new.low, new.high
    if new.promised_truck != NONE:
        low = high = new.promised_time
    return max(0.0, soonest - latest, soonest - high, low - latest)
