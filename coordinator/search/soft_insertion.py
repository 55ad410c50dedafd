"""Finding the cheapest place for an order under the paper's rules.

Between any two stops an order may go in four ways: with or without a reload before it, and with
or without one after it. That is how trips split and merge. Each way is priced in constant time.
If nothing has to move off its best time, that price is exact. Otherwise it is a lower bound, and
the way goes on a shortlist, of which only the promising are timed in full.
"""

from tara.coordinator.model.jit import inlined, kernel
from tara.coordinator.model.roads import Roads
from tara.coordinator.search.inputs import Terms
from tara.coordinator.search.legs import Legs, leg, leg_into
from tara.coordinator.search.places import add_to_shortlist, insert
from tara.coordinator.search.rng import BLINK, Rng, uniform
from tara.coordinator.search.routes import FAR, Record, Records, Routes, holds, unlink
from tara.coordinator.search.soft import lay_out
from tara.coordinator.search.timing import Workspace, time_day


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
    here, at, roads, loading = new.place, truck.first, legs.roads, terms.depot.loading
    hours_out, way_out = leg(roads, truck.depot, here)
    hours_back, way_back = leg(roads, here, truck.depot)
    base = (0.0 if truck.length else truck.fixed_cost) - truck.time_cost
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
                lead, detour = leg_into(legs, truck.depot, before.place)
                lead, detour = lead + loading + hours_out, detour + way_out
            else:
                lead, detour = leg_into(legs, here, before.place)
                load, slots = load + before.head_load, slots + before.head_slots
            if reload_after:
                lag, way_on = leg(roads, truck.depot, after.place)
                lag, way_on = hours_back + loading + lag, way_back + way_on
            else:
                lag, way_on = leg(roads, here, after.place)
                load, slots = load + after.tail_load, slots + after.tail_slots
            driving = base + truck.distance_cost * (detour + way_on - after.leg)
            cost = driving + before.head_cost + after.tail_cost
            if cost >= best.cost or not holds(truck, load, slots):
                continue
            lead += new.unloading
            done = max(before.done + lead, new.earliest)
            rest = stops[truck.last].soonest - after.soonest + after.unloading
            by_day = max(truck.done, done + lag + rest) <= terms.depot.closes
            exact = done <= min(new.latest, after.due - lag)
            if not exact:
                cost += _least_strain(before, new, after, lead, lag, terms)
            if cost >= best.cost or uniform(rng) < BLINK:
                continue
            if exact and by_day:
                best.cost, best.before, best.way = cost, at, way
            elif cost < shortlist[-1].cost:
                add_to_shortlist(shortlist, cost, driving, at, way)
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


@kernel
def window_cost_with(
    routes: Routes, order: int, place: Record, roads: Roads, terms: Terms, work: Workspace
) -> float:
    after = routes.stops[routes.stops[place.before].after]
    reloaded = after.reload
    insert(routes.stops, order, place)
    size = lay_out(routes.stops, routes.trucks[after.truck], roads, terms, work.line)
    unlink(routes.stops, order)
    after.reload = reloaded
    return time_day(work, size, FAR, terms)
