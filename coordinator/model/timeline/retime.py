"""How a truck goes on from its past: as planned, or as soon after as it can.

This is no planner. It never changes a sequence or a truck. It only leaves out the stops that a rule
no longer allows, so that any list of stops becomes a valid day.
"""

from collections.abc import Sequence

from tara.coordinator.model.driving.roads import NEVER
from tara.coordinator.model.fleet import TruckState, TruckType
from tara.coordinator.model.load import Load
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Stop, Trip
from tara.coordinator.model.steps import Kind, Step
from tara.coordinator.model.timeline.breaks import BreakFitter, hours_missed
from tara.coordinator.model.timeline.breaks_so_far import ready_for_more
from tara.coordinator.model.timeline.forward import Forward, passable
from tara.coordinator.model.timeline.loads import has_room_to_collect
from tara.coordinator.model.windows import allowed_start
from tara.protocol.tolerances import SLACK


def retimed(
    forward: Forward, truck: str, past: Sequence[Step], free: float, trips: Sequence[Trip]
) -> tuple[Step, ...]:
    """`past`, and these trips from when the truck is `free`. Stops keep their times if they can."""
    if past and past[-1].kind is Kind.BREAKDOWN:
        return tuple(past)
    scenario, known = forward.scenario, forward.scenario.by_name
    trips = [trip.with_stops(s for s in trip.stops if s.order in known) for trip in trips]
    while True:
        day = _Attempt(forward, truck, past, free, trips)
        made = [step.order for step in day.steps[len(past) :] if step.kind is Kind.UNLOAD]
        if missed := [s.order for s in day.steps[len(past) :] if hours_missed(scenario, s)]:
            trips = without(trips, missed[0])  # a break has put it off
            continue
        if not made:  # a report may have left it where no road leads home
            return tuple(map(passable, day.steps))
        if day.keeps_hours():
            return tuple(day.steps)
        trips = without(trips, made[-1])


def without(trips: Sequence[Trip], *orders: str) -> list[Trip]:
    kept = (trip.with_stops(s for s in trip.stops if s.order not in orders) for trip in trips)
    return [trip for trip in kept if trip.stops]


def may_carry(truck: str, kind: TruckType, load: Sequence[Order]) -> bool:
    """Whether the last order of this load may join the others."""
    order = load[-1]
    return (
        order.truck in (None, truck, kind.name)
        and set(order.needs) <= set(kind.has)
        and len(load) <= (1 if any(other.exclusive for other in load) else kind.max_orders)
        and Load.total(other.load for other in load).fits(kind.limit)
    )


class _Attempt:
    """The truck's `steps` under every rule but the end of its day."""

    def __init__(
        self, forward: Forward, truck: str, past: Sequence[Step], free: float, trips: Sequence[Trip]
    ) -> None:
        self._forward, self._scenario, self._truck = forward, forward.scenario, truck
        self._kind = kind = forward.scenario.trucks_in_force[truck]
        self._free = max(free, kind.starts or 0.0, forward.depot.opens)
        self.steps = list(past)
        for trip in trips:
            if trip.on_board:
                self._deliver(self.steps, trip.stops)
            else:
                self._load_and_deliver(trip.loads, trip.stops)
        self.steps += forward.way_home(kind, self.steps, self._free)
        if kind.takes_breaks and (future := self.steps[len(past) :]):
            began = next((step.start for step in past if step.kind is Kind.LOAD), None)
            free = max([self._free, *(step.end for step in past[-1:])])
            past, state = ready_for_more(kind, past, TruckState(free=free, began=began))
            self.steps = BreakFitter(forward, kind).after(past, state, future)

    def keeps_hours(self) -> bool:
        kind, ends = self._kind, self.steps[-1].end - SLACK
        began = next(step.start for step in self.steps if step.kind is Kind.LOAD)
        return ends <= min(kind.ends or NEVER, began + (kind.max_hours or NEVER), NEVER)

    def _load_and_deliver(self, planned: float | None, stops: Sequence[Stop]) -> None:
        forward, known, kind = self._forward, self._scenario.by_name, self._kind
        loadings = sum(step.kind is Kind.LOAD for step in self.steps)
        if kind.max_trips is not None and loadings >= kind.max_trips:
            return
        load: list[Order] = []
        for stop in stops:
            if may_carry(self._truck, kind, [*load, known[stop.order]]):
                load.append(known[stop.order])
        way_back = forward.way_to_depot(kind, self.steps, self._free)
        back = max(self._free, *(step.end for step in way_back or self.steps[-1:]), 0.0)
        while load and back < NEVER:
            names = [order.name for order in load]
            stops = [stop for stop in stops if stop.order in names]
            soonest = forward.first_loading(kind, max(back, *(order.ready for order in load)))
            wanted = max(self._wanted(stops[0]), soonest)
            loads = max(soonest, forward.loading_for(kind, load[0].location, wanted))
            if planned is not None and planned >= self._free and abs(loads - planned) <= SLACK:
                loads = planned
            if kind.takes_breaks and planned:  # it may have left room for one on the way out
                loads = min(loads, forward.first_loading(kind, max(soonest, planned)))
            trip = [forward.loading(kind, names, loads)]
            self._deliver(trip, stops)
            made = {step.order for step in trip if step.kind is Kind.UNLOAD}
            if len(made) == len(load):
                self.steps += [*way_back, *trip]
                return
            load = [order for order in load if order.name in made]

    def _deliver(self, steps: list[Step], stops: Sequence[Stop]) -> None:
        scenario, free = self._scenario, self._free
        for stop in stops:
            order = scenario.by_name[stop.order]
            there = steps[-1].kind is Kind.CALL and steps[-1].location == order.location
            way = [] if there else [self._forward.call(steps, order.location, free)]
            soonest = max(free, (way or steps)[-1].end)
            wanted = self._wanted(stop, soonest)
            start = wanted if wanted >= max(soonest - SLACK, free) else soonest
            unloading = self._forward.unloading(order, start)._replace(asked=stop.start)
            if start == stop.start and abs(unloading.end - stop.completion) <= SLACK:
                unloading = unloading._replace(end=stop.completion)
            if unloading.end < NEVER and self._allows([*steps, *way, unloading], order):
                steps += [*way, unloading]

    def _allows(self, steps: Sequence[Step], order: Order) -> bool:
        """The last of these steps, which unloads that order."""
        if hours_missed(self._scenario, steps[-1]):
            return False
        return not order.collects or has_room_to_collect(
            self._kind, order, self._forward.load_after(steps)
        )

    def _wanted(self, stop: Stop, soonest: float = 0.0) -> float:
        scenario, order = self._scenario, self._scenario.by_name[stop.order]
        within = allowed_start(scenario, order, stop.start, soonest)
        return stop.start if abs(within - stop.start) <= SLACK else within
