"""From a plan that someone kept, and perhaps edited, to a running day."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from tara.coordinator.day.edits import table_edits
from tara.coordinator.day.events import Event
from tara.coordinator.day.machine import RunningDay
from tara.coordinator.model.check import driven_plan
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Stop, Trip, TruckDay, Unserved
from tara.coordinator.model.scenario import Scenario


def day_from_plan(
    morning: Scenario, trucks: Sequence[TruckDay], unserved: Sequence[Unserved]
) -> tuple[RunningDay, tuple[str, ...]]:
    """Also the rules that the plan breaks. The stops that break them are left waiting."""
    plan, broken = driven_plan(morning, trucks, unserved)
    seen: set[str] = set()
    days: dict[str, TruckDay] = {}
    for day in plan.trucks:
        if day.truck in morning.fleet and day.truck not in days:
            days[day.truck] = TruckDay(day.truck, tuple(_unseen(t, seen) for t in day.trips))
    return RunningDay(morning).following(replace(plan, trucks=tuple(days.values()))), broken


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
        future[entry.truck] = [trip for trip in (Trip(tuple(aboard)), *trips) if trip.stops]
    days = [TruckDay(truck, _with_times(trips, planned, rest)) for truck, trips in future.items()]
    edited = day.with_future(days)
    wanted = (stop.order for entry in days for trip in entry.trips for stop in trip.stops)
    left_out = {entry.order for entry in edited.plan.unserved}
    refused += [
        f"order {name} breaks a rule where it stands" for name in wanted if name in left_out
    ]
    return replace(edited, told=edited.workdays), refused


def _with_times(
    trips: Sequence[Trip], planned: Mapping[str, tuple[str, Stop]], scenario: Scenario
) -> tuple[Trip, ...]:
    """A time rounded to the minute is the planned one. Times that no longer rise are dropped."""
    starts = [stop.start for trip in trips for stop in trip.stops]
    in_order = all(a <= b for a, b in pairwise([0.0, *starts]))

    def timed(stop: Stop) -> Stop:
        if not in_order:
            order = scenario.by_name[stop.order]
            return Stop(
                stop.order, scenario.window(order).earliest - scenario.unloading(order), 0.0
            )
        _, was = planned.get(stop.order, ("", stop))
        return was if abs(was.start - stop.start) < 1 / 60 else stop

    return tuple(Trip(tuple(map(timed, trip.stops)), trip.loads) for trip in trips)


def not_yet_applied(day: RunningDay, events: Iterable[Event]) -> list[Event]:
    """A file of events may be kept all day, and given again with more rows."""
    applied, fresh = Counter(map(_identity, day.events)), []
    for event in events:
        if applied[_identity(event)]:
            applied[_identity(event)] -= 1
        else:
            fresh.append(event)
    return fresh


def edits_since(day: RunningDay, table: Scenario) -> list[Event]:
    """What has been done to the orders table since the day last saw it, as events of now."""
    seen = {order.name: order for order in day.morning}
    for event in day.events:
        name = str(event.order)
        if event.in_table and event.event == "cancel":
            seen.pop(name, None)
        elif event.in_table:
            values = event.order_values
            seen[name] = replace(seen[name], **values) if name in seen else Order(name, **values)
    return list(table_edits(seen, table, day.scenario.by_name, day.now))


def _identity(event: Event) -> tuple[object, ...]:
    return event.at, event.event, event.order or event.truck, event.hours, event.in_table


def _unseen(trip: Trip, seen: set[str]) -> Trip:
    stops = {stop.order: stop for stop in reversed(trip.stops) if stop.order not in seen}
    seen.update(stops)
    return Trip(tuple(stop for stop in trip.stops if stops.get(stop.order) is stop), trip.loads)
