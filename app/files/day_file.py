"""What a plan.json holds so that its day can go on: its orders, events and steps."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from tara.coordinator.day.disturbance import Locations, changed_order
from tara.coordinator.day.edits import order_values
from tara.coordinator.day.events import POSITION, Event
from tara.coordinator.day.machine import RunningDay
from tara.coordinator.day.steps import Kind, Step
from tara.coordinator.day.workday import Workday
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import Scenario
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule

DAY_FORMAT = 1

_TIME = Rule(float, "", most=1e15)
_BLANK = Step(Kind.LOAD, "", -1.0, -1.0)


def order_records(scenario: Scenario, orders: Sequence[Order]) -> list[dict[str, Any]]:
    """Without notes, which are no business of a plan. A position lets a deleted row be driven."""
    travel = scenario.travel
    positions = travel.coordinates if travel.hours is None and travel.distances is None else None
    records = []
    for order in orders:
        record = {"order": order.name, **order_values(order)}
        if positions is not None:
            record |= zip(POSITION, positions[travel.index[order.location]].tolist(), strict=True)
        records.append(record)
    return records


def day_record(day: RunningDay) -> dict[str, Any]:
    return {
        "format": DAY_FORMAT,
        "at": day.now,
        "cancelled": list(day.cancelled),
        "events": [_event_record(event, day.scenario) for event in day.events],
        "trucks": [
            {"truck": truck, "held_until": workday.held_until, "steps": _step_records(workday)}
            for truck in day.scenario.fleet
            if (workday := day.workdays.get(truck)) and (workday.steps or workday.held_until)
        ],
    }


def _event_record(event: Event, scenario: Scenario) -> dict[str, Any]:
    record, travel = event.as_keywords(), scenario.travel
    if "location" in record and travel.coordinates is not None:
        position = travel.coordinates[travel.index[record["location"]]].tolist()
        record |= zip(POSITION, position, strict=True)
    return record | ({"in_table": True} if event.in_table else {})


def _step_records(workday: Workday) -> list[dict[str, Any]]:
    return [
        {
            key: value
            for key, value, blank in zip(Step._fields, step, _BLANK, strict=True)
            if value != blank or key == "kind"
        }
        for step in workday.steps
    ]


def morning_of(document: Mapping[str, Any], scenario: Scenario) -> Scenario | None:
    """The scenario with the orders that the plan was first made for, if the plan says."""
    if "orders" not in document:
        return None
    places, orders = Locations(scenario), []
    for number, record in enumerate(_list(document, "orders")):
        with _reading(f"orders[{number}]"):
            values = {"earliest": 0.0, "latest": 24.0, **record}
            event = Event("order", place=f"order {record['order']}", **values)
            order = changed_order(scenario, {}, event, places)
            known = scenario.by_name.get(order.name)
            orders.append(replace(order, notes=known.notes) if known and known.notes else order)
    return scenario.with_orders(orders, travel=places.travel())


def events_of(record: Mapping[str, Any]) -> list[Event]:
    with _reading("day"):
        if record["format"] != DAY_FORMAT:
            raise InputError(f"has format {record['format']!r}; this release reads {DAY_FORMAT}")
    events = []
    for number, values in enumerate(_list(record, "events")):
        with _reading(place := f"day.events[{number}]"):
            events.append(Event(**values, place=place))
    return events


def day_of(record: Mapping[str, Any], morning: Scenario) -> RunningDay:
    """The stored day. Its reasons for unserved orders are the caller's to add."""
    events, orders, places = events_of(record), dict(morning.by_name), Locations(morning)
    for event in events:
        if event.event == "order":
            orders[str(event.order)] = changed_order(morning, orders, event, places)
        elif event.event == "cancel":
            orders.pop(str(event.order), None)
    scenario = morning.with_orders(list(orders.values()), travel=places.travel())
    workdays = {}
    for number, truck in enumerate(_list(record, "trucks")):
        with _reading(f"day.trucks[{number}]"):
            if truck["truck"] not in scenario.fleet:
                raise InputError(f"truck {truck['truck']} is not in the fleet")
            workdays[truck["truck"]] = Workday(
                kind=scenario.trucks_in_force[truck["truck"]],
                steps=tuple(_step(values, scenario) for values in truck["steps"]),
                held_until=_TIME.checked("held_until", truck["held_until"]),
            )
    with _reading("day"):
        now = _TIME.checked("at", record["at"])
    return RunningDay(
        scenario,
        now=now,
        morning=morning.orders,
        events=tuple(events),
        workdays=workdays,
        told=workdays if events or now else {},
    )


def _step(values: Mapping[str, Any], scenario: Scenario) -> Step:
    step = Step(**values)
    numbers = {
        k: _TIME.checked(k, getattr(step, k)) for k in ("start", "end", "distance", "arrives")
    }
    step = step._replace(
        kind=Kind(step.kind), orders=tuple(step.orders), cancelled=tuple(step.cancelled), **numbers
    )
    if step.location not in scenario.travel.index:
        raise InputError(f"unknown location {step.location!r}")
    if step.kind is Kind.UNLOAD and (
        len(step.orders) != 1 or step.orders[0] not in scenario.by_name
    ):
        raise InputError(f"unknown order in {list(step.orders)}")
    return step


def _list(parent: Mapping[str, Any], key: str) -> list[Any]:
    if not isinstance(parent.get(key), list):
        raise InputError(f"{key} must be a list")
    return list(parent[key])


@contextmanager
def _reading(place: str) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise InputError(f"{place}: {error.args[0]} is missing") from None
    except (InputError, TypeError, ValueError) as error:
        raise InputError(f"{place}: {error}") from None
