"""What can happen to a day."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from tara.coordinator.events.happenings import (
    Breakdown,
    Cancel,
    Delay,
    Done,
    Failed,
    Happening,
    OrderChange,
    Repair,
    Report,
    TruckChange,
    Undo,
)
from tara.coordinator.model.fleet import TruckType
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
    "failed": ("order",),
    "undo": ("undoes",),
    "truck": ("truck",),
}
_MEANINGS: dict[str, Callable[[Any], Happening]] = {
    "order": lambda event: OrderChange(event.order, event.values, event.in_table),
    "cancel": lambda event: Cancel(event.order),
    "done": lambda event: Done(event.order, event.truck),
    "failed": lambda event: Failed(event.order, event.truck, event.reason or "", event.values),
    "delay": lambda event: Delay(event.truck, event.hours),
    "breakdown": lambda event: Breakdown(event.truck, event.values.get("ready")),
    "repair": lambda event: Repair(event.truck),
    "undo": lambda event: Undo(event.undoes),
    "truck": lambda event: TruckChange(event.truck, event.values),
}
POSITION = "latitude", "longitude"
ORDER_VALUES = *(item.name for item in fields(Order) if item.name != "name"), *POSITION
WINDOW_VALUES = "earliest", "latest", "windows"
TRUCK_VALUES = tuple(f.name for f in fields(TruckType) if f.name not in ("count", "own_name"))
# The values that each kind keeps. A table may repeat an order's columns beside any event.
VALUES = {
    "order": ORDER_VALUES,
    "failed": WINDOW_VALUES,
    "breakdown": ("ready",),
    "truck": TRUCK_VALUES,
}
ANY_TRUCK = ""  # as an order's `truck`, it frees the order from the truck that it had to go on

_RULES = {
    "at": Rule(float, ""),
    "round": Rule(int, "", least=1),
    "hours": Rule(float, "", positive=True),
}


@dataclass(frozen=True, init=False)
class Event:
    """A row of an events table: it happens `at` an hour of the day, or before a swarm's `round`.

    An `order` event takes the fields of an `Order`, and `latitude` and `longitude` for a new
    location. A `truck` event takes those of a `TruckType`, `failed` a window, and `breakdown` the
    time at which its load is `ready` again. They are kept in `values`; a change leaves the others
    as they are. `place` says where the event was read, for messages.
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
    id: str | None
    undoes: str | None
    reason: str | None  # of a failure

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
        id: str | int | None = None,
        undoes: str | int | None = None,
        reason: str | None = None,
        **values: Any,
    ) -> None:
        kind = Rule(str, "", choices=tuple(NEEDS)).checked("event", str(event).lower())
        given: dict[str, Any] = {"at": at, "round": round, "hours": hours}
        for key, rule in _RULES.items():
            given[key] = None if given[key] is None else rule.checked(key, given[key])
        given |= {"order": order, "truck": truck, "reason": reason}
        given |= {
            "id": None if id is None else str(id),
            "undoes": None if undoes is None else str(undoes),
        }
        for key in NEEDS[kind]:
            if given[key] is None or not (key == "hours" or is_name(given[key])):
                raise InputError(
                    f"{'an' if kind in ('order', 'undo') else 'a'} {kind} event needs {key}", key
                )
        kept = VALUES.get(kind, ())
        for key in values:
            if key not in (known := TRUCK_VALUES if kind == "truck" else ORDER_VALUES):
                raise InputError(f"unknown field {key!r}{suggestion(key, known)}", key)
        values = {key: value for key, value in values.items() if key in kept}
        if kind == "order" and truck is not None:
            values["truck"] = truck
        if kind in ("failed", "breakdown"):
            windows = {"windows": pairs} if (pairs := values.pop("windows", None)) else {}
            values = {k: _RULES["at"].checked(k, v) for k, v in values.items() if v is not None}
            values |= windows
        vars(self).update(given, event=kind, values=values, place=place, in_table=bool(in_table))

    def __str__(self) -> str:
        return f"{self.event} {getattr(self, NEEDS[self.event][0])}"

    @cached_property
    def what(self) -> Happening:
        return _MEANINGS[self.event](self)

    @property
    def is_report(self) -> bool:
        """Whether it says what a driver did, so that its time may lie in the past."""
        return isinstance(self.what, Report)

    def as_keywords(self) -> dict[str, Any]:
        """What builds this event again, without its `place`."""
        keys = ["at", "round", "event", *NEEDS[self.event], "id"]
        if self.is_report and self.round is None:
            keys += "truck", "reason"
        own = {key: getattr(self, key) for key in keys}
        return {key: value for key, value in own.items() if value is not None} | dict(self.values)

    def changed(self, **keywords: Any) -> "Event":
        given: dict[str, Any] = {"place": self.place, "in_table": self.in_table}
        return Event(**given | self.as_keywords() | keywords)

    def at_time(self, time: float) -> "Event":
        return self if self.at is not None else self.changed(at=time)

    def refusal(self, cause: object, key: str | None = None) -> InputError:
        return InputError(f"{self.place or self}: {cause}", key)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Within it, an `InputError` names this event."""
        try:
            yield
        except InputError as error:
            raise self.refusal(error, error.key) from None
