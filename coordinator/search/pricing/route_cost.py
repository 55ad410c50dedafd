"""The cost of a route, and the sums at its stops.

The sums take windows as hard, so that an insertion which keeps them is priced in constant time,
wages included. A soft window that is best missed is widened to hold the stop's best time.
"""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records, added
from tara.coordinator.search.inputs.build import Inputs
from tara.coordinator.search.inputs.load import fits
from tara.coordinator.search.inputs.terms import Terms
from tara.coordinator.search.pricing.collecting import keeps_limits
from tara.coordinator.search.pricing.frozen_legs import freeze_legs, set_latest_starts
from tara.coordinator.search.pricing.segments import close_day, head_to, is_exact, tail_from
from tara.coordinator.search.routes.legs import RouteLeg, leg_between, leg_to, renew_leg, set_leg
from tara.coordinator.search.routes.stops import (
    RouteStop,
    Truck,
    counts_hours,
    may_carry,
    promise_cost,
)
from tara.coordinator.search.timing.best_times import time_route
from tara.coordinator.search.timing.workspace import Workspace
from tara.protocol.tolerances import DRIFT


@kernel
def price_route(stops: Records[RouteStop], truck: Truck, inputs: Inputs, work: Workspace) -> None:
    """Brings the truck's cost and its route's sums up to date."""
    terms, last = inputs.terms, stops[truck.last]
    if last.before == truck.first:
        set_leg(last, RouteLeg(False, 0.0, 0.0, 0.0))
        truck.length = truck.trips = 0
        truck.cost = truck.time_cost = truck.wage = 0.0
        return
    cost = _split_into_trips(stops, truck, inputs)
    if terms.rush_hours:
        truck.time_cost = _sum_up_in_rush_hours(stops, truck, inputs, work)
    else:
        truck.time_cost = _sum_up(stops, truck, inputs, work, cost < math.inf)
    truck.cost = cost + truck.time_cost


@inlined
def _sum_up(
    stops: Records[RouteStop], truck: Truck, inputs: Inputs, work: Workspace, holds_all: bool
) -> float:
    """Gives the cost of the route's timing, from the sums alone if they can tell."""
    terms = inputs.terms
    strain = _sum_up_heads(stops, truck, terms)
    may_load_at_night = stops[stops[truck.last].before].head.completion > terms.depot.closes
    if not holds_all or (terms.hard and strain > DRIFT):
        cost = math.inf
    elif is_exact(strain, truck, terms) and not (may_load_at_night and counts_hours(truck)):
        cost = truck.wage
    else:
        cost = time_route(stops, truck, inputs, work, 1.0)
        if not terms.hard and cost < math.inf:
            _widen_windows(stops, truck)
            _sum_up_heads(stops, truck, terms)
    _sum_up_tails(stops, truck, terms)
    return cost


@inlined
def _sum_up_in_rush_hours(
    stops: Records[RouteStop], truck: Truck, inputs: Inputs, work: Workspace
) -> float:
    terms = inputs.terms
    cost = time_route(stops, truck, inputs, work, 1.0)
    if not terms.hard and cost < math.inf:
        _widen_windows(stops, truck)
    freeze_legs(stops, truck, inputs)
    _sum_up_heads(stops, truck, terms)
    _sum_up_tails(stops, truck, terms)
    set_latest_starts(work.hops[: truck.length + 1], stops, truck, inputs)
    return cost


@inlined
def _widen_windows(stops: Records[RouteStop], truck: Truck) -> None:
    stop = stops[truck.first]
    while stop.after != truck.last:
        stop = stops[stop.after]
        stop.low, stop.high = min(stop.low, stop.completion), max(stop.high, stop.completion)


@inlined
def _split_into_trips(stops: Records[RouteStop], truck: Truck, inputs: Inputs) -> float:
    """Loads wherever a trip would be too full. Gives the cost apart from timing, or infinity."""
    before, last = stops[truck.first], stops[truck.last]
    number, cost, driven = before.truck, truck.fixed_cost, 0.0
    truck.length = truck.trips = 0
    while before.after != truck.last:
        stop = stops[before.after]
        stop.truck, stop.low, stop.high = number, stop.window.earliest, stop.window.latest
        is_allowed = _put_on_trip(stop, before, truck)
        if not (is_allowed and may_carry(truck, number, stop, inputs.suits)):
            cost = math.inf
        cost += promise_cost(stop, number, inputs.terms)
        renew_leg(before, stop, truck, inputs)
        driven += stop.distance
        truck.length += 1
        before = stop
    set_leg(last, leg_between(before, last, False, truck, inputs))
    truck.load = before.head_load
    if truck.trips > truck.max_trips:
        return math.inf
    if len(inputs.collections) and not keeps_limits(stops, truck, inputs.collections):
        return math.inf
    return cost + truck.distance_cost * (driven + last.distance)


@inlined
def _put_on_trip(stop: RouteStop, before: RouteStop, truck: Truck) -> bool:
    """That of the stop before it, or a new one. False if neither can take it."""
    stop.head_load = added(before.head_load, stop.load)
    holds = fits(stop.head_load, truck.limit)
    if stop.on_board:
        stop.reload = False
        return holds and not truck.trips
    stop.reload = not (holds and truck.trips) or (stop.reload and truck.trips < truck.max_trips)
    if not stop.reload:
        return True
    truck.trips += 1
    stop.head_load = stop.load
    return fits(stop.load, truck.limit)


@kernel
def _sum_up_heads(stops: Records[RouteStop], truck: Truck, terms: Terms) -> float:
    """Sets the truck's wage too, and gives the day's strain."""
    stop, last, strain = stops[truck.first], stops[truck.last], 0.0
    head = stop.head
    while stop.after != truck.last:
        stop = stops[stop.after]
        head, missed = head_to(stop, leg_to(stop), head, stop.ready, terms.depot)
        stop.head, strain = head, max(strain, missed)
    truck.wage, strain = close_day(head, strain, leg_to(last), last.tail, truck, terms)
    return strain


@kernel
def _sum_up_tails(stops: Records[RouteStop], truck: Truck, terms: Terms) -> None:
    after = stops[truck.last]
    while after.before != truck.first:
        stop = stops[after.before]
        stop.tail = tail_from(stop, leg_to(after), after.tail, terms.depot)
        stop.tail_load = stop.load if after.reload else added(stop.load, after.tail_load)
        after = stop
