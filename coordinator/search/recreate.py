"""Puts the pooled orders back one by one, each where it costs least."""

import math

from tara.coordinator.model.jit import inlined
from tara.coordinator.search.hard import scan_hard
from tara.coordinator.search.inputs import Inputs
from tara.coordinator.search.rng import below, uniform
from tara.coordinator.search.routes import NONE
from tara.coordinator.search.soft_insertion import insert, scan_soft, settle_shortlist
from tara.coordinator.search.state import State, added_cost, find_spares, refresh

NEAR_TRUCKS = 12  # those of an order's neighbours are tried first
NEAR_ORDERS = 40
FAR_TRUCKS = 40  # and then so many others, if the near ones have no good place
OPEN_A_TRUCK = 0.02  # chance of forcing the first order into a spare truck


@inlined
def recreate(state: State, inputs: Inputs, allowed: float) -> tuple[float, int]:
    """Gives the added cost and the change in orders left out. Gives up once past `allowed`."""
    tally, stops = state.tally[0], state.trial.stops
    _sort_pool(state, inputs)
    left_out = 0
    for order in state.pool[: tally.pooled]:
        left_out -= state.kept.stops[order].truck == NONE
    only_spare = uniform(state.rng) < OPEN_A_TRUCK
    for order in state.pool[: tally.pooled]:
        if priced(added_cost(state), left_out, inputs) > allowed:
            return math.inf, 0
        best = state.places[0]
        _find_place(state, inputs, order, only_spare)
        only_spare = False
        if best.before == NONE:
            left_out += 1
            continue
        insert(stops, order, best)
        refresh(state, inputs, stops[order].truck)
        if state.trial.trucks[stops[order].truck].length == 1:
            find_spares(state, inputs)
    return added_cost(state), left_out


@inlined
def priced(cost: float, left_out: int, inputs: Inputs) -> float:
    return cost + left_out * inputs.terms.left_out if left_out else cost


@inlined
def _sort_pool(state: State, inputs: Inputs) -> None:
    """By one of several keys, so that different orders get the first choice."""
    draw = below(state.rng, 14)
    for count in range(state.tally[0].pooled):
        order = state.pool[count]
        stop, key = state.trial.stops[order], uniform(state.rng)
        if draw < 3:
            key = -stop.pallets - stop.slots
        elif draw < 6:
            key = inputs.legs.distance[0, stop.place] * (1 if draw == 3 else -1)
        elif draw < 8:
            key = stop.latest - stop.earliest + 1e-6 * key
        elif draw < 10:
            key = stop.earliest if draw == 8 else -stop.latest
        slot = count
        while slot and state.pool_keys[slot - 1] > key:
            state.pool[slot], state.pool_keys[slot] = (
                state.pool[slot - 1],
                state.pool_keys[slot - 1],
            )
            slot -= 1
        state.pool[slot], state.pool_keys[slot] = order, key


@inlined
def _find_place(state: State, inputs: Inputs, order: int, only_spare: bool) -> None:
    """Leaves the cheapest place in `state.places[0]`."""
    routes, best, shortlist = state.trial, state.places[0], state.places[1:]
    best.cost, best.before, best.way = math.inf, NONE, 0
    state.tally[0].insertions += 1
    for stage in range(0 if only_spare else 1, 3):
        for entry in shortlist:
            entry.cost = math.inf
        for truck in state.candidates[: _choose_trucks(state, inputs, order, stage)]:
            day, new = routes.trucks[truck], routes.stops[order]
            if inputs.terms.hard:
                scan_hard(routes.stops, day, new, inputs.legs, state.rng, best)
            else:
                scan_soft(
                    routes.stops, day, new, inputs.legs, inputs.terms, state.rng, best, shortlist
                )
        settle_shortlist(
            routes, order, inputs.legs.hours, inputs.terms, state.work, best, shortlist
        )
        if best.before != NONE and (stage == 0 or _is_good(state, inputs, order)):
            return


@inlined
def _is_good(state: State, inputs: Inputs, order: int) -> bool:
    """Whether the place costs no more than a trip of its own, which a far truck could drive."""
    best, place = state.places[0], state.trial.stops[order].place
    day = state.trial.trucks[state.trial.stops[best.before].truck]
    own_trip = inputs.legs.distance[0, place] + inputs.legs.distance[place, 0]
    good: bool = best.cost <= day.distance_cost * own_trip * (1 + 1e-9)
    return good and (day.length > 0 or not inputs.terms.hard)


@inlined
def _choose_trucks(state: State, inputs: Inputs, order: int, stage: int) -> int:
    """Fills `state.candidates`. Stage 0: one spare; 1: near, changed and spare; 2: the others."""
    count, trucks = 0, state.trial.trucks
    if stage == 0:
        return _add_truck(state, state.spares[below(state.rng, len(state.spares))], count)
    if stage == 1:
        for truck in state.touched[: state.tally[0].touched]:
            if trucks[truck].length:
                count = _add_truck(state, truck, count)
        for neighbour in inputs.neighbours[0, order, :NEAR_ORDERS]:
            count = _add_truck(state, state.trial.stops[neighbour].truck, count)
            if count >= NEAR_TRUCKS:
                break
        for spare in state.spares:
            count = _add_truck(state, spare, count)
        return count
    truck = below(state.rng, len(trucks))
    for _ in range(len(trucks)):
        truck = truck + 1 if truck + 1 < len(trucks) else 0
        if trucks[truck].length:
            count = _add_truck(state, truck, count)
            if count >= FAR_TRUCKS:
                break
    return count


@inlined
def _add_truck(state: State, truck: int, count: int) -> int:
    if truck == NONE or state.scanned[truck] == state.tally[0].insertions:
        return count
    state.scanned[truck] = state.tally[0].insertions
    state.candidates[count] = truck
    return count + 1
