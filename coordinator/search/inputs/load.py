"""What a trip carries. Every load that the search judges is made by `merge`."""

import numpy as np

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.compiling.records import Record, Records, columns, new_records
from tara.coordinator.model.arrays.columns import Fleet, Orders
from tara.protocol.tolerances import EDGE

ALL_SLOTS = 2**40  # what an exclusive order takes of a trip's order count


class Load(Record):
    """Of one order, of a run of stops on one trip, or the most that a truck may carry."""

    pallets: float
    slots: int
    weight: float
    volume: float


def loads_of(orders: Orders) -> Records[Load]:
    loads = new_records(Load, len(orders.pallets))
    load = columns(loads)
    load.pallets, load.weight, load.volume = orders.pallets, orders.weight, orders.volume
    load.slots = np.where(orders.exclusive, ALL_SLOTS, 1)
    return loads


def limits_of(fleet: Fleet) -> Records[Load]:
    limits = new_records(Load, len(fleet.capacity))
    limit = columns(limits)
    limit.pallets, limit.weight, limit.volume = fleet.capacity, fleet.max_weight, fleet.max_volume
    limit.slots = fleet.max_orders
    return limits


@inlined
def merge(merged: Load, first: Load, second: Load) -> None:
    """Sets `merged`, which may be either of the two, to the load of one run after another."""
    merged.pallets = first.pallets + second.pallets
    merged.slots = first.slots + second.slots
    merged.weight = first.weight + second.weight
    merged.volume = first.volume + second.volume


@inlined
def fits(load: Load, limit: Load) -> bool:
    """An exclusive order alone is the one way past the count."""
    return (
        load.pallets <= limit.pallets + EDGE
        and (load.slots <= limit.slots or load.slots == ALL_SLOTS)
        and load.weight <= limit.weight + EDGE
        and load.volume <= limit.volume + EDGE
    )
