"""A route's best times: exact on fixed legs, and the best of a few under rush hours.

The cost is that of windows, wages and shifts. `firmness` multiplies the price of a shift from what
was told.
"""

import math

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.compiling.records import Records
from tara.coordinator.search.inputs.build import Inputs
from tara.coordinator.search.routes.stops import Stop, Truck
from tara.coordinator.search.timing.fixed_legs import route_cost
from tara.coordinator.search.timing.hops import list_hops
from tara.coordinator.search.timing.rush_hours import time_hops
from tara.coordinator.search.waiting.line import Workspace


@inlined
def time_cost(
    stops: Records[Stop], truck: Truck, inputs: Inputs, work: Workspace, firmness: float
) -> float:
    roads, terms = inputs.roads, inputs.terms
    if terms.rush_hours:
        hops = work.hops[: list_hops(work.hops, stops, truck, roads, terms)]
        return time_hops(hops, stops, truck, roads, terms, work, firmness)
    return route_cost(stops, truck, terms, work, firmness)


@inlined
def time_route(
    stops: Records[Stop], truck: Truck, inputs: Inputs, work: Workspace, firmness: float
) -> float:
    """Also sets each stop's `completion` and `loads`."""
    cost = time_cost(stops, truck, inputs, work, firmness)
    if cost < math.inf and inputs.terms.rush_hours:
        for hop in work.hops[: truck.length]:
            stop = stops[hop.stop]
            stop.completion, stop.loads = hop.best_completion, hop.best_loads
    elif cost < math.inf:
        for entry in work.line[1 : truck.length + 1]:
            stop = stops[entry.stop]
            stop.completion, stop.loads = entry.soonest + entry.wait, entry.loads
    return cost
