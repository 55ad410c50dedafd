"""A plan: which truck unloads which order when, and what that costs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, Self

from tara.coordinator.model.breaks import TakenBreak
from tara.coordinator.model.steps import Kind, Step, VisitId
from tara.protocol.tolerances import SLACK


@dataclass(frozen=True, slots=True)
class Stop:
    order: str
    start: float
    completion: float
    reported: bool = field(default=False, compare=False, kw_only=True)  # as done, by a driver
    attempt: int = field(default=1, compare=False, kw_only=True)

    @property
    def visit(self) -> VisitId:
        return VisitId(self.order, self.attempt)


@dataclass(frozen=True, slots=True)
class Trip:
    """One load. `loads` is when loading begins: as late as the stops' times allow.

    What is left of a day may begin with a trip that is `on_board`, and so needs no loading.
    """

    stops: tuple[Stop, ...]
    loads: float | None = None  # None if nobody has said
    on_board: bool = field(default=False, compare=False, kw_only=True)

    def with_stops(self, stops: Iterable[Stop]) -> "Trip":
        return Trip(tuple(stops), self.loads, on_board=self.on_board)


@dataclass(frozen=True, slots=True)
class TruckDay:
    truck: str
    trips: tuple[Trip, ...]
    breaks: tuple[TakenBreak, ...] = ()


def stop_of(unloading: Step) -> Stop:
    order, start, end = unloading.order, unloading.start, unloading.end
    return Stop(order, start, end, reported=unloading.reported, attempt=unloading.attempt)


def trips_of(steps: Sequence[Step]) -> tuple[Trip, ...]:
    """Stops before the first loading make a trip that is on board."""
    trips: list[tuple[float | None, list[Stop]]] = []
    for step in steps:
        if step.kind is Kind.LOAD:
            trips.append((step.start, []))
        elif step.kind is Kind.UNLOAD:
            if not trips:
                trips.append((None, []))
            trips[-1][1].append(stop_of(step))
    return tuple(Trip(tuple(stops), loads, on_board=loads is None) for loads, stops in trips)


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


class HasStops(Protocol):
    @property
    def stops(self) -> Sequence[Stop | Step]: ...


def alike(trips: Sequence[HasStops], others: Sequence[HasStops]) -> bool:
    """The same stops in the same trips, at the same times but for rounding."""
    return [len(trip.stops) for trip in trips] == [len(trip.stops) for trip in others] and all(
        stop.order == twin.order and abs(stop.start - twin.start) <= SLACK
        for trip, other in zip(trips, others, strict=True)
        for stop, twin in zip(trip.stops, other.stops, strict=True)
    )


def stops_of(trucks: Iterable[TruckDay]) -> Iterator[Stop]:
    return (stop for day in trucks for trip in day.trips for stop in trip.stops)


@dataclass(frozen=True, slots=True)
class Promise:
    """What a driver and a customer were promised of an order."""

    truck: str
    completion: float


@dataclass(frozen=True, slots=True)
class Unserved:
    order: str
    reason: str


@dataclass(frozen=True)
class Measures:
    """Over the orders that are served. Earliness and tardiness are sums of hours.

    Wages are part of `trucking_cost`. `skipped_cost` is that of the orders left out.
    """

    msd: float
    earliness: float
    tardiness: float
    distance: float
    trucking_cost: float
    window_cost: float
    total_cost: float
    skipped_cost: float = field(default=0.0, kw_only=True)


@dataclass(frozen=True)
class Plan(Measures):
    """Every order of the scenario is at one stop or in `unserved`.

    `timeline` has each truck's steps, from which `trucks` and the measures were derived. It is None
    in a plan that a program has put together or changed, as that need not agree with any steps.
    """

    trucks: tuple[TruckDay, ...]
    unserved: tuple[Unserved, ...]
    timeline: Mapping[str, Sequence[Step]] | None = field(default=None, init=False, compare=False)

    def carrying(self, timeline: Mapping[str, Sequence[Step]]) -> Self:
        object.__setattr__(self, "timeline", timeline)
        return self

    def __repr__(self) -> str:
        return (
            f"<Plan: {len(self.trucks)} trucks, {len(self.unserved)} unserved, "
            f"MSD {self.msd:.3g}, total cost {self.total_cost:.1f}>"
        )
