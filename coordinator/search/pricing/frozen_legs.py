"""A route's sums under rush hours. They need fixed legs, so each is frozen as soonest driven.

Leaving later never arrives sooner. So the earliest completions and latest starts are true, and so
is the answer whether an order fits between two stops. The wage that it adds is an estimate.
"""

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records
from tara.coordinator.model.driving.depot_hours import next_loading
from tara.coordinator.model.driving.times import driving_from, driving_until
from tara.coordinator.search.inputs.build import Inputs
from tara.coordinator.search.routes.legs import RouteLeg, hours_and_setup, leg_to, set_leg
from tara.coordinator.search.routes.stops import RouteStop, Tail, Truck
from tara.coordinator.search.timing.hops import Hop, latest_before


@kernel
def frozen_around(
    before: RouteStop,
    there: RouteLeg,
    new: RouteStop,
    onward: RouteLeg,
    after: RouteStop,
    inputs: Inputs,
) -> tuple[RouteLeg, RouteLeg]:
    """The legs to and from an order that is put between two stops."""
    there, completion = _frozen(there, before, new, before.head.completion, inputs)
    return there, _frozen(onward, new, after, completion, inputs)[0]


@kernel
def freeze_legs(stops: Records[RouteStop], truck: Truck, inputs: Inputs) -> None:
    """Of a route whose legs are those on empty roads."""
    before, free = stops[truck.first], truck.starts
    for _ in range(truck.length + 1):
        stop = stops[before.after]
        leg, free = _frozen(leg_to(stop), before, stop, free, inputs)
        set_leg(stop, leg)
        before = stop


@kernel
def set_latest_starts(
    hops: Records[Hop], stops: Records[RouteStop], truck: Truck, inputs: Inputs
) -> None:
    latest = truck.ends
    for number in range(len(hops) - 1, 0, -1):
        stop = stops[hops[number - 1].stop]
        latest = min(stop.high, latest_before(hops[number], latest, inputs))
        tail = stop.tail
        stop.tail = Tail(latest - stop.unloading, tail.busy, tail.earliest_end, tail.ready)


@inlined
def _frozen(
    leg: RouteLeg, before: RouteStop, stop: RouteStop, free: float, inputs: Inputs
) -> tuple[RouteLeg, float]:
    """The leg as it is for a truck that is `free` then, and the stop's earliest completion."""
    roads, depot = inputs.roads, inputs.terms.depot
    hours, setup = hours_and_setup(leg, before, stop, depot)
    back = loading = 0.0
    if leg.reload:
        back, loading = driving_from(roads, leg.back, free), depot.loading
        free = next_loading(depot, max(free + back, stop.ready)) + loading
    driving, opens = driving_from(roads, hours, free), stop.low - stop.unloading
    start = free + driving + setup
    if leg.reload and start < opens:  # it waits at the depot
        driving = driving_until(roads, hours, opens - setup)
    frozen = RouteLeg(leg.reload, leg.distance, back, loading + driving + setup)
    return frozen, max(start, opens) + stop.unloading
