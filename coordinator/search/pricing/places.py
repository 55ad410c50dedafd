"""Places where an order could go. A loading may come with it, which splits and merges trips.

A place whose price is only estimated waits on a shortlist, to be timed in full.
"""

import math
from typing import NamedTuple

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records, new_records, overwrite, record
from tara.coordinator.search.inputs.build import Inputs
from tara.coordinator.search.inputs.rng import Rng
from tara.coordinator.search.routes.legs import leg_between, leg_to, set_leg
from tara.coordinator.search.routes.stops import Routes, RouteStop, link, unlink
from tara.coordinator.search.timing.best_times import time_cost
from tara.coordinator.search.timing.workspace import Workspace

SHORTLIST = 16


@record
class Place:
    cost: float
    driving: float  # on the shortlist: the cost without that of the route's new timing
    before: int  # the stop that the order would follow
    reload: bool  # before the order
    reload_after: bool
    window: int  # its place among the order's own


class Scan(NamedTuple):
    """All that the look for one order's place reads, and what it has found so far."""

    routes: Routes
    inputs: Inputs
    work: Workspace
    rng: Rng
    best: Place  # of those whose price is exact
    shortlist: Records[Place]  # the cheapest first


def new_scan(routes: Routes, inputs: Inputs, work: Workspace, rng: Rng) -> Scan:
    return Scan(routes, inputs, work, rng, Place(), new_records(Place, SHORTLIST))


@inlined
def cost_to_beat(scan: Scan) -> float:
    return min(scan.best.cost, scan.shortlist[SHORTLIST - 1].cost)


@inlined
def clear_shortlist(shortlist: Records[Place]) -> None:
    for place in shortlist:
        if place.cost == math.inf:
            return
        place.cost = math.inf


@inlined
def shortlisted(shortlist: Records[Place], estimate: float) -> Place:
    """The entry to fill in for this estimate, which pushes out the dearest."""
    slot = len(shortlist) - 1
    while slot and shortlist[slot - 1].cost > estimate:
        overwrite(shortlist[slot], shortlist[slot - 1])
        slot -= 1
    return shortlist[slot]


@inlined
def settle_shortlist(scan: Scan, order: int) -> None:
    """Times its places in full, best estimate first, until none can win."""
    for place in scan.shortlist:
        if place.cost >= scan.best.cost:
            return
        cost = place.driving + _time_cost_with(scan, order, place)
        if cost < scan.best.cost:
            overwrite(scan.best, place)
            scan.best.cost = cost


@inlined
def insert(stops: Records[RouteStop], order: int, place: Place) -> None:
    link(stops, order, place.before)
    stops[order].reload = place.reload
    stops[stops[order].after].reload = place.reload_after


@kernel
def _time_cost_with(scan: Scan, order: int, place: Place) -> float:
    """Of the whole route, if the order were in that place."""
    stops, inputs = scan.routes.stops, scan.inputs
    before, new = stops[place.before], stops[order]
    after, truck = stops[before.after], scan.routes.trucks[before.truck]
    present = leg_to(after)
    insert(stops, order, place)
    set_leg(new, leg_between(before, new, new.reload, truck, inputs))
    set_leg(after, leg_between(new, after, after.reload, truck, inputs))
    cost = time_cost(stops, truck, inputs, scan.work, 1.0)
    unlink(stops, order)
    set_leg(after, present)
    return cost
