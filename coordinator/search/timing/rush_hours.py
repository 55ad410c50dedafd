"""Good times for a route when the pace changes with the time of day.

The cost is no longer convex in the waiting, so a few timings are proposed, and each is driven:

1. Every stop is made as soon as its window opens.
2. A day whose hours count begins later, so as not to wait, or to let a rush pass.
3. Where one cost may be traded for another, the legs are frozen as driven, and timed exactly.
"""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records
from tara.coordinator.model.driving.roads import NEVER, Roads
from tara.coordinator.model.driving.slowdown import next_easing
from tara.coordinator.model.driving.times import (
    driving_from,
    driving_until,
    first_start,
    loading_for,
)
from tara.coordinator.search.inputs.build import Inputs
from tara.coordinator.search.inputs.terms import Terms
from tara.coordinator.search.routes.legs import RouteLeg
from tara.coordinator.search.routes.stops import RouteStop, Truck, counts_hours
from tara.coordinator.search.timing.fixed_legs import put_in_line, time_line
from tara.coordinator.search.timing.hops import Hop, drive, latest_before
from tara.coordinator.search.timing.workspace import Workspace
from tara.protocol.tolerances import DRIFT

MOST_EASINGS = 4  # that are tried as the beginning of a day
MOST_FREEZES = 3


@kernel
def time_hops(
    hops: Records[Hop],
    stops: Records[RouteStop],
    truck: Truck,
    inputs: Inputs,
    work: Workspace,
    firmness: float,
) -> float:
    """Sets the best times that it finds, and gives their cost."""
    terms, move = inputs.terms, inputs.terms.move * firmness
    least = _keep_if_better(hops, drive(hops, stops, truck, inputs, move), math.inf)
    if hops[-1].completion >= NEVER:
        return math.inf
    late = _count_late(hops, stops)
    if terms.hard and late and not (terms.move or truck.takes_breaks):
        return math.inf
    if counts_hours(truck) and not truck.under_way:
        first = hops[0]
        first.wanted, latest = _later_beginnings(hops, stops, truck, inputs)
        for easings in range(MOST_EASINGS, -2, -1):
            cost = drive(hops, stops, truck, inputs, move)
            least = _keep_if_better(hops, cost, least)
            if first.wanted >= latest - DRIFT:
                break
            first.wanted = min(
                latest, _after_easing(first, inputs.roads) if easings > 0 else latest
            )
    if least == math.inf or _may_trade(truck, terms, late):
        for hop in hops:
            hop.completion, hop.loads = hop.best_completion, hop.best_loads
        for _ in range(MOST_FREEZES):
            expected = _want_exact_times(hops, stops, truck, inputs, work, firmness)
            _want_no_more_than_allowed(hops, stops, truck, inputs)
            cost = drive(hops, stops, truck, inputs, move)
            least = _keep_if_better(hops, cost, least)
            if hops[-1].completion >= NEVER or cost <= expected + DRIFT:
                break
    return least


@inlined
def _keep_if_better(hops: Records[Hop], cost: float, least: float) -> float:
    if cost >= least - DRIFT and least < math.inf:
        return least
    for hop in hops:
        hop.best_completion, hop.best_loads = hop.completion, hop.loads
    return cost


@inlined
def _count_late(hops: Records[Hop], stops: Records[RouteStop]) -> int:
    late = 0
    for hop in hops[:-1]:
        late += hop.completion > stops[hop.stop].window.latest + DRIFT
    return late


@inlined
def _may_trade(truck: Truck, terms: Terms, late: int) -> bool:
    if terms.move or truck.takes_breaks or (terms.depot.wave and counts_hours(truck)):
        return True
    early_pays = terms.early < terms.late * late + truck.hour_cost
    return not terms.hard and (early_pays or terms.late < truck.hour_cost)


@inlined
def _later_beginnings(
    hops: Records[Hop], stops: Records[RouteStop], truck: Truck, inputs: Inputs
) -> tuple[float, float]:
    """The first stop's latest completion if the day is to end as driven, and if it may end later.

    Neither makes a stop later for its window than it is.
    """
    by_end = hops[-1].completion
    by_windows = max(by_end, min(truck.ends, by_end + 24.0))
    for number in range(len(hops) - 1, 0, -1):
        hop, before = hops[number], hops[number - 1]
        high = max(before.completion, stops[before.stop].window.latest)
        differ = by_end < by_windows
        by_windows = min(high, latest_before(hop, by_windows, inputs))
        by_end = min(high, latest_before(hop, by_end, inputs)) if differ else by_windows
    return by_end, by_windows


@inlined
def _after_easing(first: Hop, roads: Roads) -> float:
    """Its completion if the truck leaves when traffic next eases, and not as is wanted now."""
    arrives = first.wanted - first.unloading - first.setup
    leaves = next_easing(
        roads.slowdown, arrives - driving_until(roads, first.hours, arrives) + DRIFT
    )
    if leaves == math.inf:
        return leaves
    return first_start(roads, first.hours, first.setup, leaves) + first.unloading


@inlined
def _want_exact_times(
    hops: Records[Hop],
    stops: Records[RouteStop],
    truck: Truck,
    inputs: Inputs,
    work: Workspace,
    firmness: float,
) -> float:
    """Those that would be best if each leg always took as long as it just did. Gives their cost."""
    line, leaves, time = work.line[: len(hops) + 1], truck.starts, truck.starts
    for number in range(len(hops)):
        hop = hops[number]
        leg = _as_driven(hop, leaves, inputs)
        time = put_in_line(line[number + 1], hop.stop, leg, hop.unloading, time)
        leaves = hop.wanted = hop.completion
    cost = time_line(line, stops, truck, inputs, work, firmness)
    if cost < math.inf:
        for number in range(len(hops) - 1):
            hop, entry = hops[number], line[number + 1]
            hop.wanted = entry.soonest + entry.wait
            hop.wanted_loads = entry.loads if truck.takes_breaks else math.nan
    return cost


@inlined
def _as_driven(hop: Hop, leaves: float, inputs: Inputs) -> RouteLeg:
    """Only its times."""
    back, standing, loading = 0.0, hop.setup, inputs.terms.depot.loading
    if hop.reload:
        back = driving_from(inputs.roads, hop.back, leaves)
        standing += loading
        leaves = hop.loads + loading
    return RouteLeg(hop.reload, 0.0, back, standing + driving_from(inputs.roads, hop.hours, leaves))


@inlined
def _want_no_more_than_allowed(
    hops: Records[Hop], stops: Records[RouteStop], truck: Truck, inputs: Inputs
) -> None:
    """A time that was right for frozen legs may miss a hard limit on the true ones."""
    first, latest = hops[0], truck.ends
    if truck.max_hours < NEVER:
        began = first.wanted_loads
        if math.isnan(began):
            start = first.wanted - first.unloading
            began = loading_for(inputs.roads, inputs.terms.depot, first.hours, first.setup, start)
        latest = min(latest, max(began, truck.starts) + truck.max_hours)
    for number in range(len(hops) - 1, 0, -1):
        before = hops[number - 1]
        window = stops[before.stop].window
        latest = min(window.not_after, latest_before(hops[number], latest, inputs))
        before.wanted = max(window.not_before, min(before.wanted, latest))
