"""What happened on a running day, as far as the check must know it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import Order


@dataclass(frozen=True, slots=True, kw_only=True)
class Pause:
    """A truck stood still. `cause` is "delay" or "breakdown"; `end` is infinite until a repair."""

    truck: str
    start: float
    end: float
    cause: str

    def ended(self, time: float) -> "Pause":
        return replace(self, end=min(self.end, time))


@dataclass(frozen=True, slots=True, kw_only=True)
class Detour:
    """A drive that the trips do not imply, such as one to an order cancelled on the way."""

    truck: str
    location: str
    leaves: float
    to_customer: bool
    after: int  # so many loadings and unloadings
    failed: tuple[str, float] | None = None  # the order, and when its failure was reported


@dataclass(frozen=True, kw_only=True)
class TruckFacts:
    pauses: Sequence[Pause] = ()
    detours: Sequence[Detour] = ()
    loaded: Mapping[int, Sequence[Order]] = field(
        default_factory=dict
    )  # by trip, as they were then
    done: Mapping[str, float] = field(default_factory=dict)  # completions that were reported
    overdue: Collection[str] = ()  # orders whose times have slid for want of a report
    kinds: Mapping[int, TruckType] = field(default_factory=dict)  # by trip, as the truck was then
    last_upset: float = -1.0  # when an event last touched the truck or its load
