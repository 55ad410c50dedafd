"""What can happen to a day."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from tara.coordinator.model.order import Order, is_name
from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import Rule

NEEDS = {
    "order": ("order",),
    "cancel": ("order",),
    "done": ("order",),
    "delay": ("truck", "hours"),
    "breakdown": ("truck",),
    "repair": ("truck",),
}
POSITION = "latitude", "longitude"
ORDER_VALUES = *(item.name for item in fields(Order) if item.name != "name"), *POSITION

_RULES = {
    "at": Rule(float, ""),
    "round": Rule(int, "", least=1),
    "hours": Rule(float, "", positive=True),
}


@dataclass(frozen=True, init=False)
class Event:
    """A row of an events table: it happens `at` an hour of the day, or before a swarm's `round`.

    An `order` event takes the fields of an `Order`, and `latitude` and `longitude` for a new
    location. They are kept in `values`; a change leaves the others as they are. `place` says where
    the event was read, for messages.
    """

    event: str
    at: float | None
    round: int | None
    order: str | None
    truck: str | None
    hours: float | None
    values: Mapping[str, Any]
    place: str
    in_table: bool  # it stands for an edit of the orders table

    def __init__(
        self,
        event: str,
        at: float | None = None,
        *,
        round: int | None = None,
        order: str | None = None,
        truck: str | None = None,
        hours: float | None = None,
        place: str = "",
        in_table: bool = False,
        **values: Any,
    ) -> None:
        kind = Rule(str, "", choices=tuple(NEEDS)).checked("event", str(event).lower())
        given: dict[str, Any] = {"at": at, "round": round, "hours": hours}
        for key, rule in _RULES.items():
            given[key] = None if given[key] is None else rule.checked(key, given[key])
        given |= {"order": order, "truck": truck}
        for key in NEEDS[kind]:
            if given[key] is None or not (key == "hours" or is_name(given[key])):
                raise InputError(
                    f"{'an' if kind == 'order' else 'a'} {kind} event needs {key}", key
                )
        for key in values:
            if key not in ORDER_VALUES:
                raise InputError(f"unknown field {key!r}{suggestion(key, ORDER_VALUES)}", key)
        if kind != "order":
            values = {}  # a table may repeat an order's columns beside any event
        elif truck is not None:
            values["truck"] = truck
        vars(self).update(given, event=kind, values=values, place=place, in_table=bool(in_table))

    def __str__(self) -> str:
        return f"{self.event} {getattr(self, NEEDS[self.event][0])}"

    @property
    def order_values(self) -> dict[str, Any]:
        return {key: value for key, value in self.values.items() if key not in POSITION}

    def as_keywords(self) -> dict[str, Any]:
        """What builds this event again, without its `place`."""
        own = {key: getattr(self, key) for key in ("at", "round", "event", *NEEDS[self.event])}
        return {key: value for key, value in own.items() if value is not None} | dict(self.values)

    def at_time(self, time: float) -> "Event":
        return (
            self if self.at is not None else Event(**self.as_keywords(), at=time, place=self.place)
        )

    def refusal(self, cause: object, key: str | None = None) -> InputError:
        return InputError(f"{self.place or self}: {cause}", key)
