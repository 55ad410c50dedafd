"""Finds the earliest truck without asking every one. It is exact, ties included.

A truck reaches an order either from the depot or from where it stands, so it is filed twice:

- in a tree over all trucks that keeps the earliest time at which any below could leave the depot;
- while its trip is open, in a queue sorted by free time. There is one queue for each zone and
  class of room left, so trucks that are too full or too far away are passed over in bulk. Zones are
  tried from the nearest on, until no truck could come in time from further away.

Both give lower bounds. Only a truck whose bound could beat the best offer is asked for its own.
"""

import math
from typing import NamedTuple

import numpy as np

from tara.coordinator.assignment.state import DayArrays, Trucks
from tara.coordinator.assignment.trucks import offer
from tara.coordinator.assignment.zones import split_into_zones
from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.model.arrays.columns import NONE, PALLETS
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.driving.roads import leg_hours
from tara.coordinator.model.driving.slowdown import least_factor
from tara.protocol.arrays import Floats, Ints
from tara.protocol.tolerances import EDGE

ROOM_CLASSES = 8
_TIGHTEN_EVERY = 16  # orders. It takes a look at every zone


class TruckIndex(NamedTuple):
    leaves: Floats  # binary tree, root at 1, trucks in its second half
    largest: Floats  # the same tree, of capacities
    last_ends: Floats  # and of the times by which they must finish
    depots: Ints
    leftmost: Ints  # the first truck below each node
    stack: Ints
    zone: Ints
    by_nearness: Ints  # [target zone, rank]: an origin zone
    least_hours: Floats  # [target zone, rank]: from there
    least_factor: float  # of the slowdown
    sizes: Floats  # a truck of class c has room for sizes[c] pallets
    size_class: Ints  # by order: the lowest class that may hold it
    soonest: Floats  # [class, zone]: the earliest free time in that class or a higher one
    soonest_anywhere: Floats  # [class]: no later than the earliest of those
    head: Ints  # [zone, class]
    tail: Ints
    previous: Ints  # by truck
    following: Ints
    filed_zone: Ints
    filed_class: Ints


