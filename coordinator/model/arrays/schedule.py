"""A plan as arrays by order, and the way from there to a Plan."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.windows import aimed_at_nearest
from tara.coordinator.model.driving.roads import NOWHERE, distances_between, hours_between
from tara.coordinator.model.driving.slowdown import all_slowed_from
from tara.coordinator.model.driving.times import loading_for
from tara.coordinator.model.plan import Plan, Stop, Trip, TruckDay, Unserved
from tara.coordinator.model.timeline.planned import PlannedTimeline, with_breaks
from tara.protocol.arrays import Bools, Floats, Ints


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


def to_plan(problem: Problem, schedule: Schedule) -> Plan:
    visits, penalty = schedule.visits(), problem.scenario.penalty
    drives = _Drives(problem, schedule, visits)
    trucks, trucking_cost = _truck_days(problem, schedule, visits, drives.loads), drives.cost
    if problem.fleet.takes_breaks.any():
        trucks, wages = with_breaks(problem.scenario, trucks)
        schedule, trucking_cost = from_trucks(problem, trucks), trucking_cost + wages
    orders = aimed_at_nearest(problem.orders, problem.windows, schedule.completion)
    early = np.maximum(0.0, orders.earliest - schedule.completion)[visits]
    late = np.maximum(0.0, schedule.completion - orders.latest)[visits]
    window_cost = float(penalty.early * early.sum() + penalty.late * late.sum())
    left_out = np.flatnonzero(schedule.truck < 0)
    skip_costs = orders.skip_cost[left_out]
    skipped_cost = float(problem.impossible_cost + skip_costs[np.isfinite(skip_costs)].sum())
    crowded_out = [
        Unserved(problem.names[order], _why_left_out(problem, order)) for order in left_out.tolist()
    ]
    plan = Plan(
        msd=float((early**2 + late**2).sum() / max(1, len(visits))),
        earliness=float(early.sum()),
        tardiness=float(late.sum()),
        distance=drives.distance,
        trucking_cost=trucking_cost,
        window_cost=window_cost,
        skipped_cost=skipped_cost,
        total_cost=trucking_cost + window_cost + skipped_cost,
        trucks=trucks,
        unserved=(*problem.impossible, *crowded_out, *problem.scenario.other_days),
    )
    return plan.carrying(PlannedTimeline(problem.scenario, plan.trucks))


def _why_left_out(problem: Problem, order: int) -> str:
    if np.isfinite(cost := problem.orders.skip_cost[order]):
        return f"skipped, at a cost of {cost:g}"
    if problem.orders.on_board[order]:
        lacking = (
            "time or room" if problem.scenario.orders[problem.rows[order]].collects else "time"
        )
        return f"it rides back, as its truck has no {lacking} left for it"
    return "no truck has both room and time for it"


class _Drives:
    """The distance and trucking cost of a schedule, and when the trip of each visit loads.

    The wages of drivers who take breaks are left to the timeline.
    """

    def __init__(self, problem: Problem, schedule: Schedule, visits: Ints) -> None:
        roads, fleet, depot = problem.roads, problem.fleet, problem.depot
        trucks, here = schedule.truck[visits], problem.orders.location[visits]
        home, finish = fleet.depot[trucks], fleet.finish[trucks]
        first, last = np.diff(trucks, prepend=-1) != 0, np.diff(trucks, append=-1) != 0
        loading = schedule.new_trip[visits] & ~problem.orders.on_board[visits]
        before = np.where(first, fleet.origin[trucks], np.roll(here, 1))
        driven = distances_between(roads, np.where(loading, home, before), here)
        way_back = np.where(last, finish != NOWHERE, np.roll(loading, -1))
        driven += way_back * distances_between(roads, here, np.where(last, finish, home))
        driven += (first & loading & fleet.at_stop[trucks]) * distances_between(roads, before, home)

        ways_out = hours_between(roads, home[loading], here[loading]).tolist()
        setups = problem.orders.setup[visits[loading]].tolist()
        firsts = zip(ways_out, setups, schedule.start[visits[loading]].tolist(), strict=True)
        self.loads = np.full(len(visits), np.nan)
        self.loads[loading] = [loading_for(roads, depot, *first) for first in firsts]
        chosen = loading & fleet.takes_breaks[trucks] & ~np.isnan(schedule.loads[visits])
        self.loads[chosen] = schedule.loads[visits[chosen]]
        used = trucks[first]
        began = np.where(fleet.under_way[used], fleet.starts[used], self.loads[first])
        way_home = (finish[last] != NOWHERE) * hours_between(roads, here[last], finish[last])
        done = schedule.completion[visits[last]]
        paid = done + all_slowed_from(roads.slowdown, way_home, done) - began

        self.distance = float(driven.sum())
        self.cost = float(
            (driven * fleet.distance_cost[trucks]).sum()
            + fleet.fixed_cost[used].sum()
            + (paid * fleet.hour_cost[used])[~fleet.takes_breaks[used]].sum()
        )


def _truck_days(
    problem: Problem, schedule: Schedule, visits: Ints, loads: Floats
) -> tuple[TruckDay, ...]:
    truck, new_trip, start, completion = (column[visits].tolist() for column in schedule[1:-1])
    orders = [problem.names[order] for order in visits.tolist()]
    stops = list(map(Stop, orders, start, completion))
    firsts = [k for k, new in enumerate(new_trip) if new or not k or truck[k] != truck[k - 1]]
    times = [None if math.isnan(time) else time for time in loads[firsts].tolist()]
    trips: dict[int, list[Trip]] = {}
    for (first, end), time in zip(pairwise([*firsts, len(stops)]), times, strict=True):
        trips.setdefault(truck[first], []).append(Trip(tuple(stops[first:end]), time))
    names = list(problem.scenario.fleet)
    return tuple(TruckDay(names[number], tuple(day)) for number, day in trips.items())
