"""Ruins for gains that need more than a few strings: whole routes, and whole groups of orders.

One ruin may take up the absent orders of a district, may empty routes or their far-flung parts, and
may keep the emptied trucks from being used again. So a group that only pays together is served or
dropped as one, and one large truck and several small ones can take each other's place.
"""

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.annealing.recreate import Manner, priced
from tara.coordinator.search.annealing.state import (
    SearchState,
    add_to_pool,
    find_spares,
    refresh,
    take_out,
)
from tara.coordinator.search.inputs.build import neighbours_of
from tara.coordinator.search.inputs.rng import below, uniform
from tara.coordinator.search.routes.legs import road

MOST_OFTEN = 0.2  # share of the iterations
EFFORT = 1200  # orders moved, times the cube root of the iterations: such gains are found early
SCANS_PER_ORDER = 100  # looking at so many orders takes as long as moving one
WIDEST = 300  # orders in a district, on either side of a stop, or wanted from several routes
TAKE_UP = 0.5  # chance of starting from an absent order
ONLY_TAKE_UP = 0.25
ONE_ROUTE = 0.5
WHOLE_ROUTES = 0.6
SHUN_EMPTIED = 0.5
INTO_SPARE = 0.25
KEEP_SEQUENCE = 0.5
INSIST_ON_ALL = 0.25


@inlined
def is_time_to_ruin_widely(state: SearchState) -> bool:
    is_within_effort = (state.tally.wide_effort / EFFORT) ** 3.0 < state.tally.iterations
    return is_within_effort and uniform(state.rng) < MOST_OFTEN


@inlined
def ruin_widely(state: SearchState) -> Manner:
    rng, tally = state.rng, state.tally
    seed = below(rng, len(state.pool))
    if tally.absent and uniform(rng) < TAKE_UP:
        seed = _missed_order(state)
        _take_up_district(state, seed)
    leading = min(1, tally.pooled)  # the seed goes in first, whatever it costs
    if not (leading and uniform(rng) < ONLY_TAKE_UP):
        _empty_routes(state, seed)
    find_spares(state)
    tally.wide_effort += tally.pooled + len(state.pool) // SCANS_PER_ORDER
    return Manner(
        unsorted=tally.pooled if uniform(rng) < KEEP_SEQUENCE else leading,
        into_spare=uniform(rng) < INTO_SPARE,
        insisted=tally.pooled if uniform(rng) < INSIST_ON_ALL else leading,
    )


@inlined
def _missed_order(state: SearchState) -> int:
    """An absent order, drawn in proportion to what its absence costs."""
    drawn, total = NONE, 0.0
    for order in range(len(state.pool)):
        stop = state.trial.stops[order]
        if stop.truck == NONE:
            loss = priced(stop.absence_cost, stop.claim, state.inputs.terms)
            total += loss
            if uniform(state.rng) * total <= loss:
                drawn = order
    return drawn


@inlined
def _take_up_district(state: SearchState, seed: int) -> None:
    """Pools the seed, and the absent orders around it, at most as far from it as the depot is."""
    stops, centre = state.trial.stops, state.trial.stops[seed].place
    depot = state.trial.trucks[below(state.rng, len(state.trial.trucks))].depot
    radius = uniform(state.rng) * road(state.inputs.roads, centre, depot)[1]
    for step in range(len(state.pool)):
        order = (seed + step) % len(state.pool)
        if stops[order].truck != NONE or state.tally.pooled == WIDEST:
            continue
        if order == seed or road(state.inputs.roads, centre, stops[order].place)[1] <= radius:
            add_to_pool(state, order)


@inlined
def _empty_routes(state: SearchState, seed: int) -> None:
    """Those of the seed's neighbours, and after them any."""
    rng, tally, orders = state.rng, state.tally, len(state.pool)
    wanted = tally.pooled + 1
    if uniform(rng) >= ONE_ROUTE:
        wanted += below(rng, min(WIDEST, orders - tally.absent))
    whole, shun = uniform(rng) < WHOLE_ROUTES, uniform(rng) < SHUN_EMPTIED
    near, offset = neighbours_of(state.inputs, seed, False), below(rng, orders)
    for step in range(len(near) + orders):
        order = near[step] if step < len(near) else (offset + step) % orders
        number = state.trial.stops[order].truck
        if number != NONE and not state.marks[number].touched:
            _remove_stretch(state, order, whole)
            refresh(state, number)
            truck = state.trial.trucks[number]
            if shun and truck.alike != NONE:
                state.alike[truck.alike].shunned_at = tally.iterations
            if tally.pooled >= wanted:
                return


@inlined
def _remove_stretch(state: SearchState, order: int, whole: bool) -> None:
    """The order's whole route, or its part between a long leg before it and a long one after."""
    stops = state.trial.stops
    truck = state.trial.trucks[stops[order].truck]
    first, at, longest = order, order, 0.0
    for _ in range(WIDEST):
        if at == truck.first:
            break
        length = stops[at].distance * uniform(state.rng)
        if whole or length > longest:
            first, longest = at, length
        at = stops[at].before
    end, at, longest = stops[order].after, order, 0.0
    for _ in range(WIDEST):
        if at == truck.last:
            break
        at = stops[at].after
        length = stops[at].distance * uniform(state.rng)
        if whole or length > longest:
            end, longest = at, length
    while first != end:
        following = stops[first].after
        take_out(state, first, False)
        first = following
