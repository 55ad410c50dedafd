"""Places where an order could go: after the stop `before`, in one of four ways.

Bit 0 of `way` is a loading before the order, and bit 1 a loading after it. That is how trips split
and merge. A place whose price is only estimated waits on a shortlist to be timed in full.
"""

from tara.coordinator.model.jit import inlined
from tara.coordinator.search.routes import Record, Records, link, records

SHORTLIST = 16


def new_places() -> Records:
    """The best place so far, and then the shortlist. `driving` is the cost apart from timing."""
    return records(1 + SHORTLIST, cost="f8", driving="f8", before="i8", way="i8")


@inlined
def add_to_shortlist(
    shortlist: Records, estimate: float, driving: float, before: int, way: int
) -> None:
    slot = len(shortlist) - 1
    while slot and shortlist[slot - 1].cost > estimate:
        shortlist[slot] = shortlist[slot - 1]
        slot -= 1
    entry = shortlist[slot]
    entry.cost, entry.driving, entry.before, entry.way = estimate, driving, before, way


@inlined
def insert(stops: Records, order: int, place: Record) -> None:
    link(stops, order, place.before)
    stops[order].reload = place.way & 1 > 0
    stops[stops[order].after].reload = place.way & 2 > 0