def build_index(problem: Problem) -> TruckIndex:
    count = len(problem.fleet.limit)
    width = 1 << (count - 1).bit_length()
    largest, leftmost = np.full(2 * width, -np.inf), np.arange(-width, width)
    largest[width : width + count] = problem.fleet.limit[:, PALLETS]
    for node in range(width - 1, 0, -1):
        largest[node] = max(largest[2 * node], largest[2 * node + 1])
        leftmost[node] = leftmost[2 * node]
    locations = len(problem.scenario.travel.locations)
    zone, least_hours = split_into_zones(problem.roads, locations, 3 * math.isqrt(count))
    pallets, quickest = problem.orders.load[:, PALLETS], least_factor(problem.roads.slowdown)
    sizes = np.unique(np.sort(pallets)[np.arange(ROOM_CLASSES) * len(pallets) // ROOM_CLASSES])
    head, tail = np.zeros((2, len(least_hours), len(sizes)), np.int64)
    previous, following, filed_zone, filed_class = np.zeros((4, count), np.int64)
    return TruckIndex(
        leaves=np.full(2 * width, np.inf),
        largest=largest,
        last_ends=np.full(2 * width, -np.inf),
        depots=np.unique(problem.fleet.depot),
        leftmost=leftmost,
        stack=np.zeros(128, np.int64),
        zone=zone,
        by_nearness=least_hours.argsort(axis=1),
        least_hours=np.sort(least_hours, axis=1) * quickest,
        least_factor=quickest,
        sizes=sizes,
        size_class=np.searchsorted(sizes, pallets, "right") - 1,
        soonest=np.zeros((len(sizes), len(least_hours))),
        soonest_anywhere=np.zeros(len(sizes)),
        head=head,
        tail=tail,
        previous=previous,
        following=following,
        filed_zone=filed_zone,
        filed_class=filed_class,
    )


@kernel
def file_all(index: TruckIndex, trucks: Trucks) -> None:
    for zone in range(len(index.least_hours)):
        for size in range(len(index.sizes)):
            index.head[zone, size] = index.tail[zone, size] = NONE
            index.soonest[size, zone] = index.soonest_anywhere[size] = math.inf
    for truck in range(len(trucks.at)):
        _set_leaf(index, trucks, truck)
        _enqueue(index, trucks, truck)
    for node in range(len(index.leaves) // 2 - 1, 0, -1):
        _set_branch(index, node)


@inlined
def earliest_by_index(
    index: TruckIndex, trucks: Trucks, order: int, not_before: float, day: DayArrays
) -> tuple[int, float]:
    orders = day.orders
    winner, best = _from_depot(index, trucks, order, not_before, day)
    if orders.exclusive[order]:
        return winner, best
    smallest, target = index.size_class[order], index.zone[orders.location[order]]
    if order % _TIGHTEN_EVERY == 0:
        _tighten(index, smallest)
    soonest_anywhere = index.soonest_anywhere[smallest]
    for rank in range(len(index.least_hours)):
        zone, least = index.by_nearness[target, rank], index.least_hours[target, rank]
        if soonest_anywhere + least > best:
            break
        if index.soonest[smallest, zone] + least > best:
            continue
        for size in range(smallest, len(index.sizes)):
            truck = index.head[zone, size]
            while truck != NONE and trucks.free[truck] + least <= best:
                to_beat = math.inf if truck < winner else best  # the first truck wins a tie
                time = offer(trucks, truck, order, not_before, to_beat, day)
                if time < best or (time == best and truck < winner):
                    winner, best = truck, time
                truck = index.following[truck]
    return winner, best


@inlined
def _from_depot(
    index: TruckIndex, trucks: Trucks, order: int, not_before: float, day: DayArrays
) -> tuple[int, float]:
    orders = day.orders
    way_out = math.inf
    for depot in index.depots:
        way_out = min(way_out, leg_hours(day.roads, depot, orders.location[order]))
    way_out = way_out * index.least_factor + orders.setup[order]
    winner, best = NONE, math.inf
    loaded = orders.ready[order] + day.depot.loading
    index.stack[0], depth = 1, 1
    while depth:
        depth -= 1
        node = index.stack[depth]
        bound, truck = max(index.leaves[node], loaded) + way_out, index.leftmost[node]
        promising = bound < best or (bound == best and truck < winner)
        if not promising or orders.load[order][PALLETS] > index.largest[node] + EDGE:
            continue
        if day.all_rules and max(bound, not_before) > index.last_ends[node] + EDGE:
            continue
        if 2 * node < len(index.leaves):
            sooner = 2 * node + (index.leaves[2 * node + 1] < index.leaves[2 * node])
            index.stack[depth], index.stack[depth + 1] = sooner ^ 1, sooner
            depth += 2
        else:
            to_beat = math.inf if truck < winner else best
            time = offer(trucks, truck, order, not_before, to_beat, day)
            if time < best or (time == best and truck < winner):
                winner, best = truck, time
    return winner, best


@inlined
def refile(index: TruckIndex, trucks: Trucks, truck: int) -> None:
    """Files a truck anew after it has taken an order."""
    node = len(index.leaves) // 2 + truck
    _set_leaf(index, trucks, truck)
    while node > 1 and _set_branch(index, node // 2):
        node //= 2
    zone, size = index.filed_zone[truck], index.filed_class[truck]
    if size != NONE:
        _link(index, zone, size, index.previous[truck], index.following[truck])
        _update_soonest(index, trucks, zone)
    _enqueue(index, trucks, truck)


@inlined
def _set_leaf(index: TruckIndex, trucks: Trucks, truck: int) -> None:
    node = len(index.leaves) // 2 + truck
    index.leaves[node] = trucks.reloaded[truck]
    index.last_ends[node] = trucks.ends[truck]


@inlined
def _set_branch(index: TruckIndex, node: int) -> bool:
    """Says if that changed it."""
    leaves = min(index.leaves[2 * node], index.leaves[2 * node + 1])
    last_ends = max(index.last_ends[2 * node], index.last_ends[2 * node + 1])
    changed: bool = leaves != index.leaves[node] or last_ends != index.last_ends[node]
    index.leaves[node], index.last_ends[node] = leaves, last_ends
    return changed


@inlined
def _enqueue(index: TruckIndex, trucks: Trucks, truck: int) -> None:
    zone, size = index.zone[trucks.at[truck]], len(index.sizes) - 1
    while size != NONE and index.sizes[size] > trucks.room[truck] + EDGE:
        size -= 1
    index.filed_zone[truck], index.filed_class[truck] = zone, size
    if size != NONE:
        # Free times mostly rise through a round, so its place is near the tail.
        before, after = index.tail[zone, size], NONE
        while before != NONE and trucks.free[before] > trucks.free[truck]:
            before, after = index.previous[before], before
        _link(index, zone, size, before, truck)
        _link(index, zone, size, truck, after)
        _update_soonest(index, trucks, zone)


@inlined
def _link(index: TruckIndex, zone: int, size: int, before: int, after: int) -> None:
    if before == NONE:
        index.head[zone, size] = after
    else:
        index.following[before] = after
    if after == NONE:
        index.tail[zone, size] = before
    else:
        index.previous[after] = before


@inlined
def _update_soonest(index: TruckIndex, trucks: Trucks, zone: int) -> None:
    soonest = math.inf
    for size in range(len(index.sizes) - 1, -1, -1):
        if index.head[zone, size] != NONE:
            soonest = min(soonest, trucks.free[index.head[zone, size]])
        index.soonest[size, zone] = soonest
        index.soonest_anywhere[size] = min(index.soonest_anywhere[size], soonest)


@inlined
def _tighten(index: TruckIndex, size: int) -> None:
    """`soonest_anywhere` falls as trucks are filed, but only here does it rise."""
    soonest = math.inf
    for zone in range(len(index.least_hours)):
        soonest = min(soonest, index.soonest[size, zone])
    index.soonest_anywhere[size] = soonest
