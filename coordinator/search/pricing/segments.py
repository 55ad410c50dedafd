"""How time passes along a route: one step forward, one step back, and where the two meet.

A route's sums and the price of an insertion are both made of these three. They take windows as
hard, and `strain` is the hours by which a window or a limit of the day would be missed.
"""

import math

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.model.driving.depot_hours import DepotHours, last_loading, next_loading
from tara.coordinator.search.inputs.terms import Terms
from tara.coordinator.search.inputs.windows import FAR
from tara.coordinator.search.routes.legs import RouteLeg
from tara.coordinator.search.routes.stops import Head, RouteStop, Tail, Truck, counts_hours
from tara.protocol.tolerances import EDGE


@inlined
def head_to(
    stop: RouteStop, leg: RouteLeg, before: Head, ready: float, depot: DepotHours
) -> tuple[Head, float]:
    """The stop's head and its strain, on a trip that cannot load before `ready`."""
    step = leg.drive + stop.unloading
    since_loading, latest_loading = before.since_loading + step, before.latest_loading
    if leg.reload:
        since_loading, latest_loading = step, FAR
    busy = before.busy + leg.back + step
    completion = max(_sets_out(before, leg, depot) + step, stop.low, ready + since_loading)
    head = Head(
        busy=busy,
        since_loading=since_loading,
        latest_loading=min(latest_loading, stop.high - since_loading),
        latest_beginning=min(before.latest_beginning, stop.high - busy),
        completion=completion,
    )
    return head, max(completion - stop.high, ready - latest_loading)


@inlined
def tail_from(stop: RouteStop, leg: RouteLeg, after: Tail, depot: DepotHours) -> Tail:
    rest = leg.drive + after.busy
    end, ready = after.earliest_end, max(stop.ready, after.ready)
    if leg.reload:
        end, ready = max(end, after.ready + rest), stop.ready
        rest += leg.back
    return Tail(
        latest_start=min(leaves_by(leg, after.latest_start, depot), stop.high) - stop.unloading,
        busy=stop.unloading + rest,
        earliest_end=max(end, stop.low + rest),
        ready=ready,
    )


@inlined
def close_day(
    head: Head, strain: float, leg: RouteLeg, tail: Tail, truck: Truck, terms: Terms
) -> tuple[float, float]:
    """The least wage and the strain of a whole day, given the strain of its head."""
    arrives = _sets_out(head, leg, terms.depot) + leg.drive
    if leg.reload:
        arrives = max(arrives, tail.ready + leg.drive)
    strain = max(strain, arrives - tail.latest_start)
    busy_before = head.busy + leg.back + leg.drive
    busy = busy_before + tail.busy
    if busy > min(truck.max_hours, truck.ends - truck.starts) + EDGE:
        return 0.0, math.inf
    if not counts_hours(truck):
        return 0.0, strain
    begins = min(head.latest_beginning, tail.latest_start - busy_before)
    if not truck.under_way:
        begins = last_loading(terms.depot, max(begins, truck.starts))
    ends = max(tail.earliest_end, arrives + tail.busy) - max(0.0, strain)
    waiting = max(0.0, ends - begins - busy)
    # Waiting costs no more than missing a window in its place would.
    wage = truck.hour_cost * busy + min(truck.hour_cost, terms.strain) * waiting
    return wage, max(strain, busy + waiting - truck.max_hours)


@inlined
def is_exact(strain: float, truck: Truck, terms: Terms) -> bool:
    """Whether that wage is all that the day's timing costs. If not, it must be timed in full."""
    return (
        strain <= EDGE
        and not terms.move
        and not terms.rough_sums
        and not truck.takes_breaks
        and truck.hour_cost <= terms.strain
        and not (terms.depot.wave and counts_hours(truck))
    )


@inlined
def leaves_by(leg: RouteLeg, start: float, depot: DepotHours) -> float:
    """When the leg must begin, for the stop at its end to `start` by then."""
    sets_out = start - leg.drive
    return last_loading(depot, sets_out) - leg.back if leg.reload else sets_out


@inlined
def _sets_out(head: Head, leg: RouteLeg, depot: DepotHours) -> float:
    """When `leg.drive` can begin."""
    return next_loading(depot, head.completion + leg.back) if leg.reload else head.completion
