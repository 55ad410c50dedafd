"""One round of the paper's truck assignment: arrival times in, completion times out."""

import math
from typing import Any, NamedTuple

import numpy as np

from tara.coordinator.assignment.breaks import paid_hours, visit_times
from tara.coordinator.assignment.layout import as_lists, as_records, as_views
from tara.coordinator.assignment.state import DayArrays, Trucks
from tara.coordinator.assignment.truck_index import (
    TruckIndex,
    build_index,
    earliest_by_index,
    file_all,
    refile,
)
from tara.coordinator.assignment.trucks import joins, latest_start, offer, park, take, within_hours
from tara.coordinator.compiling.jit import compiled, inlined, kernel
from tara.coordinator.model.arrays.columns import NONE, PALLETS
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import Schedule
from tara.coordinator.model.arrays.windows import (
    aim,
    asked_window,
    last_window,
    nearest_window,
)
from tara.coordinator.model.driving.roads import NOWHERE, hours_to_finish, leg_distance
from tara.coordinator.model.driving.times import arrival as arrival_after
from tara.protocol.arrays import Floats, Ints
from tara.protocol.tolerances import EDGE

# Loading numba takes about as long as plain Python needs for this many offers.
COMPILE_FROM_OFFERS = 1_000_000
# Up to here, asking every truck is faster than keeping the index.
INDEX_FROM_TRUCKS = 64


class Score(NamedTuple):
    """A round's measures. Lower is better, in this order."""

    unserved: int  # of the orders that must be served
    msd: float
    total_cost: float
    distance: float


class _Terms(NamedTuple):
    wait: bool
    early_cost: float
    late_cost: float
    impossible_cost: float


