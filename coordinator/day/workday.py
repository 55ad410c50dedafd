"""One truck's running day: its steps, and where those that have begun leave it."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from tara.coordinator.day.steps import AT_CUSTOMER, Kind, Step, trips_of
from tara.coordinator.model.fleet import LAST_STOP, TruckState, TruckType
from tara.coordinator.model.plan import Trip
from tara.coordinator.model.scenario import Scenario
from tara.protocol.window import EDGE

_OUTAGES = Kind.BREAKDOWN, Kind.REPAIR


@dataclass(frozen=True, kw_only=True)
class Workday:
    kind: TruckType  # as in force
    steps: tuple[Step, ...] = ()
    held_until: float = 0.0  # by a delay

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        return trips_of(self.steps)

    @cached_property
    def unloadings(self) -> tuple[Step, ...]:
        return tuple(step for step in self.steps if step.kind is Kind.UNLOAD)

    @cached_property
    def loaded(self) -> frozenset[str]:
        """The orders of all its loadings, past and planned."""
        return frozenset().union(*(step.orders for step in self.steps if step.kind is Kind.LOAD))

    @cached_property
    def distance(self) -> float:
        return sum(step.distance for step in self.steps)

    @cached_property
    def cost(self) -> float:
        if not self.trips:
            return 0.0
        hours = day_end(self.kind, self.steps) - (self.trips[0].loads or 0.0)
        kind = self.kind
        return kind.fixed_cost + kind.distance_cost * self.distance + kind.hour_cost * hours

    def errors(self, scenario: Scenario) -> dict[str, float]:
        """Each stop's `Window.error`. A change to one of its orders makes a new workday."""
        errors: dict[str, float] | None = self.__dict__.get("_errors")
        if errors is None:
            errors = self.__dict__["_errors"] = {
                stop.order: scenario.window(scenario.by_name[stop.order]).error(stop.completion)
                for trip in self.trips
                for stop in trip.stops
            }
        return errors

    @cached_property
    def _reported(self) -> int:
        return max((k + 1 for k, step in enumerate(self.steps) if step.reported), default=0)

    def begun(self, now: float) -> int:
        """How many steps are past changing. One that starts just now is not."""
        return bisect_left(self.steps, now - EDGE, self._reported, key=lambda step: step.start)

    def state(self, now: float, begun: int) -> TruckState:
        """After the first `begun` steps."""
        past, free = self.steps[:begun], max(now, self.held_until)
        if not past:
            return TruckState(free=free)
        last, loads = past[-1], [step.start for step in past if step.kind is Kind.LOAD]
        at_depot = last.kind not in AT_CUSTOMER and last.location == self.kind.depot
        return TruckState(
            free=max(free, last.end),
            at=None if at_depot else last.location,
            on_board=undelivered(past) if last.kind in (Kind.LOAD, *AT_CUSTOMER) else (),
            began=loads[0] if loads else None,
            finished=day_end(self.kind, past) if is_over(self.kind, last) else None,
            trips=len(loads),
            in_service=last.kind is not Kind.BREAKDOWN,
        )


def undelivered(steps: Sequence[Step]) -> tuple[str, ...]:
    """What the last loading put on the truck, and is neither unloaded nor cancelled."""
    gone: set[str] = set()
    for step in reversed(steps):
        if step.kind is Kind.LOAD:
            gone.update(step.cancelled)
            return tuple(order for order in step.orders if order not in gone)
        gone.update(step.orders)
    return ()


def is_over(kind: TruckType, last: Step) -> bool:
    """Whether a day could end after this step, with no more driving."""
    at_finish = last.location == kind.finish and last.kind not in AT_CUSTOMER
    return at_finish or kind.finish == LAST_STOP or last.kind in _OUTAGES


def day_end(kind: TruckType, steps: Sequence[Step]) -> float:
    """A breakdown on the road ends the day, unless the truck works again."""
    worked = len(steps)
    while worked and steps[worked - 1].kind in _OUTAGES:
        worked -= 1
    if worked < len(steps) and not (worked and is_over(kind, steps[worked - 1])):
        return steps[worked].start
    return steps[worked - 1].end
