"""What is left to plan: an ordinary scenario, in which trucks start elsewhere and later."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property

from tara.coordinator.day.folding.state import State
from tara.coordinator.day.folding.workday import Workday
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import plan_for
from tara.coordinator.model.fleet import TruckState
from tara.coordinator.model.plan import Plan, Promise, Stop, Trip, TruckDay, trips_of
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import Kind
from tara.coordinator.model.timeline.duty import Duty
from tara.coordinator.model.timeline.planned import rest_of_duty
from tara.coordinator.model.windows import window_near


class Rest:
    """`duties` has what the present plan has yet to do. People know the `promised` workdays.

    With `keep_loads`, what is on board counts as past, and only later loadings are left.
    """

    def __init__(
        self,
        state: State,
        promised: Mapping[str, Workday],
        rescheduled: Collection[str] = (),
        *,
        keep_loads: bool = False,
    ) -> None:
        whole, now = state.scenario, state.now
        states = dict.fromkeys(whole.fleet, TruckState(free=now)) if now > whole.site.opens else {}
        past = set(state.facts.given_up)
        collects = any(order.collects for order in whole.orders)
        back: dict[str, float] = {}
        self.duties: dict[str, Duty] = {}
        self.kept: dict[str, tuple[Trip, ...]] = {}
        for truck, workday in state.workdays.items():
            steps, begun = workday.steps, workday.begun(now)
            if keep_loads:
                self.kept[truck] = trips_of(steps[begun : (begun := _end_of_trip(workday, begun))])
            states[truck] = workday.state(now, begun)
            if collects and states[truck].on_board:
                load = state.facts.forward.load_after(steps[:begun])
                states[truck] = replace(states[truck], load=load)
            past.update(step.order for step in steps[:begun] if step.kind is Kind.UNLOAD)
            back |= workday.coming_back(now)
            if (duty := rest_of_duty(workday, begun, states[truck])).trips:
                self.duties[truck] = duty
        orders = [
            replace(order, ready=max(order.ready, back[order.name]))
            if order.name in back
            else order
            for order in whole.orders
            if order.name not in past
        ]
        promises = {
            stop.order: Promise(truck, _as_expected(whole, stop, rescheduled))
            for truck, workday in promised.items()
            for trip in workday.trips
            for stop in trip.stops
            if stop.order not in past
        }
        self.trucks = tuple(TruckDay(truck, duty.trips) for truck, duty in self.duties.items())
        self.scenario = whole.with_orders(orders, truck_states=states, told=promises, other_days=())

    @cached_property
    def problem(self) -> Problem:
        """For a short use; a search or a swarm does better with a `Problem` of its own."""
        return Problem(self.scenario, tabulate=False)

    @cached_property
    def plan(self) -> Plan:
        return plan_for(self.problem, self.duties)

    @cached_property
    def arrivals(self) -> dict[str, float]:
        """The arrival times that ask for the present plan."""
        trips = (trip for day in self.trucks for trip in day.trips)
        return {stop.order: stop.start for trip in trips for stop in trip.stops}


def _as_expected(scenario: Scenario, stop: Stop, rescheduled: Collection[str]) -> float:
    """A customer who has asked for another window expects that, and not the old promise."""
    if stop.order not in rescheduled:
        return stop.completion
    window = window_near(scenario, scenario.by_name[stop.order], stop.completion)
    return stop.completion + window.error(stop.completion)


def _end_of_trip(workday: Workday, begun: int) -> int:
    end = begun
    for number in range(begun, len(workday.steps)):
        if workday.steps[number].kind is Kind.LOAD:
            break
        if workday.steps[number].kind is Kind.UNLOAD:
            end = number + 1
    return end
