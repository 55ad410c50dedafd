"""A truck's day as the steps that it takes, one after the other. An order is not a step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from tara.coordinator.model.breaks import TakenBreak
from tara.coordinator.model.fleet import LAST_STOP, TruckType
from tara.protocol.tolerances import EDGE


class Kind(StrEnum):
    LOAD = "load"
    CALL = "call"  # a drive to a customer, and the setup there
    UNLOAD = "unload"
    FAILED = "failed"  # a visit at which nothing was unloaded
    DRIVE = "drive"  # to the depot, or to where the day ends
    BREAKDOWN = "breakdown"
    REPAIR = "repair"


DRIVES = Kind.CALL, Kind.DRIVE
VISITS = Kind.UNLOAD, Kind.FAILED
AT_CUSTOMER = Kind.CALL, *VISITS
OUTAGES = Kind.BREAKDOWN, Kind.REPAIR


class VisitId(NamedTuple):
    """One call for one order. It keeps its id on whichever truck, and at whatever time."""

    order: str
    attempt: int = 1  # one more than the order's failures before it

    def __str__(self) -> str:
        return f"{self.order}#{self.attempt}"


class Step(NamedTuple):
    kind: Kind
    location: str  # where it leaves the truck
    start: float
    end: float
    orders: tuple[str, ...] = ()  # those loaded, the one visited, or those that a breakdown holds
    cancelled: tuple[str, ...] = ()  # of those loaded
    distance: float = 0.0
    arrives: float = 0.0  # of a drive; of a breakdown, when its orders can be loaded anew
    reported: bool = False  # by an event, and not merely as planned
    asked: float = 0.0  # of an unloading: the start that the plan asked for
    overdue: bool = False  # an unloading that has slid, as its report has not come
    kept: tuple[str, ...] = ()  # of a loading: still on board from the trip before
    breaks: tuple[TakenBreak, ...] = ()  # in the course of a drive, and until the next step
    attempt: int = 1  # of a visit

    @property
    def order(self) -> str:
        """Of a visit."""
        return self.orders[0]

    @property
    def visit(self) -> VisitId:
        return VisitId(self.order, self.attempt)

    @property
    def load(self) -> tuple[str, ...]:
        """What is on board after a loading."""
        return *self.kept, *self.orders

    def without(self, order: str) -> "Step":
        """A loading that did not take this order after all."""
        orders, kept = (tuple(o for o in names if o != order) for names in (self.orders, self.kept))
        return self._replace(orders=orders, kept=kept)


class Basis(StrEnum):
    REPORTED = "reported"
    ASSUMED = "assumed"  # its time has come, and nobody has said otherwise
    PLANNED = "planned"


def basis_of(step: Step, now: float) -> Basis:
    if step.reported:
        return Basis.REPORTED
    return Basis.ASSUMED if step.overdue or step.start < now - EDGE else Basis.PLANNED


@dataclass(frozen=True, slots=True, kw_only=True)
class Pause:
    """A truck stood still. `cause` is "delay" or "breakdown"; `end` is infinite until a repair."""

    truck: str
    start: float
    end: float
    cause: str

    def ended(self, time: float) -> "Pause":
        return replace(self, end=min(self.end, time))


class Leg(NamedTuple):
    origin: str
    target: str
    leaves: float
    arrives: float


def breaks_of(steps: Sequence[Step]) -> tuple[TakenBreak, ...]:
    return tuple(entry for step in steps for entry in step.breaks)


def undelivered(steps: Sequence[Step]) -> tuple[str, ...]:
    """What the last loading put on the truck, and is neither unloaded nor cancelled."""
    gone: set[str] = set()
    for step in reversed(steps):
        if step.kind is Kind.LOAD:
            gone.update(step.cancelled)
            return tuple(order for order in step.load if order not in gone)
        if step.kind is Kind.UNLOAD:
            gone.update(step.orders)
    return ()


def is_over(kind: TruckType, last: Step) -> bool:
    """Whether a day could end after this step, with no more driving."""
    at_finish = last.location == kind.finish and last.kind not in AT_CUSTOMER
    return at_finish or kind.finish == LAST_STOP or last.kind in OUTAGES


def day_end(kind: TruckType, steps: Sequence[Step]) -> float:
    """A breakdown on the road ends the day, unless the truck works again."""
    worked = len(steps)
    while worked and steps[worked - 1].kind in OUTAGES:
        worked -= 1
    if worked < len(steps) and not (worked and is_over(kind, steps[worked - 1])):
        return steps[worked].start
    return steps[worked - 1].end


def legs_of(steps: Sequence[Step], depot: str) -> Iterator[Leg]:
    at = depot
    for step in steps:
        if step.kind in DRIVES:
            yield Leg(at, step.location, step.start, step.arrives)
        at = step.location
