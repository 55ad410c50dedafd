"""Puts the pooled orders back one by one, each where it costs least."""

import math

from tara.coordinator.model.columns import NONE
from tara.coordinator.model.jit import inlined
from tara.coordinator.model.problem import ALL_RULES
from tara.coordinator.search.general import may_carry
from tara.coordinator.search.general_insertion import scan_general, time_cost_with
from tara.coordinator.search.hard import scan_hard
from tara.coordinator.search.inputs import PRICED_TIMES, Inputs
from tara.coordinator.search.legs import leg
from tara.coordinator.search.places import insert
from tara.coordinator.search.rng import below, uniform
from tara.coordinator.search.soft_insertion import scan_soft, window_cost_with
from tara.coordinator.search.state import State, added_cost, find_spares, refresh

NEAR_TRUCKS = 12  # those of an order's neighbours are tried first
NEAR_ORDERS = 40
FAR_TRUCKS = 40  # and then so many others, if the near ones have no good place
OPEN_A_TRUCK = 0.02  # chance of forcing the first order into a spare truck
# Orders that do not pay one by one may pay together, so at times each may cost more than its skip.
BE_EAGER = 0.5
MOST_EAGER = 3.0


@inlined
def recreate(state: State, inputs: Inputs, allowed: float) -> tuple[float, int]:
    """Gives the added cost and the change in claims unmet. Gives up once past `allowed`."""
    tally = state.tally[0]
    _sort_pool(state, inputs)
    left_out, skipped = 0, 0.0
    for order in state.pool[: tally.pooled]:
        if state.kept.stops[order].truck == NONE:
            left_out -= inputs.claims[order]
            skipped -= inputs.absence_costs[order]
    only_spare, eagerness = uniform(state.rng) < OPEN_A_TRUCK, 1.0
    if inputs.terms.skips and uniform(state.rng) < BE_EAGER:
        eagerness += (MOST_EAGER - 1.0) * uniform(state.rng)
    for order in state.pool[: tally.pooled]:
        if priced(added_cost(state) + skipped, left_out, inputs) > allowed:
            return math.inf, 0
        if not place(state, inputs, order, only_spare, eagerness):
            left_out += inputs.claims[order]
            skipped += inputs.absence_costs[order]
        only_spare = False
    return added_cost(state) + skipped, left_out


@inlined
def place(state: State, inputs: Inputs, order: int, only_spare: bool, eagerness: float) -> bool:
    """Puts the order where it costs least, if it fits and is worth that."""
    stops, best = state.trial.stops, state.places[0]
    best.cost, best.before, best.way = math.inf, NONE, 0
    if not (inputs.claims[order] or only_spare):
        best.cost = inputs.absence_costs[order] * eagerness
    _find_place(state, inputs, order, only_spare)
    if best.before == NONE:
        return False
    insert(stops, order, best)
    refresh(state, inputs, stops[order].truck)
    if state.trial.trucks[stops[order].truck].length == 1:
        find_spares(state, inputs)
    return True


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
            key = leg(inputs.legs.roads, state.trial.trucks[0].depot, stop.place)[1] * (
                1 if draw == 3 else -1
            )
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
    """Leaves the cheapest place in `state.places[0]`, if one beats the cost that stands there."""
    routes, best, shortlist = state.trial, state.places[0], state.places[1:]
    stops, new, legs, terms = routes.stops, routes.stops[order], inputs.legs, inputs.terms
    everywhere = not inputs.neighbours.shape[2]
    state.tally[0].insertions += 1
    for stage in range(0 if only_spare else 1, 3):
        if PRICED_TIMES:
            for entry in shortlist:
                entry.cost = math.inf
        for truck in state.candidates[: _choose_trucks(state, inputs, order, stage)]:
            day = routes.trucks[truck]
            if ALL_RULES:
                scan_general(stops, day, new, legs, terms, state.rng, best, shortlist)
            elif PRICED_TIMES:
                scan_soft(stops, day, new, legs, terms, state.rng, best, shortlist)
            else:
                scan_hard(stops, day, new, legs, state.rng, best)
        if PRICED_TIMES:
            _settle_shortlist(state, inputs, order)
        if everywhere:
            continue
        if best.before != NONE and (stage == 0 or _is_good(state, inputs, order)):
            return
        if stage == 1 and not inputs.claims[order]:  # no far truck is likely to make it pay
            return


@inlined
def _settle_shortlist(state: State, inputs: Inputs, order: int) -> None:
    """Times the shortlisted places in full, best estimate first, until none can win."""
    best, roads = state.places[0], inputs.legs.roads
    for entry in state.places[1:]:
        if entry.cost >= best.cost:
            return
        if ALL_RULES:
            timing = time_cost_with(state.trial, order, entry, roads, inputs.terms, state.work)
        else:
            timing = window_cost_with(state.trial, order, entry, roads, inputs.terms, state.work)
        if entry.driving + timing < best.cost:
            best.cost, best.before, best.way = entry.driving + timing, entry.before, entry.way


@inlined
def _is_good(state: State, inputs: Inputs, order: int) -> bool:
    """Whether the place costs no more than a trip of its own, which a far truck could drive."""
    best, new = state.places[0], state.trial.stops[order]
    day = state.trial.trucks[state.trial.stops[best.before].truck]
    hours_out, way_out = leg(inputs.legs.roads, day.depot, new.place)
    hours_back, way_back = leg(inputs.legs.roads, new.place, day.depot)
    own_trip = day.distance_cost * (way_out + way_back)
    if ALL_RULES:
        own_trip += day.hour_cost * (hours_out + new.unloading + hours_back)
    good: bool = best.cost <= own_trip * (1 + 1e-9)
    return good and (day.length > 0 or PRICED_TIMES)


@inlined
def _choose_trucks(state: State, inputs: Inputs, order: int, stage: int) -> int:
    """Fills `state.candidates`. Stage 0: one spare; 1: near, changed and spare; 2: the others."""
    count, trucks = 0, state.trial.trucks
    if ALL_RULES and state.trial.stops[order].only_truck != NONE:
        return _add_truck(state, inputs, order, state.trial.stops[order].only_truck, count)
    if stage == 0:
        spare = state.spares[below(state.rng, len(state.spares))]
        return _add_truck(state, inputs, order, spare, count)
    if stage == 1:
        if ALL_RULES:
            count = _add_truck(state, inputs, order, state.trial.stops[order].told_truck, count)
        for truck in state.touched[: state.tally[0].touched]:
            if trucks[truck].length:
                count = _add_truck(state, inputs, order, truck, count)
        for neighbour in inputs.neighbours[0, order, :NEAR_ORDERS]:
            count = _add_truck(state, inputs, order, state.trial.stops[neighbour].truck, count)
            if count >= NEAR_TRUCKS:
                break
        for spare in state.spares:
            count = _add_truck(state, inputs, order, spare, count)
        return count
    truck = below(state.rng, len(trucks))
    for _ in range(len(trucks)):
        truck = truck + 1 if truck + 1 < len(trucks) else 0
        if trucks[truck].length:
            count = _add_truck(state, inputs, order, truck, count)
            if count >= FAR_TRUCKS and inputs.neighbours.shape[2]:
                break
    return count


@inlined
def _add_truck(state: State, inputs: Inputs, order: int, truck: int, count: int) -> int:
    if truck == NONE or state.scanned[truck] == state.tally[0].insertions:
        return count
    state.scanned[truck] = state.tally[0].insertions
    if ALL_RULES and not may_carry(
        state.trial.trucks[truck], truck, state.trial.stops[order], inputs.suits
    ):
        return count
    state.candidates[count] = truck
    return count + 1
