"""What a trip carries: a `model.load.Load`, and behind its measures the number of orders."""

from typing import Annotated

import numpy as np

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.model.arrays.columns import Fleet, Orders
from tara.coordinator.model.load import MEASURES
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import EDGE

SLOTS = len(MEASURES)  # where that number stands
ALL_SLOTS = 2.0**40  # what an exclusive order takes of it

Amounts = Annotated[tuple[float, ...], SLOTS + 1]
"""Of one order, of a run of stops on one trip, or the most that a truck may carry."""


def loads_of(orders: Orders) -> Floats:
    return np.column_stack([orders.load, np.where(orders.exclusive, ALL_SLOTS, 1.0)])


def limits_of(fleet: Fleet) -> Floats:
    return np.column_stack([fleet.limit, fleet.max_orders])


def collections_of(orders: Orders, fleet: Fleet) -> Floats:
    """By stop and measure, with what a truck has on board at its first marker.

    It has no rows if nothing is collected.
    """
    if not (orders.collected > 0).any():
        return np.empty((0, len(MEASURES)))
    return np.vstack([orders.collected, fleet.on_board.repeat(2, axis=0)])


@inlined
def fits(load: Amounts, limit: Amounts) -> bool:
    """An exclusive order alone is the one way past the number of orders."""
    for measure in range(SLOTS):
        if load[measure] > limit[measure] + EDGE:
            return False
    return load[SLOTS] <= limit[SLOTS] or load[SLOTS] == ALL_SLOTS
