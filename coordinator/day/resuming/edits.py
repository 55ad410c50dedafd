"""Edits of the orders table, as the events that they amount to."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from tara.coordinator.events.event import ANY_TRUCK, POSITION, Event
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import Scenario

_TABLE = "the orders table"
_USUAL = {item.name: item.default for item in fields(Order) if item.name not in ("name", "notes")}


def order_values(order: Order, usual: Mapping[str, Any] = _USUAL) -> dict[str, Any]:
    """Those that differ from the usual ones, without its name and notes."""
    return {key: getattr(order, key) for key in _USUAL if getattr(order, key) != usual[key]}


def table_edits(
    seen: Mapping[str, Order], table: Scenario, present: Mapping[str, Order], at: float
) -> Iterator[Event]:
    """From the table as it was last `seen` to `table`. `present` are the day's orders by now."""
    for name in seen:
        if name not in table.by_name and name in present:
            yield Event("cancel", at, order=name, place=f"{_TABLE}, without {name}", in_table=True)
    for name, order in table.by_name.items():
        if order == seen.get(name):
            continue
        was = seen.get(name) if name in present else None
        values = order_values(order, {key: getattr(was, key) for key in _USUAL} if was else _USUAL)
        if not was:
            values |= {"earliest": order.earliest, "latest": order.latest, "notes": order.notes}
        if was and was.truck and not order.truck:
            values["truck"] = ANY_TRUCK
        if "location" in values and (positions := table.travel.coordinates) is not None:
            row = table.travel.index[order.location]
            values |= zip(POSITION, positions[row].tolist(), strict=True)
        yield Event(
            "order", at, order=name, place=f"{_TABLE}, order {name}", in_table=True, **values
        )
