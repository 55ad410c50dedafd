"""Places where an order could go. A loading may come with it, which splits and merges trips."""

import math

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.compiling.records import Record, Records, new_records
from tara.coordinator.search.routes.stops import Stop, link

SHORTLIST = 16


class Place(Record):
    cost: float
    driving: float  # on the shortlist: the cost without that of the route's new timing
    before: int  # the stop that the order would follow
    reload: bool  # before the order
    reload_after: bool
    window: int  # its place among the order's own


def new_shortlist() -> Records[Place]:
    """For places whose price is only estimated, and which wait to be timed in full."""
    return new_records(Place, SHORTLIST)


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
        shortlist[slot] = shortlist[slot - 1]
        slot -= 1
    return shortlist[slot]


@inlined
def insert(stops: Records[Stop], order: int, place: Place) -> None:
    link(stops, order, place.before)
    stops[order].reload = place.reload
    stops[stops[order].after].reload = place.reload_after
