"""A truck's day as the steps that it takes, one after the other. An order is not a step."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from tara.coordinator.check.facts import Detour
from tara.coordinator.model.breaks import TakenBreak
from tara.coordinator.model.driving.roads import NEVER
from tara.coordinator.model.fleet import LAST_STOP, TruckType
from tara.coordinator.model.plan import Stop, Trip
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


class Leg(NamedTuple):
    origin: str
    target: str
    leaves: float
    arrives: float


def trips_of(steps: Sequence[Step]) -> tuple[Trip, ...]:
    """Stops before the first loading make a trip without `loads`."""
    trips: list[tuple[float | None, list[Stop]]] = []
    for step in steps:
        if step.kind is Kind.LOAD:
            trips.append((step.start, []))
        elif step.kind is Kind.UNLOAD:
            if not trips:
                trips.append((None, []))
            trips[-1][1].append(Stop(step.orders[0], step.start, step.end, reported=step.reported))
    return tuple(Trip(tuple(stops), loads) for loads, stops in trips)


def breaks_of(steps: Sequence[Step]) -> tuple[TakenBreak, ...]:
    return tuple(entry for step in steps for entry in step.breaks)


def asked_trips(steps: Sequence[Step]) -> tuple[Trip, ...]:
    """With the times that the plan asked for, before anything held the truck up."""
    return trips_of(
        [
            step._replace(start=step.asked, end=step.end - (step.start - step.asked))
            if step.kind is Kind.UNLOAD and step.asked != step.start
            else step
            for step in steps
        ]
    )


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


def passable(drive: Step) -> Step:
    """For a drive that must be made though we know of no road: it takes no time or distance."""
    if drive.end < NEVER:
        return drive
    return drive._replace(end=drive.start, arrives=drive.start, distance=0.0)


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


def paid_hours(kind: TruckType, steps: Sequence[Step]) -> float:
    """Of a day that has a loading."""
    began, ends = next(s.start for s in steps if s.kind is Kind.LOAD), day_end(kind, steps)
    on_duty = [entry for entry in breaks_of(steps) if entry.start < ends]
    return ends - began - kind.unpaid_hours(on_duty, began)


def legs_of(steps: Sequence[Step], depot: str) -> Iterator[Leg]:
    at = depot
    for step in steps:
        if step.kind in DRIVES:
            yield Leg(at, step.location, step.start, step.arrives)
        at = step.location


def detours_of(truck: str, steps: Sequence[Step], finish: str | None) -> Iterator[Detour]:
    """Every drive but those to a loading or an unloading, and straight home from the last stop."""
    worked = 0
    for number, step in enumerate(steps):
        worked += step.kind in (Kind.LOAD, Kind.UNLOAD)
        if step.kind not in DRIVES:
            continue
        if number + 1 < len(steps):
            implied = steps[number + 1].kind in (Kind.LOAD, Kind.UNLOAD)
        else:
            before = steps[number - 1]
            at_once = before.kind is Kind.UNLOAD and step.start <= before.end + EDGE
            implied = step.kind is Kind.DRIVE and step.location == finish and at_once
        if not implied:
            following = steps[number + 1] if number + 1 < len(steps) else step
            yield Detour(
                truck=truck,
                location=step.location,
                leaves=step.start,
                to_customer=step.kind is Kind.CALL,
                after=worked,
                failed=(following.orders[0], following.end)
                if following.kind is Kind.FAILED
                else None,
            )
