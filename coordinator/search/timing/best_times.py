"""A route's best times: exact on fixed legs, and the best of a few under rush hours.

The cost is that of windows, wages and shifts. `firmness` multiplies the price of a shift from what
was promised.
"""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records
from tara.coordinator.search.inputs.build import Inputs
from tara.coordinator.search.routes.stops import RouteStop, Truck
from tara.coordinator.search.timing.fixed_legs import line_up, time_line
from tara.coordinator.search.timing.hops import list_hops
from tara.coordinator.search.timing.rush_hours import time_hops
from tara.coordinator.search.timing.workspace import Workspace

FIRM = 1e4  # times the price of a shift: more than any window or wage is worth


@kernel
def time_cost(
    stops: Records[RouteStop], truck: Truck, inputs: Inputs, work: Workspace, firmness: float
) -> float:
    if inputs.terms.rush_hours:
        hops = list_hops(work.hops, stops, truck, inputs)
        return time_hops(hops, stops, truck, inputs, work, firmness)
    return time_line(line_up(work.line, stops, truck), stops, truck, inputs, work, firmness)


@kernel
def time_route(
    stops: Records[RouteStop], truck: Truck, inputs: Inputs, work: Workspace, firmness: float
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


@inlined
def time_for_good(stops: Records[RouteStop], truck: Truck, inputs: Inputs, work: Workspace) -> None:
    """The times that were promised stand, unless changing them is worth a move."""
    least, move = time_route(stops, truck, inputs, work, 1.0), inputs.terms.move
    if move and time_route(stops, truck, inputs, work, FIRM) > least + move:
        time_route(stops, truck, inputs, work, 1.0)
