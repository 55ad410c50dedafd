"""Puts the pooled orders back one by one, each where it costs least."""

import math
from typing import NamedTuple

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.annealing.state import State, added_cost, find_spares, refresh
from tara.coordinator.search.inputs.build import Inputs, Terms
from tara.coordinator.search.inputs.rng import below, uniform
from tara.coordinator.search.inputs.windows import set_window
from tara.coordinator.search.pricing.insertion import scan_route, time_cost_with
from tara.coordinator.search.pricing.places import clear_shortlist, insert
from tara.coordinator.search.routes.legs import road
from tara.coordinator.search.routes.stops import Stop, may_carry

NEAR_TRUCKS = 12  # those of an order's neighbours are tried first
NEAR_ORDERS = 40
FAR_TRUCKS = 40  # and then so many others, if the near ones have no good place
OPEN_A_TRUCK = 0.02  # chance of forcing the first order into a spare truck
# Orders that do not pay one by one may pay together, so at times each may cost more than its skip.
BE_EAGER = 0.5
MOST_EAGER = 3.0

_ONE_SPARE, _NEAR, _FAR = range(3)  # the stages of looking for a truck


class Manner(NamedTuple):
    """How the first orders of the pool are treated."""

    unsorted: int  # so many keep their turn
    into_spare: bool  # the first opens a spare truck, if it can
    insisted: int  # so many go in if they fit, even if skipping them is cheaper


@inlined
def usual_manner(state: State) -> Manner:
    return Manner(0, uniform(state.rng) < OPEN_A_TRUCK, 0)


@inlined
def recreate(state: State, inputs: Inputs, manner: Manner, allowed: float) -> tuple[float, int]:
    """Gives the added cost and the change in claims unmet. Gives up once past `allowed`."""
    pool = state.pool[: state.tally.pooled]
    _sort_pool(state, inputs, manner.unsorted)
    left_out, skipped = 0, 0.0
    for order in pool:
        stop = state.kept.stops[order]
        if stop.truck == NONE:
            left_out -= stop.claim
            skipped -= stop.absence_cost
    eagerness = 1.0
    if inputs.terms.skips and uniform(state.rng) < BE_EAGER:
        eagerness += (MOST_EAGER - 1.0) * uniform(state.rng)
    for turn in range(len(pool)):
        if priced(added_cost(state) + skipped, left_out, inputs.terms) > allowed:
            return math.inf, 0
        stop, into_spare = state.trial.stops[pool[turn]], manner.into_spare and turn == 0
        worth = stop.absence_cost * eagerness
        if stop.claim or into_spare or turn < manner.insisted:
            worth = math.inf
        if not place(state, inputs, pool[turn], into_spare, worth):
            left_out += stop.claim
            skipped += stop.absence_cost
    return added_cost(state) + skipped, left_out


@inlined
def place(state: State, inputs: Inputs, order: int, into_spare: bool, worth: float) -> bool:
    """Puts the order where it costs least, if it fits and costs less than `worth`."""
    stops, best = state.trial.stops, state.place
    best.cost, best.before = worth, NONE
    _find_place(state, inputs, order, into_spare)
    if best.before == NONE:
        return False
    _aim(stops[order], inputs, best.window)
    insert(stops, order, best)
    refresh(state, inputs, stops[order].truck)
    if state.trial.trucks[stops[order].truck].length == 1:
        find_spares(state)
    return True


@inlined
def priced(cost: float, left_out: int, terms: Terms) -> float:
    return cost + left_out * terms.left_out if left_out else cost


@inlined
def _sort_pool(state: State, inputs: Inputs, first: int) -> None:
    """By one of several keys, so that different orders get the first choice."""
    draw = below(state.rng, 14)
    for count in range(first, state.tally.pooled):
        order = state.pool[count]
        stop, key = state.trial.stops[order], uniform(state.rng)
        if draw < 3:
            key = -stop.load.pallets - stop.load.slots
        elif draw < 6:
            distance = road(inputs.roads, state.trial.trucks[0].depot, stop.place)[1]
            key = distance if draw == 3 else -distance
        elif draw < 8:
            key = stop.window.latest - stop.window.earliest + 1e-6 * key
        elif draw < 10:
            key = stop.window.earliest if draw == 8 else -stop.window.latest
        slot = count
        while slot > first and state.pool_keys[slot - 1] > key:
            state.pool[slot], state.pool_keys[slot] = (
                state.pool[slot - 1],
                state.pool_keys[slot - 1],
            )
            slot -= 1
        state.pool[slot], state.pool_keys[slot] = order, key


