"""Puts the pooled orders back one by one, each where it costs least."""

import math

from tara.coordinator.model.jit import inlined
from tara.coordinator.search.chain import Chain, added_cost, find_spares, refresh
from tara.coordinator.search.chance import below, uniform
from tara.coordinator.search.days import NONE
from tara.coordinator.search.hard import scan_hard
from tara.coordinator.search.model import Model
from tara.coordinator.search.soft_insertion import insert, scan_soft, settle_shortlist

NEAR_TRUCKS = 12  # those of an order's neighbours are tried first
NEAR_ORDERS = 40
FAR_TRUCKS = 40  # and then so many others, if the near ones have no good place
OPEN_A_TRUCK = 0.02  # chance of forcing the first order into a spare truck


@inlined
def recreate(chain: Chain, model: Model, allowed: float) -> tuple[float, int]:
    """Gives the added cost and the change in orders left out. Gives up once past `allowed`."""
    tally, stops = chain.tally[0], chain.trial.stops
    _sort_pool(chain, model)
    left_out = 0
    for order in chain.pool[: tally.pooled]:
        left_out -= chain.kept.stops[order].truck == NONE
    only_spare = uniform(chain.dice) < OPEN_A_TRUCK
    for order in chain.pool[: tally.pooled]:
        if priced(added_cost(chain), left_out, model) > allowed:
            return math.inf, 0
        best = chain.places[0]
        _find_place(chain, model, order, only_spare)
        only_spare = False
        if best.before == NONE:
            left_out += 1
            continue
        insert(stops, order, best)
        refresh(chain, model, stops[order].truck)
        if chain.trial.trucks[stops[order].truck].length == 1:
            find_spares(chain, model)
    return added_cost(chain), left_out


@inlined
def priced(cost: float, left_out: int, model: Model) -> float:
    return cost + left_out * model.terms.left_out if left_out else cost


@inlined
def _sort_pool(chain: Chain, model: Model) -> None:
    """By one of several keys, so that different orders get the first choice."""
    draw = below(chain.dice, 14)
    for count in range(chain.tally[0].pooled):
        order = chain.pool[count]
        stop, key = chain.trial.stops[order], uniform(chain.dice)
        if draw < 3:
            key = -stop.pallets - stop.slots
        elif draw < 6:
            key = model.legs.distance[0, stop.place] * (1 if draw == 3 else -1)
        elif draw < 8:
            key = stop.latest - stop.earliest + 1e-6 * key
        elif draw < 10:
            key = stop.earliest if draw == 8 else -stop.latest
        slot = count
        while slot and chain.pool_keys[slot - 1] > key:
            chain.pool[slot], chain.pool_keys[slot] = (
                chain.pool[slot - 1],
                chain.pool_keys[slot - 1],
            )
            slot -= 1
        chain.pool[slot], chain.pool_keys[slot] = order, key


@inlined
def _find_place(chain: Chain, model: Model, order: int, only_spare: bool) -> None:
    """Leaves the cheapest place in `chain.places[0]`."""
    days, best, shortlist = chain.trial, chain.places[0], chain.places[1:]
    best.cost, best.before, best.way = math.inf, NONE, 0
    chain.tally[0].insertions += 1
    for stage in range(0 if only_spare else 1, 3):
        for entry in shortlist:
            entry.cost = math.inf
        for truck in chain.candidates[: _choose_trucks(chain, model, order, stage)]:
            day, new = days.trucks[truck], days.stops[order]
            if model.terms.hard:
                scan_hard(days.stops, day, new, model.legs, chain.dice, best)
            else:
                scan_soft(
                    days.stops, day, new, model.legs, model.terms, chain.dice, best, shortlist
                )
        settle_shortlist(days, order, model.legs.hours, model.terms, chain.work, best, shortlist)
        if best.before != NONE and (stage == 0 or _is_good(chain, model, order)):
            return


@inlined
def _is_good(chain: Chain, model: Model, order: int) -> bool:
    """Whether the place costs no more than a trip of its own, which a far truck could drive."""
    best, place = chain.places[0], chain.trial.stops[order].place
    day = chain.trial.trucks[chain.trial.stops[best.before].truck]
    own_trip = model.legs.distance[0, place] + model.legs.distance[place, 0]
    good: bool = best.cost <= day.distance_cost * own_trip * (1 + 1e-9)
    return good and (day.length > 0 or not model.terms.hard)


@inlined
def _choose_trucks(chain: Chain, model: Model, order: int, stage: int) -> int:
    """Fills `chain.candidates`. Stage 0: one spare; 1: near, changed and spare; 2: the others."""
    count, trucks = 0, chain.trial.trucks
    if stage == 0:
        return _add_truck(chain, chain.spares[below(chain.dice, len(chain.spares))], count)
    if stage == 1:
        for truck in chain.touched[: chain.tally[0].touched]:
            if trucks[truck].length:
                count = _add_truck(chain, truck, count)
        for neighbour in model.neighbours[0, order, :NEAR_ORDERS]:
            count = _add_truck(chain, chain.trial.stops[neighbour].truck, count)
            if count >= NEAR_TRUCKS:
                break
        for spare in chain.spares:
            count = _add_truck(chain, spare, count)
        return count
    truck = below(chain.dice, len(trucks))
    for _ in range(len(trucks)):
        truck = truck + 1 if truck + 1 < len(trucks) else 0
        if trucks[truck].length:
            count = _add_truck(chain, truck, count)
            if count >= FAR_TRUCKS:
                break
    return count


@inlined
def _add_truck(chain: Chain, truck: int, count: int) -> int:
    if truck == NONE or chain.scanned[truck] == chain.tally[0].insertions:
        return count
    chain.scanned[truck] = chain.tally[0].insertions
    chain.candidates[count] = truck
    return count + 1
