"""Puts the pooled orders back one by one, each where it costs least."""

import math
from typing import NamedTuple

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.annealing.placing import place
from tara.coordinator.search.annealing.state import SearchState, added_cost
from tara.coordinator.search.inputs.load import SLOTS
from tara.coordinator.search.inputs.rng import below, uniform
from tara.coordinator.search.inputs.terms import Terms
from tara.coordinator.search.routes.legs import road
from tara.coordinator.search.routes.stops import RouteStop

OPEN_A_TRUCK = 0.02  # chance of forcing the first order into a spare truck
# Orders that do not pay one by one may pay together, so at times each may cost more than its skip.
BE_EAGER = 0.5
MOST_EAGER = 3.0
# An estimate may be too high, so at times a place is timed though it seems to be over the budget.
LOOK_BEYOND_BUDGET = 0.1


class Manner(NamedTuple):
    """How the first orders of the pool are treated."""

    unsorted: int  # so many keep their turn
    into_spare: bool  # the first opens a spare truck, if it can
    insisted: int  # so many go in if they fit, even if skipping them is cheaper


@inlined
def usual_manner(state: SearchState) -> Manner:
    return Manner(0, uniform(state.rng) < OPEN_A_TRUCK, 0)


@inlined
def recreate(state: SearchState, manner: Manner, allowed: float) -> tuple[float, int]:
    """Gives the added cost and the change in claims unmet. Gives up once past `allowed`."""
    pool = state.pool[: state.tally.pooled]
    _sort_pool(state, manner.unsorted)
    left_out, skipped = 0, 0.0
    for order in pool:
        stop = state.kept.stops[order]
        if stop.truck == NONE:
            left_out -= stop.claim
            skipped -= stop.absence_cost
    eagerness = 1.0
    if state.inputs.terms.skips and uniform(state.rng) < BE_EAGER:
        eagerness += (MOST_EAGER - 1.0) * uniform(state.rng)
    heeds_budget = uniform(state.rng) >= LOOK_BEYOND_BUDGET
    for turn in range(len(pool)):
        budget = allowed - priced(added_cost(state) + skipped, left_out, state.inputs.terms)
        if budget < 0.0:
            return math.inf, 0
        stop, into_spare = state.trial.stops[pool[turn]], manner.into_spare and turn == 0
        worth = stop.absence_cost * eagerness
        if stop.claim or into_spare or turn < manner.insisted:
            worth = math.inf
        if heeds_budget:
            worth = min(worth, budget)
        if not place(state, pool[turn], into_spare, worth):
            left_out += stop.claim
            skipped += stop.absence_cost
    return added_cost(state) + skipped, left_out


@inlined
def priced(cost: float, left_out: int, terms: Terms) -> float:
    return cost + left_out * terms.left_out if left_out else cost


@inlined
def _sort_pool(state: SearchState, first: int) -> None:
    """By one of several keys, so that different orders get the first choice."""
    draw = below(state.rng, 14)
    for count in range(first, state.tally.pooled):
        order = state.pool[count]
        key = _sort_key(state, state.trial.stops[order], draw)
        slot = count
        while slot > first and state.pool_keys[slot - 1] > key:
            state.pool[slot] = state.pool[slot - 1]
            state.pool_keys[slot] = state.pool_keys[slot - 1]
            slot -= 1
        state.pool[slot], state.pool_keys[slot] = order, key


@inlined
def _sort_key(state: SearchState, stop: RouteStop, draw: int) -> float:
    chance = uniform(state.rng)
    if draw < 3:
        return -stop.load[0] - stop.load[SLOTS]
    if draw < 6:
        distance = road(state.inputs.roads, state.trial.trucks[0].depot, stop.place)[1]
        return distance if draw == 3 else -distance
    if draw < 8:
        return stop.window.latest - stop.window.earliest + 1e-6 * chance
    if draw < 10:
        return stop.window.earliest if draw == 8 else -stop.window.latest
    return chance
