"""The cost of a route, and the sums at its stops.

The sums take windows as hard, so that an insertion which keeps them is priced in constant time,
wages included. A soft window that is best missed is widened to hold the stop's best time.
"""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.inputs.build import Inputs, Terms
from tara.coordinator.search.inputs.load import fits, merge
from tara.coordinator.search.pricing.collecting import keeps_limits
from tara.coordinator.search.pricing.frozen_legs import freeze_legs, set_latest_starts
from tara.coordinator.search.pricing.segments import (
    close_day,
    counts_hours,
    extend_head,
    extend_tail,
    is_exact,
)
from tara.coordinator.search.routes.legs import Leg, leg_between, leg_to, set_leg
from tara.coordinator.search.routes.stops import Stop, Truck, may_carry
from tara.coordinator.search.timing.best_times import time_route
from tara.coordinator.search.waiting.line import Workspace
from tara.protocol.tolerances import DRIFT


@kernel
def price_route(stops: Records[Stop], truck: Truck, inputs: Inputs, work: Workspace) -> None:
    """Brings the truck's cost and its route's sums up to date."""
    terms, last = inputs.terms, stops[truck.last]
    if last.before == truck.first:
        set_leg(last, Leg(False, 0.0, 0.0, 0.0))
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
    stops: Records[Stop], truck: Truck, inputs: Inputs, work: Workspace, holds_all: bool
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
    stops: Records[Stop], truck: Truck, inputs: Inputs, work: Workspace
) -> float:
    roads, terms = inputs.roads, inputs.terms
    cost = time_route(stops, truck, inputs, work, 1.0)
    if not terms.hard and cost < math.inf:
        _widen_windows(stops, truck)
    freeze_legs(stops, truck, roads, terms.depot)
    _sum_up_heads(stops, truck, terms)
    _sum_up_tails(stops, truck, terms)
    set_latest_starts(work.hops[: truck.length + 1], stops, truck, roads, terms.depot)
    return cost


@inlined
def _widen_windows(stops: Records[Stop], truck: Truck) -> None:
    stop = stops[truck.first]
    while stop.after != truck.last:
        stop = stops[stop.after]
        stop.low, stop.high = min(stop.low, stop.completion), max(stop.high, stop.completion)


@inlined
def _split_into_trips(stops: Records[Stop], truck: Truck, inputs: Inputs) -> float:
    """Loads wherever a trip would be too full. Gives the cost apart from timing, or infinity."""
    roads, terms = inputs.roads, inputs.terms
    before = stops[truck.first]
    number, nothing = before.truck, before.load
    length = trips = 0
    cost, driven = truck.fixed_cost, 0.0
    while before.after != truck.last:
        stop = stops[before.after]
        stop.truck, stop.low, stop.high = number, stop.window.earliest, stop.window.latest
        merge(stop.head_load, before.head_load, stop.load)
        holds = fits(stop.head_load, truck.limit)
        wanted = stop.reload and trips < truck.max_trips
        reload = not stop.on_board and (wanted or not trips or not holds)
        if reload:
            trips += 1
            merge(stop.head_load, nothing, stop.load)
            holds = fits(stop.head_load, truck.limit)
        if not (holds and may_carry(truck, number, stop, inputs.suits)) or (
            stop.on_board and trips
        ):
            cost = math.inf
        if terms.move and stop.promised_truck not in (NONE, number):
            cost += terms.move
        set_leg(stop, leg_between(before, stop, reload, truck, roads, terms, False))
        driven += stop.distance
        length += 1
        before = stop
    last = stops[truck.last]
    set_leg(last, leg_between(before, last, False, truck, roads, terms, False))
    truck.length, truck.trips = length, trips
    merge(truck.load, nothing, before.head_load)
    if trips > truck.max_trips:
        return math.inf
    if len(inputs.collections) and not keeps_limits(stops, truck, inputs.collections):
        return math.inf
    return cost + truck.distance_cost * (driven + last.distance)


@kernel
def _sum_up_heads(stops: Records[Stop], truck: Truck, terms: Terms) -> float:
    """Sets the truck's wage too, and gives the day's strain."""
    before, last, strain = stops[truck.first], stops[truck.last], 0.0
    while before.after != truck.last:
        stop = stops[before.after]
        strain = max(strain, extend_head(before.head, leg_to(stop), stop, stop.ready, terms.depot))
        before = stop
    truck.wage, strain = close_day(before.head, strain, leg_to(last), last.tail, truck, terms)
    return strain


@inlined
def _sum_up_tails(stops: Records[Stop], truck: Truck, terms: Terms) -> None:
    after = stops[truck.last]
    nothing = after.load
    while after.before != truck.first:
        stop = stops[after.before]
        extend_tail(stop, leg_to(after), after.tail, terms.depot)
        merge(stop.tail_load, stop.load, nothing if after.reload else after.tail_load)
        after = stop
