"""Times for a plan that a person has written, in which they are missing or only to the minute."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from tara.coordinator.model.fleet import TruckState, TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Stop, Trip, TruckDay, stops_of
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import Kind, Step, breaks_of
from tara.coordinator.model.timeline.breaks import BreakFitter
from tara.coordinator.model.timeline.forward import Forward, passable
from tara.coordinator.model.windows import window_near, windows_of
from tara.protocol.tolerances import AS_WRITTEN, EDGE, HALF_MINUTE

_HALVINGS = 50


def with_starts(scenario: Scenario, trucks: Iterable[TruckDay]) -> list[TruckDay]:
    """A start for each stop that has no completion. One that was typed stands, if it can be kept.

    Where the typed times no longer rise, rows have been moved, and all are chosen anew.
    """
    forward = Forward(scenario)
    return [_with_starts(forward, day) if is_typed([day]) else day for day in trucks]


def is_typed(trucks: Iterable[TruckDay]) -> bool:
    """As in a stop list, which has no completions."""
    return any(math.isnan(stop.completion) for stop in stops_of(trucks))


def _with_starts(forward: Forward, day: TruckDay) -> TruckDay:
    """Stops that the scenario lacks stay, for the check to find."""
    known, kinds = forward.scenario.by_name, forward.scenario.trucks_in_force
    kind, trips = kinds.get(day.truck) or [*kinds.values()][-1], without_leftover_times(day.trips)
    steps = _shortest(forward, kind, trips)
    starts = (step.start for step in steps if step.kind is Kind.UNLOAD)
    loadings = (step.start for step in steps if step.kind is Kind.LOAD)

    def timed(trip: Trip) -> Trip:
        stops = [
            Stop(s.order, next(starts), math.nan) if s.order in known else s for s in trip.stops
        ]
        breaks_decide = kind.takes_breaks and any(stop.order in known for stop in stops)
        return Trip(tuple(stops), next(loadings) if breaks_decide else trip.loads)

    return TruckDay(day.truck, tuple(map(timed, trips)), breaks_of(steps))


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
            window = window_near(scenario, scenario.by_name[step.order], step.end)
            hours += step.end if step.order in typed else max(0.0, step.end - window.latest)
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
