"""A plan as arrays by order, and the way from there to a Plan."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.plan import Plan, TruckDay, Unserved, alike
from tara.coordinator.model.timeline.duty import Duty, plan_of
from tara.coordinator.model.timeline.forward import Forward
from tara.coordinator.model.timeline.planned import Unloadings, planned_duty
from tara.protocol.arrays import Bools, Floats, Ints
from tara.protocol.collector import rare_collections


class Schedule(NamedTuple):
    sequence: Ints  # all orders; those of one truck stand in driving order
    truck: Ints  # negative if unserved
    new_trip: Bools
    start: Floats
    completion: Floats
    loads: Floats  # of a new trip, where breaks leave a choice; otherwise NaN

    @classmethod
    def allocate(cls, orders: int) -> "Schedule":
        truck, new_trip = np.full(orders, -1), np.zeros(orders, np.bool_)
        start, completion = np.zeros((2, orders))
        return cls(np.arange(orders), truck, new_trip, start, completion, np.full(orders, np.nan))

    def visits(self) -> Ints:
        """The served orders, truck by truck, in driving order."""
        served = self.sequence[self.truck[self.sequence] >= 0]
        return served[self.truck[served].argsort(kind="stable")]


def from_trucks(problem: Problem, days: Iterable[TruckDay]) -> Schedule:
    """The stops that the problem knows. Of an order or a truck listed twice, the first counts."""
    schedule = Schedule.allocate(len(problem))
    orders = {name: number for number, name in enumerate(problem.names)}
    trucks = problem.scenario.truck_numbers.copy()
    visits = []
    for day in days:
        truck = trucks.pop(day.truck, None)
        for trip in day.trips if truck is not None else ():
            first, loads = True, math.nan if trip.loads is None else trip.loads
            for stop in trip.stops:
                if (order := orders.pop(stop.order, None)) is not None:
                    visits.append((order, truck, first, stop.start, stop.completion, loads))
                    first = False
    if visits:
        served, *columns = map(list, zip(*visits, strict=True))
        schedule.sequence[:] = [*served, *orders.values()]
        for column, values in zip(schedule[1:], columns, strict=True):
            column[served] = values
    return schedule


@rare_collections()
def to_plan(
    problem: Problem, schedule: Schedule, present: Mapping[str, Duty] | None = None
) -> Plan:
    """A truck whose stops are those of its `present` duty keeps that."""
    forward, names = Forward(problem.scenario, roads=problem.roads), list(problem.scenario.fleet)
    duties = {}
    for number, trips in _trips_by_truck(problem, schedule, forward).items():
        duty = present.get(names[number]) if present else None
        if not (duty and alike(duty.trips, trips)):
            duty = planned_duty(forward, names[number], trips)
        duties[names[number]] = duty
    return plan_for(problem, duties)


def plan_for(problem: Problem, duties: Mapping[str, Duty]) -> Plan:
    """With the reason for each order that they leave out."""
    served = {stop.order for duty in duties.values() for trip in duty.trips for stop in trip.stops}
    impossible = (entry for entry in problem.impossible if entry.order not in served)
    crowded_out = (
        Unserved(name, _why_left_out(problem, order))
        for order, name in enumerate(problem.names)
        if name not in served
    )
    fleet, used = problem.fleet, [problem.scenario.truck_numbers[truck] for truck in duties]
    going_on = float((fleet.fixed_cost * fleet.under_way)[used].sum())
    return plan_of(problem.scenario, duties, (*impossible, *crowded_out), going_on)


def _why_left_out(problem: Problem, order: int) -> str:
    if np.isfinite(cost := problem.orders.skip_cost[order]):
        return f"skipped, at a cost of {cost:g}"
    if problem.orders.on_board[order]:
        lacking = (
            "time or room" if problem.scenario.orders[problem.rows[order]].collects else "time"
        )
        return f"it rides back, as its truck has no {lacking} left for it"
    return "no truck has both room and time for it"


def _trips_by_truck(
    problem: Problem, schedule: Schedule, forward: Forward
) -> dict[int, list[Unloadings]]:
    """Only breaks leave a planner the choice of when to load."""
    visits = schedule.visits()
    truck, new_trip, start, completion = (column[visits].tolist() for column in schedule[1:-1])
    orders = [problem.scenario.orders[row] for row in problem.rows[visits].tolist()]
    steps = list(map(forward.unloading, orders, start, completion))
    firsts = [k for k, new in enumerate(new_trip) if new or not k or truck[k] != truck[k - 1]]
    chosen = np.where(problem.fleet.takes_breaks[schedule.truck], schedule.loads, np.nan)
    times = [None if math.isnan(time) else time for time in chosen[visits[firsts]].tolist()]
    trips: dict[int, list[Unloadings]] = {}
    for (first, end), time in zip(pairwise([*firsts, len(steps)]), times, strict=True):
        trips.setdefault(truck[first], []).append(Unloadings(steps[first:end], time))
    return trips
