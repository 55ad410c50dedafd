"""What an event says, as one type for each kind. mypy finds a `match` that forgets one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class OrderChange:
    """A new order, or new values for the one of that name."""

    order: str
    values: Mapping[str, Any]
    in_table: bool = False  # it stands for an edit of the orders table

    @property
    def names_a_place(self) -> bool:
        return "location" in self.values or "latitude" in self.values


@dataclass(frozen=True)
class Cancel:
    order: str


@dataclass(frozen=True)
class Done:
    order: str
    truck: str | None = None


@dataclass(frozen=True)
class Failed:
    """The truck was there, and still has the goods. With a `window`, it is to try again."""

    order: str
    truck: str | None
    reason: str
    window: Mapping[str, Any]


@dataclass(frozen=True)
class Delay:
    truck: str
    hours: float


@dataclass(frozen=True)
class Breakdown:
    truck: str
    load_ready: float | None = None  # when what it carries can be loaded anew


@dataclass(frozen=True)
class Repair:
    truck: str


@dataclass(frozen=True)
class TruckChange:
    """A new truck, or new values for the one of that name."""

    truck: str
    values: Mapping[str, Any]


@dataclass(frozen=True)
class Undo:
    undoes: str


Report = Done | Failed
Happening = OrderChange | Cancel | Report | Delay | Breakdown | Repair | TruckChange | Undo
