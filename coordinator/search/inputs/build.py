"""What the search reads and never changes, beside the orders and trucks in its routes."""

from typing import NamedTuple

import numpy as np

from tara.coordinator.compiling.records import Records
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.model.arrays.declaring import by_row
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.driving.depot_hours import DepotHours
from tara.coordinator.model.driving.roads import NEVER, NO_ROAD, Roads, distances_between
from tara.coordinator.search.inputs.neighbours import exact_neighbours, rough_neighbours
from tara.coordinator.search.inputs.windows import Window, several_windows
from tara.coordinator.search.pricing.collecting import collections_of
from tara.protocol.arrays import Bools, Floats, Ints

MANY_ORDERS = 2000  # beyond this, a search cannot afford to prepare or to start as usual

# Beyond so many places in a plane, a leg is worked out faster than it is fetched from memory.
MOST_IN_CACHE = 400


class Terms(NamedTuple):
    hard: bool  # windows
    depot: DepotHours
    early: float  # cost of an hour; 0 if windows are hard
    late: float
    strain: float  # the least that an hour outside a window can cost
    move: float  # cost of another truck or an hour's shift than was told; 0 if nothing was
    left_out: float  # cost of one claim unmet; more than serving an order ever adds
    skips: bool  # some order may be skipped
    rush_hours: bool = False
    rough_sums: bool = False  # under those, they cannot tell if `max_hours` and `ready` are kept


class Inputs(NamedTuple):
    roads: Roads
    symmetric: bool  # known to be so
    shortcut: float  # no drive is shortened by more than this if it goes by way of a depot
    terms: Terms
    neighbours: Ints  # with no columns, every truck is tried for every insertion
    suits: Bools  # as in `Fleet`
    windows: Records[Window]  # of the orders that have several
    collections: Floats


def build_inputs(problem: Problem, *, neighbours: bool = True) -> Inputs:
    roads, nearest = problem.roads, np.empty((2, len(problem), 0), np.int64)
    if neighbours:
        find = exact_neighbours if len(problem) <= MANY_ORDERS else rough_neighbours
        nearest = find(problem.orders, roads, problem.orders.location)
    symmetric = problem.scenario.travel.is_straight
    if symmetric and not roads.radius and len(roads.points) > MOST_IN_CACHE:
        roads = roads._replace(hours=np.empty((0, 0)), distances=np.empty((0, 0)))
    shortcut = _shortcut(problem) if neighbours else NO_ROAD
    return Inputs(
        roads,
        symmetric,
        shortcut,
        _terms(problem),
        nearest,
        problem.fleet.suits,
        several_windows(problem),
        collections_of(problem),
    )


def distances_from_depot(problem: Problem) -> Floats:
    """To each order, from the nearest depot. One with no road counts as 0."""
    depots = np.unique(problem.fleet.depot)[:, None]
    distance = distances_between(problem.roads, depots, problem.orders.location).min(axis=0)
    return np.where(distance < NEVER, distance, 0.0)


def _shortcut(problem: Problem) -> float:
    roads, depots, most = problem.roads, np.unique(problem.fleet.depot), 0.0
    places = np.union1d(problem.orders.location, problem.fleet.origin)
    if len(depots) * len(places) ** 2 > MANY_ORDERS**2:  # too much to work out
        return NO_ROAD
    straight = distances_between(roads, places[:, None], places)
    for depot in depots.tolist():
        there = distances_between(roads, places[:, None], depot)
        most = max(most, (straight - there - distances_between(roads, depot, places)).max())
    return float(most)


def _terms(problem: Problem) -> Terms:
    scenario, fleet, orders = problem.scenario, problem.fleet, problem.orders
    soft = not problem.hard_windows
    early, late = (scenario.penalty.early, scenario.penalty.late) if soft else (0.0, 0.0)
    move = scenario.settings.move_cost if (orders.promised_truck != NONE).any() else 0.0
    longest = 2 * distances_from_depot(problem).max()
    left_out = 4 * longest * fleet.distance_cost.max() + 2 * max(0.0, fleet.fixed_cost.max()) + 1
    last_opening = problem.windows.earliest.max(initial=orders.earliest.max())
    span = max(48.0, last_opening - problem.depot.opens)
    left_out += span * (fleet.hour_cost.max() + 4 * (max(early, late) + move))
    rush_hours = bool(problem.roads.slowdown.size)
    return Terms(
        hard=problem.hard_windows,
        depot=problem.depot,
        early=early,
        late=late,
        strain=min(early or late, late or early) if soft else NEVER,
        move=move,
        left_out=float(left_out),
        skips=bool(np.isfinite(orders.skip_cost).any()),
        rush_hours=rush_hours,
        rough_sums=rush_hours and bool((fleet.max_hours < NEVER).any() or orders.ready.any()),
    )


def runs_of_alike_trucks(problem: Problem) -> Ints:
    """Each run's first truck and end, without those that can take nothing more."""
    fleet, types = problem.fleet, problem.scenario.trucks
    # Trucks with names of their own are a type each, and yet may be alike.
    alike: dict[bytes, int] = {}
    kind = np.array(
        [
            alike.setdefault(suits.tobytes(), number) if of_type.own_name else number
            for number, (of_type, suits) in enumerate(zip(types, fleet.suits.T, strict=True))
        ]
    )[fleet.kind]
    table = np.column_stack(list(by_row(fleet._replace(kind=kind)).values()))
    firsts = np.flatnonzero(np.append(True, (table[1:] != table[:-1]).any(axis=1)))
    runs = np.column_stack([firsts, np.append(firsts[1:], len(table))])
    return runs[fleet.max_trips[firsts] > 0] if fleet.max_trips.any() else runs[:1]
