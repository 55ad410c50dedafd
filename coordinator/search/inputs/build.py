"""What the search reads and never changes, beside the orders and trucks in its routes."""

from typing import NamedTuple

import numpy as np

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.compiling.records import Records
from tara.coordinator.model.arrays.columns import firsts_of_alike
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.driving.roads import NO_ROAD, Roads, distances_between
from tara.coordinator.search.inputs.load import collections_of
from tara.coordinator.search.inputs.neighbours import exact_neighbours, rough_neighbours
from tara.coordinator.search.inputs.terms import Terms, terms_of
from tara.coordinator.search.inputs.windows import StopWindow, several_windows
from tara.protocol.arrays import Bools, Floats, Ints

MANY_ORDERS = 2000  # beyond this, a search cannot afford to prepare or to start as usual

# Beyond so many places in a plane, a leg is worked out faster than it is fetched from memory.
MOST_IN_CACHE = 400


class Inputs(NamedTuple):
    roads: Roads
    symmetric: bool  # known to be so
    shortcut: float  # no drive is shortened by more than this if it goes by way of a depot
    terms: Terms
    neighbours: Ints  # the lists of `neighbours.py`, end to end
    neighbour_count: int  # in each; with none, every truck is tried for every insertion
    suits: Bools  # these two as in `Fleet`
    breaks: Floats
    windows: Records[StopWindow]  # of the orders that have several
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
        roads=roads,
        symmetric=symmetric,
        shortcut=shortcut,
        terms=terms_of(problem),
        neighbours=nearest.ravel(),
        neighbour_count=nearest.shape[2],
        suits=problem.fleet.suits,
        breaks=problem.fleet.breaks,
        windows=several_windows(problem),
        collections=collections_of(problem.orders, problem.fleet),
    )


@inlined
def neighbours_of(inputs: Inputs, order: int, in_time_too: bool) -> Ints:
    """The nearest first."""
    begins = order * inputs.neighbour_count + (len(inputs.neighbours) // 2 if in_time_too else 0)
    return inputs.neighbours[begins : begins + inputs.neighbour_count]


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
    firsts = firsts_of_alike(fleet._replace(kind=kind))
    runs = np.column_stack([firsts, np.append(firsts[1:], len(kind))])
    return runs[fleet.max_trips[firsts] > 0] if fleet.max_trips.any() else runs[:1]
