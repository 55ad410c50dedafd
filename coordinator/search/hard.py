"""The routes of a plain problem with hard windows and one trip. An insertion is judged in O(1)."""

import math

from tara.coordinator.model.jit import inlined, kernel
from tara.coordinator.model.roads import Roads
from tara.coordinator.search.legs import Legs, leg, leg_into
from tara.coordinator.search.rng import BLINK, Rng, uniform
from tara.coordinator.search.routes import Record, Records, holds
from tara.protocol.window import EDGE


@kernel
def refresh_hard(stops: Records, truck: Record, roads: Roads, loaded: float) -> None:
    """Brings the day's sums up to date. It costs infinity if it breaks a rule."""
    previous = stops[truck.first]
    time = previous.done = loaded
    size, slots, load, driven, on_time = 0, 0, 0.0, 0.0, True
    while previous.after != truck.last:
        stop = stops[previous.after]
        stop.truck = previous.truck
        stop.drive, stop.leg = leg(roads, previous.place, stop.place)
        time = max(time + stop.drive + stop.unloading, stop.earliest)
        stop.done = time
        on_time &= time <= stop.latest + EDGE
        size += 1
        slots += stop.slots
        load += stop.pallets
        driven += stop.leg
        previous = stop
    following = stops[truck.last]
    following.drive, following.leg = leg(roads, previous.place, truck.depot) if size else (0.0, 0.0)
    on_time &= time + following.drive <= truck.ends + EDGE
    truck.length, truck.slots, truck.load = size, slots, load
    truck.cost = truck.fixed_cost + truck.distance_cost * (driven + following.leg) if size else 0.0
    if size and not (on_time and holds(truck, load, slots)):
        truck.cost = math.inf
    time = following.due = truck.ends
    while following.before != truck.first:
        stop = stops[following.before]
        time = min(time - following.drive, stop.latest) - stop.unloading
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
            lead, way_there = leg_into(legs, here, before.place)
            lag, way_on = leg(legs.roads, here, after.place)
            cost = fixed + truck.distance_cost * (way_there + way_on - after.leg)
            if cost < best.cost:
                start = before.done + lead
                done = max(start + new.unloading, new.earliest)
                in_time = done + lag <= after.due + EDGE
                if start <= last_start and in_time and uniform(rng) >= BLINK:
                    best.cost, best.before = cost, at
        at = before.after
