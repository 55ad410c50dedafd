"""One round of the paper's truck assignment: arrival times in, completion times out."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from tara.coordinator.assignment.truck_index import (
    NONE,
    TruckIndex,
    build_index,
    earliest_by_index,
    refile,
    reset_index,
)
from tara.coordinator.assignment.trucks import Trucks, offer, park, take
from tara.coordinator.model.jit import compiled, inlined, interpreted, kernel
from tara.coordinator.model.problem import Depot, Fleet, Orders, Problem
from tara.coordinator.model.roads import Roads, leg_distance
from tara.coordinator.model.schedule import Schedule
from tara.protocol.arrays import Floats, Ints
from tara.protocol.window import EDGE

# Loading numba takes about as long as plain Python needs for this many offers.
COMPILE_FROM_OFFERS = 1_000_000
# Up to here, asking every truck is faster than keeping the index.
INDEX_FROM_TRUCKS = 64


class Score(NamedTuple):
    """A round's measures. Lower is better, in this order."""

    unserved: int
    msd: float
    total_cost: float
    distance: float


class Assigner:
    """Plays rounds on one problem. `schedule` holds the last one, until the next overwrites it."""

    def __init__(
        self, problem: Problem, *, wait: bool, compile: bool, indexed: bool | None = None
    ) -> None:
        count = len(problem.fleet.capacity)
        if indexed is None:
            indexed = compile and count >= INDEX_FROM_TRUCKS
        self.schedule = Schedule.allocate(len(problem))
        groups = [problem.orders, problem.fleet, problem.depot, problem.roads]
        groups += [Trucks.allocate(count), self.schedule]
        penalty = problem.scenario.penalty
        self._arguments: tuple[Any, ...] = (
            *(groups if compile else map(interpreted, groups)),
            build_index(problem) if indexed and len(problem) else None,
            wait,
            penalty.early,
            penalty.late,
        )
        self._assign: Callable[..., tuple[int, float, float, float]] = _assign
        if compile:
            example = self.schedule.sequence, self.schedule.start, *self._arguments
            self._assign = compiled(
                _assign, f"the truck assignment{' for large fleets' * indexed}", {}, *example
            )

    def __call__(self, arrival: Floats, priority: Floats | None = None) -> Score:
        """Step 2 takes orders by rising arrival time, or by `priority`; ties go in file order."""
        sequence = (arrival if priority is None else priority).argsort(kind="stable")
        self.schedule.sequence[:] = sequence
        if self._assign is _assign:
            return Score(*_assign(sequence.data, arrival.data, *self._arguments))  # type: ignore[arg-type]
        return Score(*self._assign(sequence, arrival, *self._arguments))


def worth_compiling(problem: Problem, rounds: int) -> bool:
    return len(problem) * len(problem.fleet.capacity) * rounds >= COMPILE_FROM_OFFERS


def _assign(
    sequence: Ints,
    arrival: Floats,
    orders: Orders,
    fleet: Fleet,
    depot: Depot,
    roads: Roads,
    trucks: Trucks,
    schedule: Schedule,
    index: TruckIndex | None,
    wait: bool,
    early_cost: float,
    late_cost: float,
) -> tuple[int, float, float, float]:
    park(trucks, fleet, depot)
    if index is not None:
        reset_index(index, trucks)
    unserved = 0
    for order in sequence:
        if index is None:
            truck, there = _earliest_by_scan(trucks, orders, order, fleet, depot, roads)
        else:
            truck, there = earliest_by_index(index, trucks, orders, order, fleet, depot, roads)
        if truck == NONE or there > orders.last_start[order] + EDGE:
            # Only under benchmark rules. Hearing that it is very late makes the order move up.
            unserved += 1
            schedule.truck[order] = NONE
            past_closing = max(depot.closes, orders.latest[order]) + 1.0
            schedule.completion[order] = past_closing + orders.unloading[order]
            continue
        wanted = min(arrival[order], orders.last_start[order]) if wait else -math.inf
        start = max(there, wanted, orders.first_start[order])  # step 5
        completion = start + orders.unloading[order]
        schedule.new_trip[order] = take(
            trucks, truck, orders, order, completion, fleet, depot, roads
        )
        schedule.truck[order] = truck
        schedule.start[order] = start
        schedule.completion[order] = completion
        if index is not None:
            refile(index, trucks, truck)
    msd, window_cost = _deviations(orders, schedule, early_cost, late_cost)
    distance, trucking_cost = _driving(trucks, fleet, depot, roads)
    return unserved, msd, trucking_cost + window_cost, distance


@inlined
def _earliest_by_scan(
    trucks: Trucks, orders: Orders, order: int, fleet: Fleet, depot: Depot, roads: Roads
) -> tuple[int, float]:
    """Step 4: the smallest offer wins, and ties go to the first truck."""
    winner, best = NONE, math.inf
    free = trucks.free
    for truck in range(len(free)):
        if free[truck] < best:
            time = offer(trucks, truck, orders, order, fleet, depot, roads)
            if time < best:
                winner, best = truck, time
    return winner, best


@kernel
def _deviations(
    orders: Orders, schedule: Schedule, early_cost: float, late_cost: float
) -> tuple[float, float]:
    """MSD (equation 8) and window cost (equation 2)."""
    squares = cost = 0.0
    for order in range(len(schedule.completion)):
        early = max(0.0, orders.earliest[order] - schedule.completion[order])
        late = max(0.0, schedule.completion[order] - orders.latest[order])
        squares += early * early + late * late
        cost += early_cost * early + late_cost * late
    return squares / max(1, len(schedule.completion)), cost


@kernel
def _driving(trucks: Trucks, fleet: Fleet, depot: Depot, roads: Roads) -> tuple[float, float]:
    """Distance, returns included, and trucking cost (equation 1)."""
    distance = cost = 0.0
    for truck in range(len(trucks.at)):
        if trucks.stops[truck]:
            driven = trucks.driven[truck] + leg_distance(roads, trucks.at[truck], depot.location)
            distance += driven
            cost += driven * fleet.distance_cost[truck] + fleet.fixed_cost[truck]
    return distance, cost
