"""The gaps of a day in which a break may fall."""

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records
from tara.coordinator.model.driving.depot_hours import DepotHours
from tara.coordinator.search.breaks.room import Gap
from tara.coordinator.search.routes.legs import setup_for
from tara.coordinator.search.routes.stops import RouteStop, Truck
from tara.coordinator.search.waiting.line import LineEntry


@kernel
def list_gaps(
    gaps: Records[Gap],
    day: Records[LineEntry],
    stops: Records[RouteStop],
    truck: Truck,
    depot: DepotHours,
) -> Records[Gap]:
    """The first of `gaps`, filled in."""
    count, position, before, loaded = 0, 0.0, stops[truck.first], gaps[0]
    for number in range(1, len(day)):
        entry, begins, stop = day[number], day[number - 1].soonest, stops[before.after]
        if entry.reload:
            if number > 1 or truck.under_way:
                position = _set_gap(gaps[count], number, begins, entry.back - begins, position)
                gaps[count].to_depot = True
                count += 1
            begins = entry.back + depot.loading
        gap = gaps[count]
        setup = setup_for(stop, before, entry.reload)
        hours = entry.soonest - stop.unloading - setup - begins
        position = _set_gap(gap, number, begins, hours, position)
        gap.setup, gap.from_depot = setup, entry.reload
        if entry.reload:
            loaded = gap
        loaded.ready = max(loaded.ready, stop.ready)
        count, before = count + 1, stop
    return gaps[:count]


@inlined
def _set_gap(gap: Gap, entry: int, begins: float, hours: float, position: float) -> float:
    gap.entry, gap.begins, gap.setup, gap.ready = entry, begins, 0.0, 0.0
    gap.to_depot = gap.from_depot = False
    gap.leaves, gap.arrives = position, position + max(0.0, hours)
    return gap.arrives
