"""The cheapest waits along a line, if the depot were always open.

The least cost of the entries so far, as a function of the waiting allowed, is convex, falling and
piecewise linear. It is kept as a sorted list of kinks, and updated entry by entry.
"""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records, overwrite, record
from tara.coordinator.search.waiting.line import LineEntry, cost_at
from tara.protocol.tolerances import DRIFT, EDGE


@record
class Kink:
    at: float
    weight: float


@inlined
def time_within_limits(line: Records[LineEntry], kinks: Records[Kink]) -> float:
    """The convex problem: sets `trial`, and gives its cost."""
    count, cost, floor = 0, 0.0, 0.0
    for entry in line:
        floor = max(floor, entry.floor)
        if entry.ceiling < floor - DRIFT:
            return math.inf
        count = _add_kink(kinks, count, entry.promised, entry.move)
        count = _add_kink(kinks, count, entry.low, entry.early)
        count, rise = _pull_down(kinks, count, max(entry.high, floor), entry.late)
        cost += rise + entry.late * max(0.0, floor - entry.high)
        if entry.move:
            count, rise = _pull_down(kinks, count, max(entry.promised, floor), entry.move)
            cost += rise + entry.move * max(0.0, floor - entry.promised)
        count, rise = _pull_down(kinks, count, max(floor, entry.ceiling), math.inf)
        cost += rise
        entry.trial = max(floor, kinks[count - 1].at) if count else floor
    for k in range(len(line) - 2, -1, -1):
        line[k].trial = min(line[k].trial, line[k + 1].trial)
    return cost


@inlined
def _add_kink(kinks: Records[Kink], count: int, at: float, weight: float) -> int:
    if weight <= 0.0:
        return count
    slot = count
    while slot and kinks[slot - 1].at > at:
        overwrite(kinks[slot], kinks[slot - 1])
        slot -= 1
    kinks[slot].at, kinks[slot].weight = at, weight
    return count + 1


@inlined
def _pull_down(kinks: Records[Kink], count: int, to: float, force: float) -> tuple[int, float]:
    """Moves up to `force` of weight from the highest kinks down to `to`."""
    moved = rise = 0.0
    while count and kinks[count - 1].at > to and force > 0.0:
        top = kinks[count - 1]
        taken = min(top.weight, force)
        rise += taken * (top.at - to)
        moved += taken
        force -= taken
        top.weight -= taken
        if top.weight <= 0.0:
            count -= 1
    return _add_kink(kinks, count, to, moved), rise


@kernel
def shorten(line: Records[LineEntry], most_waiting: float) -> float:
    """Fits `trial` into a span of `most_waiting`, and gives its cost.

    For a given span the best times are the unbounded ones, cut off at its ends. The cost is convex
    in where the span lies, so it is least where an end meets a kink.
    """
    lowest, highest = line[0].trial, line[-1].trial - most_waiting
    for entry in line:
        lowest, highest = max(lowest, entry.floor - most_waiting), min(highest, entry.ceiling)
    if lowest > highest + DRIFT:
        return math.inf
    begins, least = lowest, _cost_in_span(line, lowest, most_waiting)
    for entry in line:
        for kink in (entry.low, entry.high, entry.promised, entry.trial):
            for start in (kink, kink - most_waiting):
                if lowest < start <= highest:
                    cost = _cost_in_span(line, start, most_waiting)
                    if cost < least - EDGE:
                        begins, least = start, cost
    cost = _cost_in_span(line, max(lowest, highest), most_waiting)
    if cost < least - EDGE:
        begins, least = highest, cost
    for entry in line:
        entry.trial = min(max(entry.trial, begins), begins + most_waiting)
    return least


@kernel
def _cost_in_span(line: Records[LineEntry], start: float, length: float) -> float:
    cost = 0.0
    for entry in line:
        cost += cost_at(entry, min(max(entry.trial, start), start + length))
    return cost
