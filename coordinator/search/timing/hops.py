"""A route driven stop by stop, at the pace of the time of day. These times are the true ones."""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records, record
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.model.driving.depot_hours import DepotHours, last_loading, next_loading
from tara.coordinator.model.driving.roads import NEVER, Roads
from tara.coordinator.model.driving.times import driving_from, driving_until, loading_for
from tara.coordinator.model.timeline.driver import EARLIEST, LENGTH, BreakRules, Driver
from tara.coordinator.model.timeline.short_sighted import (
    after_leg,
    after_work,
    ready_to_load,
    ready_to_work,
)
from tara.coordinator.search.inputs.build import Inputs
from tara.coordinator.search.inputs.terms import Terms
from tara.coordinator.search.routes.legs import hours_and_setup, leg_between
from tara.coordinator.search.routes.stops import RouteStop, Truck
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import DRIFT, EDGE


@record
class Hop:
    """From one completion to the next. A route's last hop ends at its finish."""

    stop: int
    reload: bool
    back: float  # these two are hours on empty roads
    hours: float
    setup: float
    unloading: float
    ready: float  # the first loading that may take its trip
    wanted: float  # the truck waits, so as not to complete it sooner
    wanted_loads: float  # NaN for the last loading that allows that
    completion: float  # these two as last driven
    loads: float
    best_completion: float
    best_loads: float


@inlined
def list_hops(
    room: Records[Hop], stops: Records[RouteStop], truck: Truck, inputs: Inputs
) -> Records[Hop]:
    """Each stop is wanted when it was promised, or else when its window opens."""
    terms = inputs.terms
    count, before, trip = 0, stops[truck.first], room[0]
    while before.after != NONE:
        hop, stop = room[count], stops[before.after]
        leg = leg_between(before, stop, stop.reload, truck, inputs)
        hop.stop, hop.reload, hop.back = before.after, leg.reload, leg.back
        hop.hours, hop.setup = hours_and_setup(leg, before, stop, terms.depot)
        hop.unloading, hop.ready = stop.unloading, 0.0
        hop.wanted, hop.wanted_loads = stop.window.earliest, math.nan
        if terms.move and stop.promised_truck != NONE:
            hop.wanted = max(hop.wanted, min(stop.promised_time, stop.window.latest))
        if hop.reload:
            trip = hop
        trip.ready = max(trip.ready, stop.ready)
        count, before = count + 1, stop
    return room[:count]


@kernel
def drive(
    hops: Records[Hop], stops: Records[RouteStop], truck: Truck, inputs: Inputs, move: float
) -> float:
    """Sets the times, and gives the cost of windows, wages and shifts: infinite if a rule breaks.

    If the truck never arrives, only the last `completion` says so.
    """
    roads, terms, depot = inputs.roads, inputs.terms, inputs.terms.depot
    rules = BreakRules(inputs.breaks, truck.max_driving, truck.rest)
    driver = Driver(truck.starts, truck.since_rest, truck.next_break, 0.0, 0.0)
    began, cost = truck.starts if truck.under_way else math.inf, 0.0
    for hop in hops:
        if hop.reload:
            driver = _after_leg(roads, rules, truck, driver, hop.back, 0.0)
            if driver.time >= NEVER:
                break
            driver = _at_loading(hop, driver, began, rules, truck, inputs)
            hop.loads, began = driver.time, min(began, driver.time)
            driver = after_work(driver, depot.loading)
        driver = _after_leg(roads, rules, truck, driver, hop.hours, hop.setup)
        if hop.stop == truck.last or driver.time >= NEVER:
            break
        start = max(driver.time, hop.wanted - hop.unloading)
        if truck.takes_breaks:
            driver = ready_to_work(rules, driver, start, hop.unloading)
            start = driver.time
        driver = after_work(_at(driver, start), hop.unloading)
        hop.completion = driver.time
        cost += _cost_of(stops[hop.stop], driver.time, terms, move)
    hops[-1].completion = driver.time
    if driver.time > min(truck.ends, began + truck.max_hours) + DRIFT:
        return math.inf
    unpaid = _unpaid(truck, inputs.breaks, driver, began)
    return cost + truck.hour_cost * (driver.time - began - unpaid)


@kernel
def latest_before(hop: Hop, completion: float, inputs: Inputs) -> float:
    """When the stop before must be complete, for this one to be by `completion`."""
    roads, depot = inputs.roads, inputs.terms.depot
    time = completion - hop.unloading - hop.setup
    time -= driving_until(roads, hop.hours, time)
    if hop.reload:
        time = last_loading(depot, time - depot.loading)
        time -= driving_until(roads, hop.back, time)
    return time


@inlined
def _after_leg(
    roads: Roads, rules: BreakRules, truck: Truck, driver: Driver, hours: float, setup: float
) -> Driver:
    if truck.takes_breaks:
        return after_leg(roads, rules, driver, hours, setup)
    return _at(driver, driver.time + driving_from(roads, hours, driver.time) + setup)


@inlined
def _at(driver: Driver, time: float) -> Driver:
    return Driver(time, driver.driven, driver.next_break, 0.0, 0.0)


@inlined
def _at_loading(
    hop: Hop, driver: Driver, began: float, rules: BreakRules, truck: Truck, inputs: Inputs
) -> Driver:
    wanted = _loading(hop, driver.time, inputs.roads, inputs.terms.depot)
    if not truck.takes_breaks:
        return _at(driver, wanted)
    if began == math.inf:  # a break that fits before its day is not owed
        driver = Driver(0.0, 0.0, driver.next_break, 0.0, 0.0)
    return ready_to_load(rules, inputs.terms.depot, driver, wanted)


@inlined
def _loading(hop: Hop, back: float, roads: Roads, depot: DepotHours) -> float:
    soonest, wanted = next_loading(depot, max(back, hop.ready)), hop.wanted_loads
    if math.isnan(wanted):
        start = max(soonest, hop.wanted - hop.unloading)
        wanted = loading_for(roads, depot, hop.hours, hop.setup, start)
    return max(soonest, wanted)


@inlined
def _cost_of(stop: RouteStop, completion: float, terms: Terms, move: float) -> float:
    window = stop.window
    if not window.not_before - DRIFT <= completion <= window.not_after + DRIFT:
        return math.inf
    cost = terms.early * max(0.0, window.earliest - completion)
    cost += terms.late * max(0.0, completion - window.latest)
    if stop.promised_truck != NONE:
        cost += move * abs(completion - stop.promised_time)
    return cost


@inlined
def _unpaid(truck: Truck, breaks: Floats, driver: Driver, began: float) -> float:
    hours = 0.0
    for row in range(truck.next_break, driver.next_break):
        length = breaks[row, LENGTH]
        if truck.under_way or began < breaks[row, EARLIEST] + length - EDGE:
            hours += length
    return 0.0 if truck.paid_breaks else hours
