"""Finding the cheapest place for an order under the paper's rules.

Between any two stops an order may go in four ways: with or without a reload before it, and with
or without one after it. That is how trips split and merge. Each way is priced in constant time.
If nothing has to move off its best time, that price is exact. Otherwise it is a lower bound, and
the way goes on a shortlist, of which only the promising are timed in full.
"""

from tara.coordinator.model.jit import inlined, kernel
from tara.coordinator.search.inputs import Legs, Record, Records, Terms
from tara.coordinator.search.rng import BLINK, Rng, uniform
from tara.coordinator.search.routes import Routes, holds, link, unlink
from tara.coordinator.search.soft import lay_out
from tara.coordinator.search.timing import Workspace, time_day
from tara.protocol.arrays import Floats


@inlined
def scan_soft(
    stops: Records,
    truck: Record,
    new: Record,
    legs: Legs,
    terms: Terms,
    rng: Rng,
    best: Record,
    shortlist: Records,
) -> None:
    """Offers every way into this day to `best` if its price is exact, else to `shortlist`."""
    here, at = new.place, truck.first
    base = (0.0 if truck.length else truck.fixed_cost) - truck.window_cost
    while at != truck.last:
        before = stops[at]
        after = stops[before.after]
        settled = base + before.head_cost + after.tail_cost
        # Whatever the way, the order comes after the one stop and before the other.
        too_late = min(before.head_slope, terms.late) * (before.done + new.unloading - new.latest)
        too_early = min(after.tail_slope, terms.early) * (new.earliest - after.due)
        hopeless = settled + max(too_late, too_early) - truck.distance_cost * after.leg >= best.cost
        for way in range(0 if hopeless else 4):
            reload, reload_after = way & 1 > 0, way & 2 > 0
            if (reload and at == truck.first) or (reload_after and before.after == truck.last):
                continue
            load, slots = new.pallets, new.slots
            if reload:
                detour = legs.distance_into[0, before.place] + legs.distance[0, here]
                lead = legs.hours_into[0, before.place] + terms.loading + legs.hours[0, here]
            else:
                detour = legs.distance_into[here, before.place]
                lead = legs.hours_into[here, before.place]
                load, slots = load + before.head_load, slots + before.head_slots
            if reload_after:
                detour += legs.distance[here, 0] + legs.distance[0, after.place]
                lag = legs.hours[here, 0] + terms.loading + legs.hours[0, after.place]
            else:
                detour += legs.distance[here, after.place]
                lag = legs.hours[here, after.place]
                load, slots = load + after.tail_load, slots + after.tail_slots
            driving = base + truck.distance_cost * (detour - after.leg)
            cost = driving + before.head_cost + after.tail_cost
            if cost >= best.cost or not holds(truck, load, slots):
                continue
            lead += new.unloading
            done = max(before.done + lead, new.earliest)
            rest = stops[truck.last].soonest - after.soonest + after.unloading
            by_day = max(truck.finish, done + lag + rest) <= terms.closes
            exact = done <= min(new.latest, after.due - lag)
            if not exact:
                cost += _least_strain(before, new, after, lead, lag, terms)
            if cost >= best.cost or uniform(rng) < BLINK:
                continue
            if exact and by_day:
                best.cost, best.before, best.way = cost, at, way
            elif cost < shortlist[-1].cost:
                _shortlist(shortlist, cost, driving, at, way)
        at = before.after


@inlined
def _least_strain(
    before: Record, new: Record, after: Record, lead: float, lag: float, terms: Terms
) -> float:
    """A lower bound on what missed windows add. It is convex, so least at one of its kinks."""
    ready, due, soonest = before.done + lead, after.due - lag, before.soonest + lead
    least = 1e300
    for kink in (ready, due, new.earliest, new.latest):
        time = max(kink, soonest)
        strain = before.head_slope * max(0.0, ready - time) + after.tail_slope * max(
            0.0, time - due
        )
        strain += terms.early * max(0.0, new.earliest - time)
        least = min(least, strain + terms.late * max(0.0, time - new.latest))
    return least


@inlined
def _shortlist(shortlist: Records, bound: float, driving: float, before: int, way: int) -> None:
    slot = len(shortlist) - 1
    while slot and shortlist[slot - 1].cost > bound:
        shortlist[slot] = shortlist[slot - 1]
        slot -= 1
    entry = shortlist[slot]
    entry.cost, entry.driving, entry.before, entry.way = bound, driving, before, way


@inlined
def settle_shortlist(
    routes: Routes,
    order: int,
    hours: Floats,
    terms: Terms,
    work: Workspace,
    best: Record,
    shortlist: Records,
) -> None:
    """Times the shortlisted ways in full, best bound first, until none can win."""
    for entry in shortlist:
        if entry.cost >= best.cost:
            return
        cost = entry.driving + _window_cost_with(routes, order, entry, hours, terms, work)
        if cost < best.cost:
            best.cost, best.before, best.way = cost, entry.before, entry.way


@inlined
def insert(stops: Records, order: int, place: Record) -> None:
    link(stops, order, place.before)
    stops[order].reload = place.way & 1 > 0
    stops[stops[order].after].reload = place.way & 2 > 0


@kernel
def _window_cost_with(
    routes: Routes, order: int, place: Record, hours: Floats, terms: Terms, work: Workspace
) -> float:
    after = routes.stops[routes.stops[place.before].after]
    reloaded = after.reload
    insert(routes.stops, order, place)
    size = lay_out(routes.stops, routes.trucks[after.truck], hours, terms, work.line)
    unlink(routes.stops, order)
    after.reload = reloaded
    return time_day(work.line, work.kinks, work.branches, size, terms)