class Assigner:
    """Plays rounds on one problem. `schedule` holds the last one, until the next overwrites it.

    Up to the first order whose arrival time has changed, a round follows the last one's choices
    without asking any truck. `resumes=False` makes every round start afresh.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        wait: bool,
        compile: bool,
        indexed: bool | None = None,
        resumes: bool = True,
    ) -> None:
        count, penalty = len(problem.fleet.limit), problem.scenario.penalty
        if indexed is None:
            indexed = compile and count >= INDEX_FROM_TRUCKS
        self.schedule = Schedule.allocate(len(problem))
        self._compiled, self._resumes = compile, resumes
        self._on_board = problem.orders.on_board if problem.orders.on_board.any() else None
        self._asked = np.full(len(problem), np.nan)  # the last round's arrival times
        rows, whole = (as_records, _as_it_is) if compile else (as_lists, as_views)
        skips = bool(np.isfinite(problem.orders.skip_cost).any())
        day = DayArrays(
            orders=rows(problem.orders),
            fleet=rows(problem.fleet),
            depot=whole(problem.depot),
            roads=whole(problem.roads),
            suits=problem.fleet.suits,
            all_rules=skips or not problem.plain,
            windows=rows(problem.windows),
            breaks=problem.fleet.breaks,
        )
        self._arguments: tuple[Any, ...] = (
            self._asked if compile else self._asked.data,
            whole(day),
            rows(Trucks.allocate(count)),
            whole(self.schedule),
            build_index(problem) if indexed and len(problem) else None,
            _Terms(wait, penalty.early, penalty.late, float(problem.impossible_cost)),
        )
        self._assign: Any = _play
        if compile:
            what = f"the truck assignment{' for large fleets' * indexed}"
            example = self.schedule.sequence, self.schedule.start, *self._arguments
            self._assign = compiled(_assign, what, *example)

    def __call__(self, arrival: Floats, priority: Floats | None = None) -> Score:
        """Step 2 takes orders by rising arrival time, or by `priority`; ties go in file order."""
        sequence = (arrival if priority is None else priority).argsort(kind="stable")
        if self._on_board is not None:  # a truck must be rid of its load before it takes another
            sequence = sequence[(~self._on_board[sequence]).argsort(kind="stable")]
        if not self._resumes:
            self._asked.fill(np.nan)
        if self._compiled:
            score = Score(*self._assign(sequence, arrival, *self._arguments))
        else:
            score = Score(*self._assign(sequence.tolist(), arrival.tolist(), *self._arguments))
        self.schedule.sequence[:], self._asked[:] = sequence, arrival
        return score


def worth_compiling(problem: Problem, rounds: int) -> bool:
    return len(problem) * len(problem.fleet.limit) * rounds >= COMPILE_FROM_OFFERS


def _as_it_is(group: Any) -> Any:
    return group


def _assign(
    sequence: Ints,
    arrival: Floats,
    asked: Floats,
    day: DayArrays,
    trucks: Trucks,
    schedule: Schedule,
    index: TruckIndex | None,
    terms: _Terms,
) -> tuple[int, float, float, float]:
    """What is compiled: `_play` twice, and from the second the compiler drops the long path."""
    if day.all_rules:
        return _play(sequence, arrival, asked, day, trucks, schedule, index, terms)
    plain = DayArrays(*day[:-1], False)
    return _play(sequence, arrival, asked, plain, trucks, schedule, index, terms)


@inlined
def _play(
    sequence: Ints,
    arrival: Floats,
    asked: Floats,
    day: DayArrays,
    trucks: Trucks,
    schedule: Schedule,
    index: TruckIndex | None,
    terms: _Terms,
) -> tuple[int, float, float, float]:
    orders, all_rules = day.orders, day.all_rules
    park(trucks, day)
    settled = _follow_last_round(sequence, arrival, asked, day, trucks, schedule)
    if index is not None:
        file_all(index, trucks)
    for order in sequence[settled:]:
        wanted = arrival[order] if terms.wait else -math.inf
        if all_rules and orders.window_count[order]:  # its arrival time tells which it asks for
            aim(
                orders, order, day.windows, asked_window(orders, order, day.windows, arrival[order])
            )
        truck, there, not_before = NONE, math.inf, orders.first_start[order]
        if all_rules:  # a truck whose day is over by then would have to unload it early
            window_opens = orders.earliest[order] - orders.unloading[order]
            not_before = max(not_before, min(wanted, window_opens))
            truck, there = _own_truck(trucks, order, not_before, day)
        if truck == NONE and not (all_rules and orders.only_truck[order] != NONE):
            if index is None:
                truck, there = _earliest_by_scan(trucks, order, not_before, day)
            else:
                truck, there = earliest_by_index(index, trucks, order, not_before, day)
        if all_rules and truck == NONE and not_before > orders.first_start[order]:
            not_before = orders.first_start[order]
            truck, there = _latest_by_scan(trucks, order, not_before, day)
        if truck == NONE or not _worth_serving(order, there, day, terms):
            _leave_out(order, day, schedule)
            continue
        latest = latest_start(trucks, truck, order, day)
        start = max(there, min(wanted, latest), orders.first_start[order])  # step 5
        new_trip = not joins(trucks, truck, order, not_before, day)
        if all_rules and day.fleet.takes_breaks[truck]:
            start, loads = visit_times(trucks, truck, order, start, new_trip, day)
            if start == math.inf:  # there is only time for what it offered
                start, loads = visit_times(trucks, truck, order, not_before, new_trip, day)
            schedule.loads[order] = loads
        elif all_rules and trucks.began[truck] == math.inf:
            start = _first_of_day(truck, order, start, max(there, not_before), day)
        schedule.truck[order], schedule.new_trip[order] = truck, new_trip
        schedule.start[order] = start
        take(trucks, order, schedule, day)
        schedule.completion[order] = trucks.free[truck]
        if index is not None:
            refile(index, trucks, truck)
    unserved, msd, order_cost = _deviations(day, schedule, terms)
    distance, trucking_cost = _driving(trucks, day)
    return unserved, msd, trucking_cost + order_cost, distance


@kernel
def _follow_last_round(
    sequence: Ints,
    arrival: Floats,
    asked: Floats,
    day: DayArrays,
    trucks: Trucks,
    schedule: Schedule,
) -> int:
    """Repeats the choices that nothing has changed for, and gives their number."""
    for position in range(len(sequence)):
        order = sequence[position]
        if order != schedule.sequence[position] or arrival[order] != asked[order]:
            return position
        if schedule.truck[order] != NONE:
            take(trucks, order, schedule, day)
    return len(sequence)


@inlined
def _earliest_by_scan(
    trucks: Trucks, order: int, not_before: float, day: DayArrays
) -> tuple[int, float]:
    """Step 4: the smallest offer wins, and ties go to the first truck."""
    winner, best = NONE, math.inf
    free, reloaded, room = trucks.free, trucks.reloaded, trucks.room
    pallets = day.orders.load[order][PALLETS]
    for truck in range(len(free)):
        leaves = free[truck] if pallets <= room[truck] + EDGE else reloaded[truck]
        if leaves < best:  # no offer is sooner than its truck leaves
            time = offer(trucks, truck, order, not_before, best, day)
            if time < best:
                winner, best = truck, time
    return winner, best


@inlined
def _own_truck(trucks: Trucks, order: int, not_before: float, day: DayArrays) -> tuple[int, float]:
    """The one truck that may take the order, or the one it was promised if that is in time."""
    orders = day.orders
    tied = orders.only_truck[order] != NONE
    truck = orders.only_truck[order] if tied else orders.promised_truck[order]
    there = math.inf if truck == NONE else offer(trucks, truck, order, not_before, math.inf, day)
    in_time = (
        max(orders.latest[order], orders.promised_time[order]) - orders.unloading[order] + EDGE
    )
    return (truck if there < (math.inf if tied else in_time) else NONE), there


@kernel
def _latest_by_scan(
    trucks: Trucks, order: int, not_before: float, day: DayArrays
) -> tuple[int, float]:
    """For a window that no truck's day reaches: the truck that comes nearest to it."""
    winner, best, nearest = NONE, math.inf, -math.inf
    for truck in range(len(trucks.free)):
        latest = latest_start(trucks, truck, order, day)
        if latest > nearest:
            time = offer(trucks, truck, order, not_before, math.inf, day)
            if time < math.inf:
                winner, best, nearest = truck, time, latest
    return winner, best


