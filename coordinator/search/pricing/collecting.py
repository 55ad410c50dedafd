"""Whether trips that also collect keep their limits on every leg.

The sums at the stops judge only the first leg. This walks the route, and is asked only of a place
that would win otherwise. Sums for it at every stop would slow each day that collects nothing.
"""

from tara.coordinator.compiling.jit import kernel
from tara.coordinator.compiling.records import Records
from tara.coordinator.search.inputs.load import SLOTS
from tara.coordinator.search.routes.stops import Routes, RouteStop, Truck, link, unlink
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import EDGE


@kernel
def keeps_limits(stops: Records[RouteStop], truck: Truck, collections: Floats) -> bool:
    for measure in range(SLOTS):
        fullest = carried = collections[truck.first, measure]
        at = stops[truck.first].after
        while at != truck.last:
            stop = stops[at]
            if stop.reload:
                fullest = carried = 0.0
            carried += collections[at, measure]
            delivered = stop.load[measure]
            fullest = max(fullest + delivered, carried)  # a delivery weighs on every leg so far
            if fullest > truck.limit[measure] + EDGE:
                return False
            at = stop.after
    return True


@kernel
def keeps_limits_with(
    routes: Routes, collections: Floats, order: int, before: int, reload: bool, reload_after: bool
) -> bool:
    """If the order followed that stop, with or without a loading before it and after it."""
    stops, truck = routes.stops, routes.trucks[routes.stops[before].truck]
    after = stops[stops[before].after]
    present = after.reload
    link(stops, order, before)
    stops[order].reload, after.reload = reload, reload_after
    keeps = keeps_limits(stops, truck, collections)
    unlink(stops, order)
    after.reload = present
    return keeps
