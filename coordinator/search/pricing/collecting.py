"""Whether trips that also collect keep their limits on every leg.

The sums at the stops judge only the first leg. This walks the route, and is asked only of a place
that would win otherwise. Sums for it at every stop would slow each day that collects nothing.
"""

import numpy as np

from tara.coordinator.compiling.jit import kernel
from tara.coordinator.compiling.records import Records
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.search.routes.stops import Stop, Truck, link, unlink
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import EDGE


def collections_of(problem: Problem) -> Floats:
    """Pallets, weight and volume by stop, with what a truck has on board at its first marker.

    It has no rows if nothing is collected.
    """
    orders, fleet = problem.orders, problem.fleet
    collected = np.column_stack([orders.collect, orders.collect_weight, orders.collect_volume])
    if not (collected > 0).any():
        return np.empty((0, 3))
    carried = np.column_stack([fleet.carried, fleet.carried_weight, fleet.carried_volume])
    return np.vstack([collected, carried.repeat(2, axis=0)])


@kernel
def keeps_limits(stops: Records[Stop], truck: Truck, collections: Floats) -> bool:
    for amount, limit in enumerate((truck.limit.pallets, truck.limit.weight, truck.limit.volume)):
        fullest = carried = collections[truck.first, amount]
        at = stops[truck.first].after
        while at != truck.last:
            stop = stops[at]
            if stop.reload:
                fullest = carried = 0.0
            carried += collections[at, amount]
            delivered = (stop.load.pallets, stop.load.weight, stop.load.volume)[amount]
            fullest = max(fullest + delivered, carried)  # a delivery weighs on every leg so far
            if fullest > limit + EDGE:
                return False
            at = stop.after
    return True


@kernel
def keeps_limits_with(
    stops: Records[Stop],
    truck: Truck,
    collections: Floats,
    order: int,
    before: int,
    reloads: tuple[bool, bool],
) -> bool:
    """If the order followed that stop, with or without a loading before it and after it."""
    after = stops[stops[before].after]
    present = after.reload
    link(stops, order, before)
    stops[order].reload, after.reload = reloads
    keeps = keeps_limits(stops, truck, collections)
    unlink(stops, order)
    after.reload = present
    return keeps
