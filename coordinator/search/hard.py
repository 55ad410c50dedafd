"""Routes under benchmark rules: one trip and hard windows. An insertion is judged in O(1)."""

import math

from tara.coordinator.model.jit import inlined, kernel
from tara.coordinator.search.inputs import Legs, Record, Records, Terms
from tara.coordinator.search.rng import BLINK, Rng, uniform
from tara.coordinator.search.routes import holds
from tara.protocol.arrays import Floats
from tara.protocol.window import EDGE


@kernel
def refresh_hard(
    stops: Records, truck: Record, hours: Floats, distance: Floats, terms: Terms
) -> None:
    """Brings the day's sums up to date. It costs infinity if it breaks a rule."""
    previous = stops[truck.first]
    time = previous.done = terms.opens + terms.loading
    size, slots, load, driven, on_time = 0, 0, 0.0, 0.0, True
    while previous.after != truck.last:
        stop = stops[previous.after]
        stop.truck = previous.truck
        stop.leg = distance[previous.place, stop.place]
        time = max(time + hours[previous.place, stop.place] + stop.unloading, stop.earliest)
        stop.done = time
        on_time &= time <= stop.latest + EDGE
        size += 1
        slots += stop.slots
        load += stop.pallets
        driven += stop.leg
        previous = stop
    following = stops[truck.last]
    following.leg = distance[previous.place, 0] if size else 0.0
    on_time &= time + hours[previous.place, 0] <= terms.closes + EDGE
    truck.length, truck.slots, truck.load = size, slots, load
    truck.cost = truck.fixed_cost + truck.distance_cost * (driven + following.leg) if size else 0.0
    if size and not (on_time and holds(truck, load, slots)):
        truck.cost = math.inf
    time = following.due = terms.closes
    while following.before != truck.first:
        stop = stops[following.before]
        time = min(time - hours[stop.place, following.place], stop.latest) - stop.unloading
        stop.due = time
        following = stop


@inlined
def scan_hard(
    stops: Records, truck: Record, new: Record, legs: Legs, rng: Rng, best: Record
) -> None:
    """Puts the day's cheapest place for `new` in `best`, if it beats what is there."""
    if not holds(truck, truck.load + new.pallets, truck.slots + new.slots):
        return
    here, fixed = new.place, 0.0 if truck.length else truck.fixed_cost
    last_start = new.latest - new.unloading + EDGE
    at = truck.first
    while at != truck.last:
        before = stops[at]
        if before.done > last_start:
            return
        after = stops[before.after]
        if new.earliest <= after.due + EDGE:
            detour = legs.distance_into[here, before.place] + legs.distance[here, after.place]
            cost = fixed + truck.distance_cost * (detour - after.leg)
            if cost < best.cost:
                start = before.done + legs.hours_into[here, before.place]
                done = max(start + new.unloading, new.earliest)
                in_time = done + legs.hours[here, after.place] <= after.due + EDGE
                if start <= last_start and in_time and uniform(rng) >= BLINK:
                    best.cost, best.before = cost, at
        at = before.after
