"""Times for a plan that a person has written, in which they are missing or only to the minute."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from tara.coordinator.model.fleet import TruckState, TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Stop, Trip, TruckDay, trips_of
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import Kind, Step, breaks_of
from tara.coordinator.model.timeline.breaks import BreakFitter
from tara.coordinator.model.timeline.forward import Forward, passable
from tara.coordinator.model.windows import window_near, windows_of
from tara.protocol.tolerances import AS_WRITTEN, EDGE

HALF_MINUTE = 0.5 / 60
_HALVINGS = 50


def with_starts(forward: Forward, day: TruckDay) -> TruckDay:
    """A start for each stop that has no completion. One that was typed stands, if it can be kept.

    Where the typed times no longer rise, rows have been moved, and all are chosen anew.
    """
    scenario = forward.scenario
    if not any(math.isnan(stop.completion) for trip in day.trips for stop in trip.stops):
        return day
    trips = without_leftover_times(day.trips)
    kind = scenario.trucks_in_force.get(day.truck) or [*scenario.trucks_in_force.values()][-1]
    steps = _shortest(forward, kind, trips)
    if kind.takes_breaks:  # which decide when it loads
        rough = (tuple(replace(s, completion=math.nan) for s in t.stops) for t in trips_of(steps))
        loads = (step.start for step in steps if step.kind is Kind.LOAD)
        return TruckDay(day.truck, tuple(map(Trip, rough, loads)), breaks_of(steps))
    starts = (step.start for step in steps if step.kind is Kind.UNLOAD)

    def timed(stop: Stop) -> Stop:
        return Stop(stop.order, next(starts), math.nan) if stop.order in scenario.by_name else stop

    return TruckDay(day.truck, tuple(t.with_stops(map(timed, t.stops)) for t in trips))


def without_leftover_times(trips: Sequence[Trip]) -> Sequence[Trip]:
    typed = [stop.start for trip in trips for stop in trip.stops if not math.isnan(stop.start)]
    if all(earlier <= later for earlier, later in pairwise(typed)):
        return trips
    return [t.with_stops(Stop(s.order, math.nan, math.nan) for s in t.stops) for t in trips]


def meant_start(scenario: Scenario, order: Order, typed: float, there: float = 0.0) -> float:
    """A typed start may have been rounded up.

    A missing one is when the first window opens that a truck which is `there` then can meet.
    """
    hours, windows = scenario.unloading(order), windows_of(scenario, order)
    if math.isnan(typed):
        in_time = (window for window in windows if there + hours <= window.latest + EDGE)
        return next(in_time, windows[-1]).earliest - hours
    for window in windows:
        if abs(window.earliest - hours - typed) <= HALF_MINUTE + AS_WRITTEN:
            return window.earliest - hours
    return typed - HALF_MINUTE


def _shortest(forward: Forward, kind: TruckType, trips: Sequence[Trip]) -> list[Step]:
    """The day begun as late as it can be without ending later or making an order late."""
    best = _soonest(forward, kind, trips, 0.0)
    if not (best and (kind.hour_cost or kind.max_hours)):
        return best
    typed = [s.order for trip in trips for s in trip.stops if not math.isnan(s.start)]
    if best[0].orders[0] in typed and not kind.takes_breaks:  # the check finds when it loads
        return best
    low, high, least = 0.0, best[-1].end, _lateness(forward.scenario, best, typed)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        steps = _soonest(forward, kind, trips, middle)
        if _lateness(forward.scenario, steps, typed) <= least + AS_WRITTEN**2:
            best, low = steps, middle
        else:
            high = middle
    for entry in kind.breaks:  # rounding must not begin the day just too soon to be let off it
        if best[0].start < (over := entry.earliest + entry.length):
            steps = _soonest(forward, kind, trips, over)
            if _lateness(forward.scenario, steps, typed) <= least + 2 * HALF_MINUTE * len(steps):
                best = steps
    return best


def _lateness(scenario: Scenario, steps: Sequence[Step], typed: Sequence[str]) -> float:
    """Grows if the day ends later, a window is missed by more, or a typed time is put off."""
    hours = steps[-1].end
    for step in steps:
        if step.kind is Kind.UNLOAD:
            window = window_near(scenario, scenario.by_name[step.orders[0]], step.end)
            hours += step.end if step.orders[0] in typed else max(0.0, step.end - window.latest)
    return hours


def _soonest(forward: Forward, kind: TruckType, trips: Sequence[Trip], free: float) -> list[Step]:
    """It breaks whatever rule the stops break, which is for the check to find."""
    scenario, steps = forward.scenario, list[Step]()
    known = scenario.by_name
    for trip in trips:
        if not (stops := [stop for stop in trip.stops if stop.order in known]):
            continue
        steps += map(passable, forward.way_to_depot(kind, steps))
        ready = max(steps[-1].end if steps else free, *(known[s.order].ready for s in stops))
        loads = forward.first_loading(kind, ready)
        steps.append(forward.loading(kind, [stop.order for stop in stops], loads))
        for stop in stops:
            order = known[stop.order]
            steps.append(passable(forward.call(steps, order.location)))
            start = max(steps[-1].end, meant_start(scenario, order, stop.start, steps[-1].end))
            steps.append(forward.unloading(order, start))
    if kind.takes_breaks and steps:
        steps += map(passable, forward.way_home(kind, steps))
        return BreakFitter(forward, kind).after([], TruckState(), steps)
    return steps
