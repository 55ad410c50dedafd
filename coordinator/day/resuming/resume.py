"""From a plan that someone kept, and perhaps edited, to a running day."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from tara.coordinator.day.resuming.edits import table_edits
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.event import Event
from tara.coordinator.events.happenings import Cancel, OrderChange
from tara.coordinator.events.revisions import with_values
from tara.coordinator.model.plan import Plan, Stop, Trip, TruckDay, stops_of, trips_of
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.timeline.typed import meant_start, without_leftover_times
from tara.protocol.tolerances import HALF_MINUTE


def day_from_plan(morning: Scenario, plan: Plan, progress: str) -> RunningDay:
    """The stops that break a rule are left waiting."""
    seen: set[str] = set()
    days: dict[str, TruckDay] = {}
    for day in plan.trucks:
        if day.truck in morning.fleet and day.truck not in days:
            days[day.truck] = TruckDay(day.truck, tuple(_unseen(t, seen) for t in day.trips))
    return RunningDay.of(morning, progress).adopt(replace(plan, trucks=tuple(days.values())))


def refitted(day: RunningDay) -> RunningDay:
    """With a future that keeps the rules, which may have been edited since it was planned."""
    futures = (
        TruckDay(truck, trips_of(day.state.retimed(truck, workday).steps[workday.begun(day.now) :]))
        for truck, workday in day.workdays.items()
    )
    return day.with_future(futures)


def with_edits(day: RunningDay, trucks: Sequence[TruckDay]) -> tuple[RunningDay, list[str]]:
    """The day with the future that these trucks have, and each edit that a rule does not allow."""
    rest = day.rest.scenario
    planned = {s.order: (d.truck, s) for d in day.plan.trucks for t in d.trips for s in t.stops}
    on_board = {
        name: truck for truck, state in rest.truck_states.items() for name in state.on_board
    }
    refused, future, seen = [], {}, set[str]()
    for entry in trucks:
        if entry.truck not in rest.fleet:
            refused.append(f"truck {entry.truck} is not in the fleet")
            continue
        aboard, trips = list[Stop](), []
        for trip in entry.trips:
            to_load = list[Stop]()
            for stop in _unseen(trip, seen).stops:
                name = stop.order
                delivered = name in planned and name not in rest.by_name
                if (
                    planned[name][0] if delivered else on_board.get(name, entry.truck)
                ) != entry.truck:
                    refused.append(
                        f"order {name} is already loaded, and cannot go on {entry.truck}"
                    )
                elif name in rest.by_name:
                    (aboard if name in on_board else to_load).append(stop)
            trips.append(Trip(tuple(to_load), 0.0))
        future[entry.truck] = [
            trip for trip in (Trip(tuple(aboard), on_board=True), *trips) if trip.stops
        ]
    days = [TruckDay(truck, _with_times(trips, planned, rest)) for truck, trips in future.items()]
    edited = day.with_future(days)
    wanted = (stop.order for stop in stops_of(days))
    left_out = {entry.order for entry in edited.plan.unserved}
    refused += [
        f"order {name} breaks a rule where it stands" for name in wanted if name in left_out
    ]
    return replace(edited, promised=edited.workdays), refused


def _with_times(
    trips: Sequence[Trip], planned: Mapping[str, tuple[str, Stop]], scenario: Scenario
) -> tuple[Trip, ...]:
    """A time that is the planned one, rounded to the minute, stands for that."""

    def timed(stop: Stop) -> Stop:
        _, was = planned.get(stop.order, ("", stop))
        if was is not stop and abs(was.start - stop.start) < 2 * HALF_MINUTE:
            return was
        if not math.isnan(stop.completion):
            return stop
        order = scenario.by_name[stop.order]
        start = meant_start(scenario, order, stop.start)
        return Stop(stop.order, start, start + scenario.unloading(order))

    trips = without_leftover_times(trips)
    return tuple(trip.with_stops(map(timed, trip.stops)) for trip in trips)


def edits_since(day: RunningDay, table: Scenario) -> list[Event]:
    """What has been done to the orders table since the day last saw it, as events of now."""
    seen = {order.name: order for order in day.morning.orders}
    for event in day.events:
        if event.in_table and isinstance(what := event.what, Cancel):
            seen.pop(what.order, None)
        elif isinstance(what := event.what, OrderChange) and what.in_table:
            seen[what.order] = with_values(seen.get(what.order), what.order, what.values)
    return list(table_edits(seen, table, day.scenario.by_name, day.now))


def _unseen(trip: Trip, seen: set[str]) -> Trip:
    stops = {stop.order: stop for stop in reversed(trip.stops) if stop.order not in seen}
    seen.update(stops)
    return trip.with_stops(stop for stop in trip.stops if stops.get(stop.order) is stop)
