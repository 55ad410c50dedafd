"""What an event makes of a scenario, whatever the time. A swarm is disturbed this way."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tara.coordinator.day.events import POSITION, Event
from tara.coordinator.model.fleet import TruckState
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.travel import Travel
from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import Rule


def disturbed(scenario: Scenario, events: Iterable[Event]) -> Scenario:
    """Orders keep their sequence, and new ones follow. A delay puts off a truck's whole day."""
    orders, states = dict(scenario.by_name), dict(scenario.truck_states)
    places = Locations(scenario)
    for event in events:
        if event.event == "order":
            order = changed_order(scenario, orders, event, places)
            orders[order.name] = order
        elif event.order is not None and event.event in ("cancel", "done"):
            del orders[known_order(orders, event).name]
        else:
            truck = known_truck(scenario, event)
            starts = scenario.trucks_in_force[truck].starts or 0.0
            state = states.get(truck, TruckState(free=max(starts, scenario.site.opens)))
            refuse_unless_possible(event, broken=not state.in_service)
            free = state.free + (event.hours or 0.0) * (event.event == "delay")
            states[truck] = replace(state, free=free, in_service=event.event != "breakdown")
    return replace(
        scenario, orders=list(orders.values()), travel=places.travel(), truck_states=states
    )


def known_order(orders: Mapping[str, Order], event: Event) -> Order:
    if event.order not in orders:
        name = str(event.order)
        raise event.refusal(f"unknown order {name!r}{suggestion(name, orders)}", "order")
    return orders[str(event.order)]


def known_truck(scenario: Scenario, event: Event) -> str:
    if event.truck not in scenario.fleet:
        name = str(event.truck)
        raise event.refusal(f"unknown truck {name!r}{suggestion(name, scenario.fleet)}", "truck")
    return event.truck


def refuse_unless_possible(event: Event, *, broken: bool) -> None:
    if broken != (event.event == "repair"):
        state = "is broken down" if broken else "has not broken down"
        raise event.refusal(f"truck {event.truck} {state}", "truck")


def changed_order(
    scenario: Scenario, orders: Mapping[str, Order], event: Event, places: "Locations"
) -> Order:
    """The new order of an `order` event, or the known one with the event's values."""
    name, values = str(event.order), dict(event.values)
    position = [values.pop(key, None) for key in POSITION]
    if position != [None, None] and name not in orders:
        values.setdefault("location", name)
    try:
        if name not in orders and "location" not in values:
            raise InputError(f"order {name} is new, so it needs a location", "location")
        if name not in orders and "earliest" in values:
            values.setdefault("latest", _day_end(values["earliest"]))
        order = replace(orders[name], **values) if name in orders else Order(name, **values)
        places.add(order.location, position)
        if order.truck is not None and order.truck not in scenario.truck_choices:
            hint = suggestion(order.truck, scenario.truck_choices)
            raise InputError(f"unknown truck {order.truck!r}{hint}", "truck")
    except InputError as error:
        raise event.refusal(error, error.key) from error
    return order


def _day_end(time: Any) -> float:
    return float(24 * (Rule(float, "").checked("earliest", time) // 24 + 1))


class Locations:
    """A scenario's locations, and those that events add from its whole table or by position."""

    def __init__(self, scenario: Scenario) -> None:
        self._travel, self._whole = scenario.travel, scenario.whole_travel
        self._added: dict[str, list[float] | None] = {}

    def add(self, name: str, position: list[Any]) -> None:
        travel, whole = self._travel, self._whole
        tabled = travel.hours is not None or travel.distances is not None
        if name in travel.index or name in self._added:
            return
        if whole and name in whole.index:
            row = whole.index[name]
            self._added[name] = None if whole.coordinates is None else list(whole.coordinates[row])
        elif not tabled and travel.coordinates is not None and None not in position:
            self._added[name] = [
                Rule(float, "", least=-limit, most=limit).checked(key, value)
                for key, value, limit in zip(POSITION, position, (90, 180), strict=True)
            ]
        else:
            where = "is not in the travel table" if tabled else "needs latitude and longitude"
            hint = suggestion(name, (whole or travel).locations)
            raise InputError(f"unknown location {name!r}: it {where}{hint}", "location")

    def travel(self) -> Travel:
        travel, whole = self._travel, self._whole
        if not self._added:
            return travel
        names, positions = [*travel.locations, *self._added], list(self._added.values())
        tables = {}
        for key in ("hours", "distances"):
            if whole and getattr(travel, key) is not None:
                rows = [whole.index[name] for name in names]
                tables[key] = getattr(whole, key)[np.ix_(rows, rows)]
        if travel.coordinates is not None and None not in positions:
            tables["coordinates"] = np.vstack([travel.coordinates, np.array(positions)])
        return Travel(names, **tables)
