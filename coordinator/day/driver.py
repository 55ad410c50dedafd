"""How a truck goes on from its past: as planned, or as soon after as it can.

This is no planner. It never changes a sequence or a truck. It only leaves out the stops that a rule
no longer allows, so that a running day is valid at every moment, whether or not anyone replans.
"""

from collections.abc import Sequence
from dataclasses import replace

from tara.coordinator.day.steps import AT_CUSTOMER, Kind, Step
from tara.coordinator.day.workday import Workday, is_over
from tara.coordinator.model.depot_hours import DepotHours, last_loading, next_loading
from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Stop, Trip
from tara.coordinator.model.roads import NEVER, Roads, leg_distance, leg_hours
from tara.coordinator.model.scenario import Scenario

SLACK = 1e-6  # a planner's sums and these may differ by rounding


class Driver:
    def __init__(self, scenario: Scenario, roads: Roads, truck: str, workday: Workday) -> None:
        self._scenario, self._roads, self._truck = scenario, roads, truck
        self._workday, self._kind = workday, workday.kind
        self._depot = DepotHours.of(scenario.site)

    def going_on(self, past: Sequence[Step], now: float, trips: Sequence[Trip]) -> Workday:
        """A trip without `loads` is what the truck has on board."""
        if past and past[-1].kind is Kind.BREAKDOWN:
            return replace(self._workday, steps=tuple(past))
        known, kind = self._scenario.by_name, self._kind
        planned = [(trip.loads, [s for s in trip.stops if s.order in known]) for trip in trips]
        free = max(now, self._workday.held_until, kind.starts or 0.0, self._depot.opens)
        while True:
            steps = list(past)
            for loads, stops in planned:
                if loads is None:
                    self._deliver(steps, free, stops)
                else:
                    self._trip(steps, free, loads, stops)
            made = [step.orders[0] for step in steps[len(past) :] if step.kind is Kind.UNLOAD]
            if steps and not is_over(kind, steps[-1]):
                steps.append(self.drive(steps, free, Kind.DRIVE, str(kind.finish)))
            if not made or self._keeps_hours(steps):
                return replace(self._workday, steps=tuple(steps))
            planned = [
                (loads, [s for s in stops if s.order != made[-1]]) for loads, stops in planned
            ]

    def drive(self, steps: Sequence[Step], free: float, kind: Kind, target: str) -> Step:
        """A truck leaves as soon as it is free, and does any waiting where it arrives."""
        origin = steps[-1].location if steps else str(self._kind.depot)
        leaves = max(free, steps[-1].end) if steps else free
        hours, distance = self.leg(origin, target)
        set_up = bool(steps) and steps[-1].kind in AT_CUSTOMER and origin == target
        end = leaves + hours + self._depot.setup * (kind is Kind.CALL and not set_up)
        return Step(kind, target, leaves, end, distance=distance, arrives=leaves + hours)

    def way_to_depot(self, steps: Sequence[Step], free: float) -> list[Step]:
        depot = str(self._kind.depot)
        if steps and (steps[-1].location != depot or steps[-1].kind in AT_CUSTOMER):
            return [self.drive(steps, free, Kind.DRIVE, depot)]
        return []

    def leg(self, origin: str, target: str) -> tuple[float, float]:
        index = self._scenario.travel.index
        leg = self._roads, index[origin], index[target]
        return float(leg_hours(*leg)), float(leg_distance(*leg))

    def _trip(self, steps: list[Step], free: float, planned: float, stops: list[Stop]) -> None:
        known, kind, depot = self._scenario.by_name, self._kind, self._depot
        if sum(step.kind is Kind.LOAD for step in steps) == kind.max_trips:
            return
        load: list[Order] = []
        for stop in stops:
            if _may_carry(self._truck, kind, [*load, known[stop.order]]):
                load.append(known[stop.order])
        trip = [*steps[-1:], *self.way_to_depot(steps, free)]
        back = trip[-1].end if trip else free
        while load and back < NEVER:
            soonest = max(free, back, *(order.ready for order in load))
            loads = next_loading(depot, soonest)
            names = tuple(order.name for order in load)
            first = next(stop for stop in stops if stop.order == names[0])
            way_out = depot.loading + self.leg(str(kind.depot), load[0].location)[0] + depot.setup
            loads = max(loads, last_loading(depot, max(self._wanted(first), loads) - way_out))
            loads = planned if abs(loads - planned) <= SLACK and planned >= free else loads
            tail = [Step(Kind.LOAD, str(kind.depot), loads, loads + depot.loading, names)]
            self._deliver(tail, free, [stop for stop in stops if stop.order in names])
            made = {step.orders[0] for step in tail if step.kind is Kind.UNLOAD}
            if len(made) == len(load):
                steps += [*trip[bool(steps) :], *tail]
                return
            load = [order for order in load if order.name in made]

    def _deliver(self, steps: list[Step], free: float, stops: list[Stop]) -> None:
        scenario = self._scenario
        for stop in stops:
            order = scenario.by_name[stop.order]
            there = steps[-1].kind is Kind.CALL and steps[-1].location == order.location
            way = [] if there else [self.drive(steps, free, Kind.CALL, order.location)]
            soonest, wanted = max(free, (way or steps)[-1].end), self._wanted(stop)
            start = wanted if wanted >= max(soonest - SLACK, free) else soonest
            end = start + scenario.unloading(order)
            if (start, abs(end - stop.completion) <= SLACK) == (stop.start, True):
                end = stop.completion
            hard = scenario.rules_in_force.windows == "hard"
            if end < NEVER and not (hard and end > scenario.window(order).latest + SLACK):
                steps += [*way, Step(Kind.UNLOAD, order.location, start, end, (order.name,))]

    def _wanted(self, stop: Stop) -> float:
        """The planned start, within the order's window if that is hard."""
        scenario, order = self._scenario, self._scenario.by_name[stop.order]
        if scenario.rules_in_force.windows == "soft":
            return stop.start
        window, hours = scenario.window(order), scenario.unloading(order)
        within = min(max(stop.start, window.earliest - hours), window.latest - hours)
        return stop.start if abs(within - stop.start) <= SLACK else within

    def _keeps_hours(self, steps: Sequence[Step]) -> bool:
        kind, ends = self._kind, steps[-1].end - SLACK
        began = next(step.start for step in steps if step.kind is Kind.LOAD)
        return ends <= min(kind.ends or NEVER, began + (kind.max_hours or NEVER), NEVER)


def _may_carry(truck: str, kind: TruckType, load: Sequence[Order]) -> bool:
    """Whether the last order of this load may join the others."""
    order = load[-1]
    limits = {"pallets": kind.capacity, "weight": kind.max_weight, "volume": kind.max_volume}
    return (
        order.truck in (None, truck, kind.name)
        and set(order.needs) <= set(kind.has)
        and len(load) <= (1 if any(other.exclusive for other in load) else kind.max_orders)
        and all(
            limit is None or sum(getattr(other, amount) for other in load) <= limit + SLACK
            for amount, limit in limits.items()
        )
    )
