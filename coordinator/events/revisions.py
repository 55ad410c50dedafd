"""The orders and places that events name, and what they make of them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tara.coordinator.events.event import ANY_TRUCK, POSITION
from tara.coordinator.events.happenings import Breakdown, Delay, OrderChange, Repair, TruckChange
from tara.coordinator.model.fleet import LAST_STOP
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.travel import Travel
from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import Rule

OLD_PLACE = "(for its old place,"


def known_order(orders: Mapping[str, Order], name: str) -> Order:
    if name not in orders:
        raise InputError(f"unknown order {name!r}{suggestion(name, orders)}", "order")
    return orders[name]


def known_truck(scenario: Scenario, name: str) -> str:
    if name not in scenario.fleet:
        raise InputError(f"unknown truck {name!r}{suggestion(name, scenario.fleet)}", "truck")
    return name


def refuse_unless_in_state(
    scenario: Scenario, what: Delay | Breakdown | Repair, *, broken: bool
) -> None:
    truck = known_truck(scenario, what.truck)
    if broken != isinstance(what, Repair):
        state = "is broken down" if broken else "has not broken down"
        raise InputError(f"truck {truck} {state}", "truck")


def changed_order(
    scenario: Scenario, orders: Mapping[str, Order], change: OrderChange, places: "Locations"
) -> Order:
    """The new order, or the known one with the change's values."""
    name, values = change.order, dict(change.values)
    position = [values.pop(key, None) for key in POSITION]
    if position != [None, None] and name not in orders:
        values.setdefault("location", name)
    if name not in orders and "location" not in values:
        raise InputError(f"order {name} is new, so it needs a location", "location")
    if name not in orders and "earliest" in values:
        values.setdefault("latest", _day_end(values["earliest"]))
    order = with_values(orders.get(name), name, values)
    if name in orders and order.location != orders[name].location and not change.in_table:
        order = _with_old_notes_marked(order, orders[name])
    places.add(order.location, position)
    if order.truck is not None and order.truck not in scenario.truck_choices:
        hint = suggestion(order.truck, scenario.truck_choices)
        raise InputError(f"unknown truck {order.truck!r}{hint}", "truck")
    return order


def with_values(order: Order | None, name: str, values: Mapping[str, Any]) -> Order:
    values = {key: value for key, value in values.items() if key not in POSITION}
    if values.get("truck") == ANY_TRUCK:
        values["truck"] = None
    return replace(order, **_with_windows(order, values)) if order else Order(name, **values)


def with_window(order: Order, ends: Mapping[str, Any]) -> Order:
    """For another try. A window that is only given a start is open for the rest of the day."""
    if "latest" not in ends and ends.get("earliest", 0.0) >= order.latest:
        ends = {**ends, "latest": _day_end(ends["earliest"])}
    return replace(order, **_with_windows(order, ends))


def _with_windows(order: Order, values: Mapping[str, Any]) -> Mapping[str, Any]:
    """Two ends are one window in place of several. One end moves that end of their span."""
    ends = {key: values[key] for key in ("earliest", "latest") if key in values}
    if not (order.windows and ends) or "windows" in values:
        return values
    span = replace(order, windows=(), **ends)
    windows = [list(window) for window in order.windows] if len(ends) == 1 else []
    if windows:
        windows[0][0], windows[-1][1] = span.earliest, span.latest
    cut = ((max(first, span.earliest), min(last, span.latest)) for first, last in windows)
    return {**values, "windows": [(first, last) for first, last in cut if first <= last]}


def _with_old_notes_marked(order: Order, was: Order) -> Order:
    """A street or a gate code may hold only for the place that the order no longer goes to."""
    notes = [
        (heading, f"{OLD_PLACE} {was.location}) {text}")
        if (heading, text) in was.notes and not text.startswith(OLD_PLACE)
        else (heading, text)
        for heading, text in order.notes
    ]
    return replace(order, notes=notes)


def _day_end(time: Any) -> float:
    return float(24 * (Rule(float, "").checked("earliest", time) // 24 + 1))


class Locations:
    """A scenario's locations, and those that events add from its whole table or by position."""

    def __init__(self, scenario: Scenario) -> None:
        self._travel, self._whole = scenario.travel, scenario.whole_travel
        self._unit = scenario.site.distance_unit
        self._added: dict[str, list[float] | None] = {}

    def add(self, name: str, position: list[Any]) -> None:
        travel, whole, tabled = self._travel, self._whole, self._travel.is_tabled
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

    def add_bases(self, change: TruckChange) -> None:
        for key in ("depot", "finish"):
            if (name := change.values.get(key)) and name.casefold() != LAST_STOP:
                self.add(name, [None, None])

    def travel(self) -> Travel:
        travel, whole = self._travel, self._whole
        if not self._added:
            return travel
        names, positions = [*travel.locations, *self._added], list(self._added.values())
        tables: dict[str, Any] = {}
        if travel.coordinates is not None and None not in positions:
            tables["coordinates"] = np.vstack([travel.coordinates, np.array(positions)])
        if travel.network:
            return travel.network.travel(names, tables["coordinates"], self._unit)
        for key in ("hours", "distances"):
            if whole and getattr(travel, key) is not None:
                rows = [whole.index[name] for name in names]
                tables[key] = getattr(whole, key)[np.ix_(rows, rows)]
        return Travel(names, **tables)