@inlined
def _find_place(state: State, inputs: Inputs, order: int, into_spare: bool) -> None:
    """Leaves the cheapest place in `state.place`, if one beats the cost that stands there."""
    stops, trucks = state.trial
    new, best = stops[order], state.place
    everywhere = not inputs.neighbours.shape[2]
    state.tally.insertions += 1
    windows = max(1, new.window_count)
    favoured = below(state.rng, windows) if new.window_count else 0  # where costs are equal
    for stage in range(_ONE_SPARE if into_spare else _NEAR, _FAR + 1):
        candidates = state.candidates[: _choose_trucks(state, inputs, order, stage)]
        for turn in range(windows):
            window, to_beat = (favoured + turn) % windows, best.cost
            _aim(new, inputs, window)
            clear_shortlist(state.shortlist)
            for truck in candidates:
                scan_route(stops, trucks[truck], order, inputs, state.rng, best, state.shortlist)
            _settle_shortlist(state, inputs, order)
            if best.cost < to_beat:
                best.window = window
        if everywhere:
            continue
        if best.before != NONE and (stage == _ONE_SPARE or _is_good(state, inputs, order)):
            return
        if stage == _NEAR and not new.claim:  # no far truck is likely to make it pay
            return


@inlined
def _aim(order: Stop, inputs: Inputs, window: int) -> None:
    if order.window_count:
        set_window(order.window, inputs.windows[order.first_window + window])


@inlined
def _settle_shortlist(state: State, inputs: Inputs, order: int) -> None:
    """Times the shortlisted places in full, best estimate first, until none can win."""
    best = state.place
    for entry in state.shortlist:
        if entry.cost >= best.cost:
            return
        cost = entry.driving + time_cost_with(state.trial, order, entry, inputs, state.work)
        if cost < best.cost:
            best.cost, best.before = cost, entry.before
            best.reload, best.reload_after = entry.reload, entry.reload_after


@inlined
def _is_good(state: State, inputs: Inputs, order: int) -> bool:
    """Whether the place costs no more than a trip of its own, which a far truck could drive."""
    best, new, terms = state.place, state.trial.stops[order], inputs.terms
    truck = state.trial.trucks[state.trial.stops[best.before].truck]
    if not truck.length and terms.hard and not terms.move:
        return False
    hours_out, distance_out = road(inputs.roads, truck.depot, new.place)
    hours_back, distance_back = road(inputs.roads, new.place, truck.depot)
    own_trip = truck.distance_cost * (distance_out + distance_back)
    own_trip += truck.hour_cost * (hours_out + new.unloading + hours_back)
    return best.cost <= own_trip * (1 + 1e-9)


@inlined
def _choose_trucks(state: State, inputs: Inputs, order: int, stage: int) -> int:
    """Fills `state.candidates`, and gives their number."""
    count, (stops, trucks) = 0, state.trial
    new = stops[order]
    if new.only_truck != NONE:
        return _add_truck(state, inputs, new, new.only_truck, count)
    if stage == _ONE_SPARE:
        spare = state.alike[below(state.rng, len(state.alike))].spare
        return _add_truck(state, inputs, new, spare, count)
    if stage == _NEAR:
        count = _add_truck(state, inputs, new, new.promised_truck, count)
        for truck in state.touched[: state.tally.touched]:
            if trucks[truck].length:
                count = _add_truck(state, inputs, new, truck, count)
        for neighbour in inputs.neighbours[0, order, :NEAR_ORDERS]:
            count = _add_truck(state, inputs, new, stops[neighbour].truck, count)
            if count >= NEAR_TRUCKS:
                break
    else:
        truck = below(state.rng, len(trucks))
        for _ in range(len(trucks)):
            truck = truck + 1 if truck + 1 < len(trucks) else 0
            if trucks[truck].length:
                count = _add_truck(state, inputs, new, truck, count)
                if count >= FAR_TRUCKS and inputs.neighbours.shape[2]:
                    break
    last_resort = stage == _FAR and state.place.before == NONE
    for alike in state.alike:
        if last_resort or alike.shunned_at != state.tally.iterations:
            count = _add_truck(state, inputs, new, alike.spare, count)
    return count


@inlined
def _add_truck(state: State, inputs: Inputs, new: Stop, truck: int, count: int) -> int:
    if truck == NONE or state.marks[truck].scanned_at == state.tally.insertions:
        return count
    state.marks[truck].scanned_at = state.tally.insertions
    if not may_carry(state.trial.trucks[truck], truck, new, inputs.suits):
        return count
    state.candidates[count] = truck
    return count + 1
