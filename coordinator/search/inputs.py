"""What the search reads and never changes."""

from typing import Any, NamedTuple

import numpy as np

from tara.coordinator.model.problem import Problem
from tara.coordinator.model.roads import distances_between, hours_between
from tara.protocol.arrays import Floats, Ints

Records = Any  # numpy record arrays, whose fields a type checker cannot see
Record = Any

NEIGHBOURS = 100


class Legs(NamedTuple):
    """Each table also transposed, so that legs into a place lie side by side. The depot is 0."""

    hours: Floats
    hours_into: Floats
    distance: Floats
    distance_into: Floats


class Terms(NamedTuple):
    hard: bool  # benchmark rules: hard windows and one trip
    opens: float
    closes: float
    loading: float
    early: float  # cost of an hour
    late: float
    left_out: float  # cost of an order in no truck; more than serving it ever adds


class Inputs(NamedTuple):
    legs: Legs
    terms: Terms
    neighbours: Ints  # [0, order]: nearest first; [1, order]: nearest in place and time
    type_starts: Ints  # trucks of type k are type_starts[k] to type_starts[k + 1]


def build_inputs(problem: Problem) -> tuple[Inputs, Ints]:
    """The inputs, and each order's row in its tables."""
    used, places = np.unique(problem.orders.location, return_inverse=True)
    rows, places = np.append(problem.depot.location, used), places + 1
    distance = distances_between(problem.roads, rows[:, None], rows)
    hours = hours_between(problem.roads, rows[:, None], rows)
    distances = _with_transpose(distance)
    # One table in the processor's cache is much faster than four.
    legs = Legs(
        *(distances if np.array_equal(hours, distance) else _with_transpose(hours)), *distances
    )
    scenario, fleet, depot = problem.scenario, problem.fleet, problem.depot
    left_out = 4 * distance.max() * fleet.distance_cost.max() + 2 * fleet.fixed_cost.max() + 1
    terms = Terms(
        scenario.benchmark, depot.opens, depot.closes, depot.loading,
        scenario.penalty.early, scenario.penalty.late,
        float(left_out) if scenario.benchmark else np.inf,
    )  # fmt: skip
    starts = np.cumsum([0, *(kind.count for kind in scenario.trucks if kind.count)])
    return Inputs(legs, terms, _neighbours(problem, legs, places), starts), places


def _with_transpose(table: Floats) -> tuple[Floats, Floats]:
    return table, table if np.array_equal(table, table.T) else np.ascontiguousarray(table.T)


def _neighbours(problem: Problem, legs: Legs, places: Ints) -> Ints:
    orders, count = problem.orders, min(NEIGHBOURS, len(problem))
    nearest = np.empty((2, len(problem), count), np.int64)
    for order, place in enumerate(places.tolist()):
        apart = (legs.hours[place] + legs.hours_into[place])[places]
        gap = np.maximum(
            orders.earliest - orders.latest[order], orders.earliest[order] - orders.latest
        )
        for kind, unlike in enumerate((apart, apart + np.maximum(0.0, gap))):
            unlike[order] = -1.0
            # Ties at the cut go by order number, so that the lists are the same on every machine.
            close = np.flatnonzero(unlike <= np.partition(unlike, count - 1)[count - 1])
            nearest[kind, order] = close[unlike[close].argsort(kind="stable")[:count]]
    return nearest
