"""Takes strings of stops out of routes that pass near one order.

The method is Christiaens and Vanden Berghe's (Transportation Science 54(2), 2020). Trading the
ends of two routes is added, as reinsertion alone seldom moves half a route to another truck.
"""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.annealing.state import (
    SearchState,
    add_to_pool,
    find_spares,
    refresh,
    take_out,
)
from tara.coordinator.search.inputs.build import neighbours_of
from tara.coordinator.search.inputs.rng import below, uniform
from tara.coordinator.search.routes.stops import RouteStop, join

MEAN_REMOVED = 10
LONGEST_STRING = 10
SPLIT_STRING = 0.5  # chance of leaving a run of stops in the middle of a string
LONGER_RUN = 0.9  # chance that this run grows by another stop
BY_PLACE_AND_TIME = 0.5
TRADE_ENDS = 0.2
TRADE_WITH_SPARE = 0.05
MERGE_TRIPS = 0.2
MOST_RETRIED = 10  # of the orders that are in no truck


@inlined
def ruin(state: SearchState) -> None:
    if state.tally.left_out:
        _retry_left_out(state)
    cut, other_cut = _remove_strings(state)
    find_spares(state)
    _trade_at_times(state, cut, other_cut)


@inlined
def _remove_strings(state: SearchState) -> tuple[int, int]:
    """Gives the stops before the gaps in two of the routes, or NONE."""
    rng, tally, orders = state.rng, state.tally, len(state.pool)
    longest = max(1.0, min(LONGEST_STRING, (orders - tally.absent) / max(1, tally.used)))
    strings = int(1 + uniform(rng) * (4 * MEAN_REMOVED / (1 + longest) - 1))
    seed = below(rng, orders)
    if tally.pooled and uniform(rng) < 0.5:
        seed = state.pool[0]  # make room where it is wanted
    cut = other_cut = NONE
    retried, skips = 0, state.inputs.terms.skips
    for order in neighbours_of(state.inputs, seed, uniform(rng) < BY_PLACE_AND_TIME):
        truck = state.trial.stops[order].truck
        if skips and retried < MOST_RETRIED and _is_skipped(state.kept.stops[order]):
            add_to_pool(state, order)
            retried += 1
        elif truck != NONE and not state.marks[truck].touched:
            gap = _remove_string(state, order, longest)
            refresh(state, truck)
            if cut == NONE:
                cut = gap
            elif other_cut == NONE or uniform(rng) < 0.3:
                other_cut = gap
            if tally.touched >= strings:
                break
    return cut, other_cut


@inlined
def _trade_at_times(state: SearchState, cut: int, other_cut: int) -> None:
    rng, stops, trucks = state.rng, state.trial.stops, state.trial.trucks
    draw = uniform(rng)
    if cut != NONE and draw < TRADE_WITH_SPARE:
        spare = state.alike[below(rng, len(state.alike))].spare
        other_cut = trucks[spare].first if spare != NONE else other_cut
    if other_cut != NONE and draw < TRADE_ENDS and stops[cut].truck != stops[other_cut].truck:
        if len(state.alike) > 1 and uniform(rng) < 0.5:  # in a mixed fleet, trade whole routes
            cut = trucks[stops[cut].truck].first
            other_cut = trucks[stops[other_cut].truck].first
        _trade_ends(state, cut, other_cut)


@inlined
def _is_skipped(order: RouteStop) -> bool:
    return order.truck == NONE and not order.claim


@inlined
def _retry_left_out(state: SearchState) -> None:
    orders = len(state.pool)
    start = below(state.rng, orders)
    for step in range(orders):
        order = (start + step) % orders
        if state.trial.stops[order].truck == NONE and state.trial.stops[order].claim:
            add_to_pool(state, order)
            if state.tally.pooled >= min(MOST_RETRIED, state.tally.left_out):
                return


@inlined
def _remove_string(state: SearchState, order: int, longest: float) -> int:
    """Removes a string of stops around `order`, and gives the stop before its last gap."""
    rng, stops = state.rng, state.trial.stops
    truck = state.trial.trucks[stops[order].truck]
    length = min(truck.length, int(1 + uniform(rng) * min(truck.length, longest)))
    spared = 0
    if 1 < length < truck.length and uniform(rng) < SPLIT_STRING:
        spared = 1
        while length + spared < truck.length and uniform(rng) < LONGER_RUN:
            spared += 1
    # Grow the span from the order, to either side as far as the route reaches.
    first = last = order
    to_the_left = below(rng, length + spared)
    for step in range(length + spared - 1):
        at_the_end = stops[last].after == truck.last
        if at_the_end or (step < to_the_left and stops[first].before != truck.first):
            first = stops[first].before
        else:
            last = stops[last].after
    spared_from = 1 + below(rng, length - 1) if spared else length
    merge, stop = uniform(rng) < MERGE_TRIPS, first
    for position in range(length + spared):
        following = stops[stop].after
        if not spared_from <= position < spared_from + spared:
            take_out(state, stop, merge)
        stop = following
    return stops[stop].before


@inlined
def _trade_ends(state: SearchState, cut: int, other_cut: int) -> None:
    """Each of two trucks drives the rest of the other's route, if that breaks no hard rule."""
    stops, trucks = state.trial.stops, state.trial.trucks
    _swap_ends(state, cut, other_cut)
    if trucks[stops[cut].truck].cost + trucks[stops[other_cut].truck].cost == math.inf:
        _swap_ends(state, cut, other_cut)
    find_spares(state)


@kernel
def _swap_ends(state: SearchState, cut: int, other_cut: int) -> None:
    stops, trucks = state.trial.stops, state.trial.trucks
    last, other_last = trucks[stops[cut].truck].last, trucks[stops[other_cut].truck].last
    # Trade everything after the cuts, end markers included, and then trade the markers back.
    rest, other_rest = stops[cut].after, stops[other_cut].after
    join(stops, cut, other_rest)
    join(stops, other_cut, rest)
    final, other_final = stops[other_last].before, stops[last].before
    join(stops, final, last)
    join(stops, other_final, other_last)
    refresh(state, stops[cut].truck)
    refresh(state, stops[other_cut].truck)
