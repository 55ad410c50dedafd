"""What is left to plan: an ordinary scenario, in which trucks start elsewhere and later."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property

from tara.coordinator.day.steps import Kind, trips_of
from tara.coordinator.day.workday import Workday, undelivered
from tara.coordinator.model.fleet import TruckState
from tara.coordinator.model.plan import Plan, Promise, Stop, Trip, TruckDay
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.schedule import from_trucks, to_plan

_ELSEWHERE = TruckState(in_service=False)


class Rest:
    """`trucks` has what the present plan has yet to do, and `told` the plan that people know.

    With `keep_loads`, what is on board counts as past, and only later loadings are left. With
    `among`, the other trucks that have work are left out, and their orders with them.
    """

    def __init__(
        self,
        whole: Scenario,
        workdays: Mapping[str, Workday],
        now: float,
        told: Mapping[str, Workday],
        rescheduled: Collection[str] = (),
        *,
        keep_loads: bool = False,
        among: Collection[str] | None = None,
    ) -> None:
        late = now > whole.site.opens
        states = dict.fromkeys(whole.fleet, TruckState(free=now)) if late else {}
        past: set[str] = set()
        returns: dict[str, float] = {}  # of orders that ride back, when they can be loaded anew
        trucks, self.kept = [], dict[str, tuple[Trip, ...]]()
        for truck, workday in workdays.items():
            if among is not None and truck not in among:
                states[truck] = _ELSEWHERE
                past.update(workday.errors(whole))
                continue
            steps, begun = workday.steps, workday.begun(now)
            if keep_loads:
                self.kept[truck] = trips_of(steps[begun : (begun := _end_of_trip(workday, begun))])
            states[truck] = workday.state(now, begun)
            past.update(step.orders[0] for step in steps[:begun] if step.kind is Kind.UNLOAD)
            if begun and steps[begun - 1].kind is Kind.DRIVE and steps[begun - 1].end > now:
                returns |= dict.fromkeys(_riding_back(workday, begun), steps[begun - 1].end)
            if trips := trips_of(steps[begun:]):
                trucks.append(TruckDay(truck, trips))
        orders = [
            replace(order, ready=max(order.ready, returns[order.name]))
            if order.name in returns
            else order
            for order in whole.orders
            if order.name not in past
        ]
        promises = {
            stop.order: Promise(truck, _as_expected(whole, stop, rescheduled))
            for truck, workday in told.items()
            if among is None or truck in among
            for trip in workday.trips
            for stop in trip.stops
            if stop.order not in past
        }
        self.trucks = tuple(trucks)
        self.scenario = whole.with_orders(orders, truck_states=states, told=promises, other_days=())

    @cached_property
    def problem(self) -> Problem:
        """For a short use; a search or a swarm does better with a `Problem` of its own."""
        return Problem(self.scenario, tabulate=False)

    @cached_property
    def plan(self) -> Plan:
        return to_plan(self.problem, from_trucks(self.problem, self.trucks))

    @cached_property
    def arrivals(self) -> dict[str, float]:
        """The arrival times that ask for the present plan."""
        trips = (trip for day in self.trucks for trip in day.trips)
        return {stop.order: stop.start for trip in trips for stop in trip.stops}


def _as_expected(scenario: Scenario, stop: Stop, rescheduled: Collection[str]) -> float:
    """A customer who has asked for another window expects that, and not what was told before."""
    if stop.order not in rescheduled:
        return stop.completion
    return stop.completion + scenario.window(scenario.by_name[stop.order]).error(stop.completion)


def _end_of_trip(workday: Workday, begun: int) -> int:
    end = begun
    for number in range(begun, len(workday.steps)):
        if workday.steps[number].kind is Kind.LOAD:
            break
        if workday.steps[number].kind is Kind.UNLOAD:
            end = number + 1
    return end


def _riding_back(workday: Workday, begun: int) -> tuple[str, ...]:
    """On a drive that follows its trip at once. A later one finds the truck empty."""
    follows = workday.steps[begun - 2].kind is not Kind.DRIVE
    return undelivered(workday.steps[:begun]) if follows else ()
