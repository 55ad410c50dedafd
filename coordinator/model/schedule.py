"""A plan as arrays by order, and the way from there to a Plan."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from tara.coordinator.model.plan import Plan, Stop, Trip, TruckDay, Unserved
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.roads import distances_between
from tara.protocol.arrays import Bools, Floats, Ints


class Schedule(NamedTuple):
    sequence: Ints  # all orders; those of one truck stand in driving order
    truck: Ints  # negative if unserved
    new_trip: Bools
    start: Floats
    completion: Floats

    @classmethod
    def allocate(cls, orders: int) -> "Schedule":
        truck, new_trip = np.full(orders, -1), np.zeros(orders, np.bool_)
        return cls(np.arange(orders), truck, new_trip, np.zeros(orders), np.zeros(orders))

    def visits(self) -> Ints:
        """The served orders, truck by truck, in driving order."""
        served = self.sequence[self.truck[self.sequence] >= 0]
        return served[self.truck[served].argsort(kind="stable")]


def from_plan(problem: Problem, plan: Plan) -> Schedule:
    """The stops that the problem knows. Of an order or a truck listed twice, the first counts."""
    schedule = Schedule.allocate(len(problem))
    orders = {name: number for number, name in enumerate(problem.names)}
    trucks = {name: number for number, name in enumerate(problem.scenario.fleet)}
    visits = []
    for day in plan.trucks:
        truck = trucks.pop(day.truck, None)
        for trip in day.trips if truck is not None else ():
            first = True
            for stop in trip.stops:
                if (order := orders.pop(stop.order, None)) is not None:
                    visits.append((order, truck, first, stop.start, stop.completion))
                    first = False
    if visits:
        served, *columns = map(list, zip(*visits, strict=True))
        schedule.sequence[:] = [*served, *orders.values()]
        for column, values in zip(schedule[1:], columns, strict=True):
            column[served] = values
    return schedule


def to_plan(problem: Problem, schedule: Schedule) -> Plan:
    orders, visits, penalty = problem.orders, schedule.visits(), problem.scenario.penalty
    early = np.maximum(0.0, orders.earliest - schedule.completion)[visits]
    late = np.maximum(0.0, schedule.completion - orders.latest)[visits]
    driven, trucks = _distance_by_visit(problem, schedule, visits), schedule.truck[visits]
    trucking_cost = float(
        (driven * problem.fleet.distance_cost[trucks]).sum()
        + problem.fleet.fixed_cost[list(set(trucks.tolist()))].sum()
    )
    window_cost = float(penalty.early * early.sum() + penalty.late * late.sum())
    crowded_out = [
        Unserved(problem.names[order], "no truck has both room and time for it")
        for order in np.flatnonzero(schedule.truck < 0).tolist()
    ]
    return Plan(
        msd=float((early**2 + late**2).sum() / max(1, len(visits))),
        earliness=float(early.sum()),
        tardiness=float(late.sum()),
        distance=float(driven.sum()),
        trucking_cost=trucking_cost,
        window_cost=window_cost,
        total_cost=trucking_cost + window_cost,
        trucks=_truck_days(problem, schedule, visits),
        unserved=(*problem.impossible, *crowded_out, *problem.scenario.other_days),
    )


def _distance_by_visit(problem: Problem, schedule: Schedule, visits: Ints) -> Floats:
    """The leg to each visit, plus the way back after the last of a trip."""
    home, here = problem.depot.location, problem.orders.location[visits]
    first = schedule.new_trip[visits]
    way_there = distances_between(problem.roads, np.where(first, home, np.roll(here, 1)), here)
    way_back = distances_between(problem.roads, here, home)
    return way_there + np.where(np.roll(first, -1), way_back, 0.0)


def _truck_days(problem: Problem, schedule: Schedule, visits: Ints) -> tuple[TruckDay, ...]:
    _, truck, new_trip, start, completion = (column.tolist() for column in schedule)
    names, days = list(problem.scenario.fleet), []
    for number, day in groupby(visits.tolist(), truck.__getitem__):
        trips: list[list[Stop]] = []
        for order in day:
            if new_trip[order]:
                trips.append([])
            trips[-1].append(Stop(problem.names[order], start[order], completion[order]))
        days.append(TruckDay(names[number], tuple(Trip(tuple(stops)) for stops in trips)))
    return tuple(days)
