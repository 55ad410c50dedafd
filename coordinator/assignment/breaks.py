"""What a truck can offer, and how it takes an order, if its driver takes breaks."""

import math

from tara.coordinator.assignment.state import DayArrays, Trucks
from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.model.driving.depot_hours import last_loading
from tara.coordinator.model.driving.roads import NEVER, hours_to_finish, leg_hours
from tara.coordinator.model.driving.times import loading_for
from tara.coordinator.model.timeline.driver import EARLIEST, LENGTH, BreakRules, Driver
from tara.coordinator.model.timeline.short_sighted import (
    after_leg,
    after_work,
    ready_to_load,
    ready_to_work,
)
from tara.protocol.tolerances import EDGE


@kernel
def visit_times(
    trucks: Trucks, truck: int, order: int, wanted: float, new_trip: bool, day: DayArrays
) -> tuple[float, float]:
    """When it starts the order, no sooner than `wanted`, and when it loads if that is a new trip.

    The start is infinite if the truck would then break a rule.
    """
    orders, fleet, depot = day.orders, day.fleet, day.depot
    loads = soonest = math.nan
    if new_trip:
        soonest = max(trucks.reloaded[truck] - depot.loading, orders.ready[order])
        if soonest == math.inf:
            return math.inf, loads
        way_out = leg_hours(day.roads, fleet.depot[truck], orders.location[order])
        loads = loading_for(day.roads, depot, way_out, orders.setup[order], max(wanted, soonest))
        loads = max(soonest, loads)
    driver, loads = _visit(trucks, truck, order, wanted, loads, day)
    if loads > soonest + EDGE and wanted + EDGE < driver.time < NEVER:  # a break is in the way
        sooner = max(soonest, last_loading(depot, max(soonest, loads - (driver.time - wanted))))
        other, sooner = _visit(trucks, truck, order, wanted, sooner, day)
        if other.time < driver.time - EDGE:
            driver, loads = other, sooner
    ends = min(trucks.ends[truck], loads + fleet.max_hours[truck] if new_trip else math.inf)
    done = after_work(driver, orders.unloading[order])
    home = _way_home(done, truck, orders.location[order], day)
    in_time = driver.time <= orders.last_start[order] + EDGE and home.time <= ends + EDGE
    return (driver.time if in_time else math.inf), loads


@kernel
def take_breaks(
    trucks: Trucks, truck: int, order: int, start: float, loads: float, day: DayArrays
) -> None:
    """Those before this order. The truck must not have moved yet."""
    driver, _ = _visit(trucks, truck, order, start, loads, day)
    trucks.since_rest[truck], trucks.next_break[truck] = driver.driven, driver.next_break


@kernel
def paid_hours(trucks: Trucks, truck: int, day: DayArrays) -> float:
    """If it drives home now."""
    home = _way_home(_driver(trucks, truck), truck, trucks.at[truck], day)
    fleet, began = day.fleet, trucks.began[truck]
    hours: float = home.time - began
    if not fleet.paid_breaks[truck]:
        for row in range(fleet.next_break[truck], home.next_break):
            length = day.breaks[row, LENGTH]
            if fleet.under_way[truck] or began < day.breaks[row, EARLIEST] + length - EDGE:
                hours -= length
    return hours


@kernel
def _visit(
    trucks: Trucks, truck: int, order: int, wanted: float, loads: float, day: DayArrays
) -> tuple[Driver, float]:
    """The driver at the start of unloading, and the loading, which is NaN if there is none."""
    roads, depot, rules, driver = day.roads, day.depot, _rules(truck, day), _driver(trucks, truck)
    at, place, setup = trucks.at[truck], day.orders.location[order], day.orders.setup[order]
    is_out = trucks.stops[truck] > 0 or day.fleet.at_stop[truck]
    if not math.isnan(loads):
        origin, at = at, day.fleet.depot[truck]
        if is_out:
            driver = after_leg(roads, rules, driver, leg_hours(roads, origin, at), 0.0)
        elif trucks.began[truck] == math.inf:  # a break that fits before its day is not owed
            driver = Driver(0.0, 0.0, driver.next_break, 0.0, 0.0)
        driver = ready_to_load(rules, depot, driver, loads)
        loads, driver = driver.time, after_work(driver, depot.loading)
    elif is_out and at == place:
        setup = 0.0
    driver = after_leg(roads, rules, driver, leg_hours(roads, at, place), setup)
    return ready_to_work(rules, driver, wanted, day.orders.unloading[order]), loads


@inlined
def _way_home(driver: Driver, truck: int, at: int, day: DayArrays) -> Driver:
    hours = hours_to_finish(day.roads, at, day.fleet.finish[truck])
    return after_leg(day.roads, _rules(truck, day), driver, hours, 0.0)


@inlined
def _rules(truck: int, day: DayArrays) -> BreakRules:
    return BreakRules(day.breaks, day.fleet.max_driving[truck], day.fleet.rest[truck])


@inlined
def _driver(trucks: Trucks, truck: int) -> Driver:
    return Driver(trucks.free[truck], trucks.since_rest[truck], trucks.next_break[truck], 0.0, 0.0)
