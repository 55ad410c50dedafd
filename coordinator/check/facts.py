"""What happened on a running day, as far as the check must know it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.steps import DRIVES, Kind, Pause, Step
from tara.protocol.tolerances import EDGE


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
                failed=(following.order, following.end) if following.kind is Kind.FAILED else None,
            )
