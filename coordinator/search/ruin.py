"""Takes strings of stops out of days that pass near one order.

The method is Christiaens and Vanden Berghe's (Transportation Science 54(2), 2020). Trading the
ends of two days is added, as reinsertion alone seldom moves half a day to another truck.
"""

from tara.coordinator.model.jit import inlined
from tara.coordinator.search.chain import Chain, add_to_pool, find_spares, refresh
from tara.coordinator.search.chance import below, uniform
from tara.coordinator.search.days import NONE, join, unlink
from tara.coordinator.search.model import Model

MEAN_REMOVED = 10
LONGEST_STRING = 10
SPLIT_STRING = 0.5  # chance of leaving a run of stops in the middle of a string
LONGER_RUN = 0.9  # chance that this run grows by another stop
BY_PLACE_AND_TIME = 0.5
TRADE_ENDS = 0.2
TRADE_WITH_SPARE = 0.05
MOST_RETRIED = 10  # of the orders that are in no truck


@inlined
def ruin(chain: Chain, model: Model) -> None:
    dice, stops, tally = chain.dice, chain.trial.stops, chain.tally[0]
    orders = len(chain.pool)
    if tally.left_out:
        _retry_left_out(chain)
    longest = max(1.0, min(LONGEST_STRING, (orders - tally.left_out) / max(1, tally.used)))
    strings = int(1 + uniform(dice) * (4 * MEAN_REMOVED / (1 + longest) - 1))
    seed = below(dice, orders)
    if tally.pooled and uniform(dice) < 0.5:
        seed = chain.pool[0]  # make room where it is wanted
    cut = other_cut = NONE
    for order in model.neighbours[int(uniform(dice) < BY_PLACE_AND_TIME), seed]:
        truck = stops[order].truck
        if truck != NONE and not chain.is_touched[truck]:
            gap = _remove_string(chain, order, longest)
            refresh(chain, model, truck)
            if cut == NONE:
                cut = gap
            elif other_cut == NONE or uniform(dice) < 0.3:
                other_cut = gap
            if tally.touched >= strings:
                break
    find_spares(chain, model)
    draw = uniform(dice)
    if cut != NONE and draw < TRADE_WITH_SPARE:
        spare = chain.spares[below(dice, len(chain.spares))]
        other_cut = chain.trial.trucks[spare].first if spare != NONE else other_cut
    if other_cut != NONE and draw < TRADE_ENDS and stops[cut].truck != stops[other_cut].truck:
        if len(chain.spares) > 1 and uniform(dice) < 0.5:  # in a mixed fleet, trade whole days
            cut = chain.trial.trucks[stops[cut].truck].first
            other_cut = chain.trial.trucks[stops[other_cut].truck].first
        _trade_ends(chain, model, cut, other_cut)


@inlined
def _retry_left_out(chain: Chain) -> None:
    orders = len(chain.pool)
    start = below(chain.dice, orders)
    for step in range(orders):
        if chain.trial.stops[(start + step) % orders].truck == NONE:
            add_to_pool(chain, (start + step) % orders)
            if chain.tally[0].pooled >= min(MOST_RETRIED, chain.tally[0].left_out):
                return


@inlined
def _remove_string(chain: Chain, order: int, longest: float) -> int:
    """Removes a string of stops around `order`, and gives the stop before its last gap."""
    dice, stops = chain.dice, chain.trial.stops
    day = chain.trial.trucks[stops[order].truck]
    length = min(day.length, int(1 + uniform(dice) * min(day.length, longest)))
    spared = 0
    if 1 < length < day.length and uniform(dice) < SPLIT_STRING:
        spared = 1
        while length + spared < day.length and uniform(dice) < LONGER_RUN:
            spared += 1
    # Grow the span from the order, to either side as far as the day reaches.
    first = last = order
    to_the_left = below(dice, length + spared)
    for step in range(length + spared - 1):
        at_the_end = stops[last].after == day.last
        if at_the_end or (step < to_the_left and stops[first].before != day.first):
            first = stops[first].before
        else:
            last = stops[last].after
    spared_from = 1 + below(dice, length - 1) if spared else length
    merge, stop = uniform(dice) < 0.5, first
    for position in range(length + spared):
        following = stops[stop].after
        if not spared_from <= position < spared_from + spared:
            # Unless trips are to merge, the next stop inherits a reload.
            stops[following].reload = not merge and (stops[following].reload or stops[stop].reload)
            unlink(stops, stop)
            add_to_pool(chain, stop)
        stop = following
    gap: int = stops[stop].before
    return gap


@inlined
def _trade_ends(chain: Chain, model: Model, cut: int, other_cut: int) -> None:
    """Each of two trucks drives the rest of the other's day, if that breaks no hard rule."""
    stops = chain.trial.stops
    _swap_ends(chain, model, cut, other_cut)
    if (
        chain.trial.trucks[stops[cut].truck].cost + chain.trial.trucks[stops[other_cut].truck].cost
        > 1e300
    ):
        _swap_ends(chain, model, cut, other_cut)
    find_spares(chain, model)


@inlined
def _swap_ends(chain: Chain, model: Model, cut: int, other_cut: int) -> None:
    stops, trucks = chain.trial.stops, chain.trial.trucks
    last, other_last = trucks[stops[cut].truck].last, trucks[stops[other_cut].truck].last
    # Trade everything after the cuts, end markers included, and then trade the markers back.
    rest, other_rest = stops[cut].after, stops[other_cut].after
    join(stops, cut, other_rest)
    join(stops, other_cut, rest)
    final, other_final = stops[other_last].before, stops[last].before
    join(stops, final, last)
    join(stops, other_final, other_last)
    for stop in (cut, other_cut):
        refresh(chain, model, stops[stop].truck)
