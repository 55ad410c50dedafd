"""The trucks during one round: what each offers an order, and how it takes one."""

import math
from typing import NamedTuple

import numpy as np

from tara.coordinator.model.depot_hours import next_opening
from tara.coordinator.model.jit import inlined, kernel
from tara.coordinator.model.problem import Depot, Fleet, Orders
from tara.coordinator.model.roads import Roads, leg_distance, leg_hours
from tara.protocol.arrays import Floats, Ints
from tara.protocol.window import EDGE


class Trucks(NamedTuple):
    at: Ints
    free: Floats
    reloaded: Floats  # when it could leave the depot on a new trip
    stops: Ints  # on the current trip; 0 for a truck not yet used
    room: Floats  # pallets that may still join that trip; negative once nothing may
    driven: Floats

    @classmethod
    def allocate(cls, count: int) -> "Trucks":
        at, stops = np.zeros((2, count), np.int64)
        free, reloaded, room, driven = np.zeros((4, count))
        return cls(at, free, reloaded, stops, room, driven)


@kernel
def park(trucks: Trucks, fleet: Fleet, depot: Depot) -> None:
    """Step 1: every truck is at the depot, empty, and free at opening time."""
    for truck in range(len(trucks.at)):
        trucks.at[truck] = depot.location
        trucks.free[truck] = trucks.reloaded[truck] = depot.opens + depot.loading
        trucks.stops[truck] = 0
        trucks.room[truck] = fleet.capacity[truck]
        trucks.driven[truck] = 0.0


@inlined
def can_join(trucks: Trucks, truck: int, orders: Orders, order: int) -> bool:
    fits: bool = orders.pallets[order] <= trucks.room[truck] + EDGE
    return fits and not (orders.exclusive[order] and trucks.stops[truck] > 0)


@inlined
def offer(
    trucks: Trucks, truck: int, orders: Orders, order: int, fleet: Fleet, depot: Depot, roads: Roads
) -> float:
    """Step 3: when the truck can be at the order; infinite if never."""
    if can_join(trucks, truck, orders, order):
        leaves, origin = trucks.free[truck], trucks.at[truck]
    elif orders.pallets[order] <= fleet.capacity[truck] + EDGE:
        leaves, origin = trucks.reloaded[truck], depot.location
    else:
        return math.inf
    there: float = leaves + leg_hours(roads, origin, orders.location[order])
    return there


@inlined
def take(
    trucks: Trucks,
    truck: int,
    orders: Orders,
    order: int,
    completion: float,
    fleet: Fleet,
    depot: Depot,
    roads: Roads,
) -> bool:
    """Moves the truck to the order, by way of the depot if need be. True for a new trip."""
    if not can_join(trucks, truck, orders, order):
        trucks.driven[truck] += leg_distance(roads, trucks.at[truck], depot.location)
        trucks.at[truck] = depot.location
        trucks.stops[truck] = 0
        trucks.room[truck] = fleet.capacity[truck]
    location = orders.location[order]
    trucks.driven[truck] += leg_distance(roads, trucks.at[truck], location)
    trucks.at[truck] = location
    trucks.free[truck] = completion
    trucks.stops[truck] += 1
    trucks.room[truck] -= orders.pallets[order]
    if orders.exclusive[order] or trucks.stops[truck] >= fleet.max_orders[truck]:
        trucks.room[truck] = -1.0
    trucks.reloaded[truck] = math.inf
    if depot.reloads:
        back = completion + leg_hours(roads, location, depot.location)
        trucks.reloaded[truck] = next_opening(depot.opens, depot.closes, back) + depot.loading
    first_stop: bool = trucks.stops[truck] == 1
    return first_stop
