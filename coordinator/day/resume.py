"""From a plan that someone kept, and perhaps edited, to a running day."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from tara.coordinator.day.edits import table_edits
from tara.coordinator.day.events import Event
from tara.coordinator.day.machine import RunningDay
from tara.coordinator.day.steps import Kind
from tara.coordinator.model.check import driven_plan
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Trip, TruckDay, Unserved
from tara.coordinator.model.scenario import Scenario
from tara.protocol.errors import InputError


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


def with_edits(day: RunningDay, trucks: Sequence[TruckDay]) -> RunningDay:
    """The day with the future that these trucks have, whose past must be the day's own."""
    stops = {s.order: (d.truck, s) for d in trucks for trip in d.trips for s in trip.stops}
    states = day.rest.scenario.truck_states
    done = day.scenario.by_name.keys() - day.rest.scenario.by_name.keys()
    on_board = {order: truck for truck, state in states.items() for order in state.on_board}
    for truck, workday in day.workdays.items():
        for order in (
            order for step in workday.steps if step.kind is Kind.LOAD for order in step.orders
        ):
            fixed = order in done and any(
                s.orders == (order,) and s.kind is Kind.UNLOAD for s in workday.steps
            )
            if (fixed or on_board.get(order) == truck) and stops.get(order, (truck,))[0] != truck:
                raise InputError(f"order {order} was loaded on {truck}, and cannot change trucks")
    seen, future = set(done), []
    for entry in trucks:
        if entry.truck not in day.scenario.fleet:
            raise InputError(f"truck {entry.truck} is not in the fleet")
        trips = [_unseen(trip, seen) for trip in entry.trips]
        aboard = [s for trip in trips for s in trip.stops if s.order in on_board]
        later = [Trip(tuple(s for s in t.stops if s not in aboard), t.loads or 0.0) for t in trips]
        future.append(
            TruckDay(entry.truck, tuple(t for t in (Trip(tuple(aboard)), *later) if t.stops))
        )
    return day.with_future(future)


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
