"""Legs as the search looks them up.

For a plain problem of modest size, `TABLED` is on: the tables hold only the places in use, and are
also transposed, so that the legs into a place lie side by side. Otherwise they are the problem's
own roads, which cost nothing to prepare.
"""

from typing import NamedTuple

import numpy as np

from tara.coordinator.model.jit import inlined
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.roads import (
    MOST_TABULATED,
    Roads,
    distances_between,
    hours_between,
    leg_distance,
    leg_hours,
)
from tara.protocol.arrays import Floats, Ints

TABLED = True  # a switch


class Legs(NamedTuple):
    roads: Roads
    hours_into: Floats
    distance_into: Floats
    symmetric: bool  # known to be so; then a row of the roads serves as its column


def legs_of(problem: Problem) -> tuple[Legs, Ints]:
    """The legs, and each order's place in them. In tables of its own, the depot's place is 0."""
    roads = problem.roads
    used, places = np.unique(problem.orders.location, return_inverse=True)
    given_table = roads.hours.size or roads.distances.size
    if not problem.plain or (len(used) > MOST_TABULATED and not given_table):
        travel, no_table = problem.scenario.travel, np.empty((0, 0))
        symmetric = travel.hours is None and travel.distances is None
        return Legs(roads, no_table, no_table, symmetric), problem.orders.location
    rows = np.append(problem.fleet.depot[0], used)
    distance = distances_between(roads, rows[:, None], rows)
    hours = hours_between(roads, rows[:, None], rows)
    distance_into = _transposed(distance)
    # One table in the processor's cache is much faster than four.
    if np.array_equal(hours, distance):
        hours, hours_into = distance, distance_into
    else:
        hours_into = _transposed(hours)
    own = roads._replace(hours=hours, distances=distance)
    return Legs(own, hours_into, distance_into, symmetric=False), places + 1


def _transposed(table: Floats) -> Floats:
    return table if np.array_equal(table, table.T) else np.ascontiguousarray(table.T)


@inlined
def leg(roads: Roads, origin: int, target: int) -> tuple[float, float]:
    """Hours and distance."""
    if TABLED:
        return roads.hours[origin, target], roads.distances[origin, target]
    distance = leg_distance(roads, origin, target)
    return (
        leg_hours(roads, origin, target) if len(roads.hours) else distance / roads.speed
    ), distance


@inlined
def leg_into(legs: Legs, target: int, origin: int) -> tuple[float, float]:
    if TABLED:
        return legs.hours_into[target, origin], legs.distance_into[target, origin]
    if legs.symmetric:
        origin, target = target, origin
    return leg(legs.roads, origin, target)