@inlined
def _first_of_day(truck: int, order: int, wanted: float, offered: float, day: DayArrays) -> float:
    """A start that keeps `max_hours`. In a rush hour, only the one offered may do."""
    start = min(wanted, within_hours(truck, order, wanted, day))
    fits = offered - EDGE <= start <= within_hours(truck, order, start, day) + EDGE
    return start if fits or not len(day.roads.slowdown) else offered


@inlined
def _worth_serving(order: int, there: float, day: DayArrays, terms: _Terms) -> bool:
    orders = day.orders
    worth: bool = there <= orders.last_start[order] + EDGE
    if day.all_rules:
        late = there + orders.unloading[order] - orders.latest[order] - EDGE
        worth &= terms.late_cost * late <= orders.skip_cost[order]
    return worth


@inlined
def _leave_out(order: int, day: DayArrays, schedule: Schedule) -> None:
    """Hearing that it is very late makes an order move up. One that may be skipped is let be,
    once it has asked for its last window.
    """
    orders = day.orders
    schedule.truck[order], latest = NONE, orders.latest[order]
    if orders.window_count[order]:
        latest = day.windows.latest[last_window(orders, order)]
    schedule.completion[order] = max(day.depot.closes, latest) + 1.0 + orders.unloading[order]
    if orders.skip_cost[order] < math.inf and orders.latest[order] == latest:
        schedule.completion[order] = latest


@kernel
def _deviations(day: DayArrays, schedule: Schedule, terms: _Terms) -> tuple[int, float, float]:
    """The orders unserved, MSD (equation 8), and window cost (equation 2) with skip costs."""
    orders = day.orders
    unserved, squares, cost = 0, 0.0, terms.impossible_cost
    for order in range(len(schedule.completion)):
        completion = schedule.completion[order]
        if day.all_rules and orders.window_count[order]:
            aim(orders, order, day.windows, nearest_window(orders, order, day.windows, completion))
        early = max(0.0, orders.earliest[order] - completion)
        late = max(0.0, completion - orders.latest[order])
        squares += early * early + late * late
        cost += terms.early_cost * early + terms.late_cost * late
        if schedule.truck[order] == NONE:
            if orders.skip_cost[order] < math.inf:
                cost += orders.skip_cost[order]
            else:
                unserved += 1
    return unserved, squares / max(1, len(schedule.completion)), cost


@kernel
def _driving(trucks: Trucks, day: DayArrays) -> tuple[float, float]:
    """Distance, returns included, and trucking cost (equation 1) with wages."""
    fleet = day.fleet
    distance = cost = 0.0
    for truck in range(len(trucks.at)):
        if trucks.stops[truck]:
            at, finish, driven = trucks.at[truck], fleet.finish[truck], trucks.driven[truck]
            if finish != NOWHERE:
                driven += leg_distance(day.roads, at, finish)
            distance += driven
            cost += driven * fleet.distance_cost[truck] + fleet.fixed_cost[truck]
            if day.all_rules and fleet.takes_breaks[truck]:
                cost += fleet.hour_cost[truck] * paid_hours(trucks, truck, day)
            elif day.all_rules:
                way_home = hours_to_finish(day.roads, at, finish)
                ends = arrival_after(day.roads, way_home, trucks.free[truck])
                cost += fleet.hour_cost[truck] * (ends - trucks.began[truck])
    return distance, cost
