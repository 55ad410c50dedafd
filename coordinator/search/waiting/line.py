"""The cheapest times for a truck's day, given the sequence of its stops.

Take the day as if the truck never waited, and let `wait` be all its waiting up to a stop. Then
`wait` may only grow along the day, and each stop's cost is convex in it. The least cost of the
stops so far, as a function of the waiting allowed, is convex, falling and piecewise linear. It is
kept as a sorted list of kinks, and updated stop by stop.

Hard rules are floors and ceilings on `wait`. A wage is two more entries, around the stops: the
first is rewarded for waiting, and the last pays for it.

Nights and waves break convexity: a loading belongs either before such a gap or after it. Where the
convex answer would load in the gap, both cases are tried, by branch and bound.
"""

import math
from typing import NamedTuple

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Record, Records, new_records
from tara.coordinator.model.driving.depot_hours import last_loading, next_loading
from tara.coordinator.search.breaks.room import DEEPEST, BreakRoom, new_break_room
from tara.coordinator.search.inputs.build import Terms
from tara.coordinator.search.inputs.windows import FAR
from tara.coordinator.search.timing.hops import Hop
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import DRIFT, EDGE

MOST_BRANCHES = 200  # reached only by a truck with many loadings that could each go either way


class Entry(Record):
    """A stop, or either end of the day. All but `soonest` and `back` is in terms of waiting."""

    stop: int
    soonest: float  # the completion without waiting
    reload: bool  # before this stop
    back: float  # when it is at the depot for that, without waiting
    low: float  # the window
    high: float
    early: float  # the costs of an hour outside it
    late: float
    told: float  # the completion that was told
    move: float  # the cost of an hour from that
    least: float  # hard limits
    most: float
    floor: float  # the limits in the case being tried
    ceiling: float
    trial: float
    wait: float
    loads: float  # set only where there are breaks


class Kink(Record):
    at: float
    weight: float


class Branch(Record):
    """A loading that is tried before a gap in the depot's hours, and then after it."""

    at: int  # its entry
    floor: float  # the limits to go back to
    ceiling: float
    opening: float  # the end of the gap
    is_after_gap: bool


class Workspace(NamedTuple):
    """Room to work in. `line` is the day to be timed."""

    line: Records[Entry]
    kinks: Records[Kink]
    branches: Records[Branch]
    breaks: BreakRoom
    hops: Records[Hop]


def new_workspace(orders: int, breaks: Floats) -> Workspace:
    """`breaks` is the fleet's table. A day with breaks is laid out anew, behind the one without."""
    return Workspace(
        line=new_records(Entry, 2 * (orders + 2) + DEEPEST),
        kinks=new_records(Kink, 5 * (orders + 2 + DEEPEST)),
        breaks=new_break_room(orders, breaks),
        branches=new_records(Branch, MOST_BRANCHES + 1),
        hops=new_records(Hop, orders + 1),
    )


@inlined
def clear(entry: Entry) -> None:
    entry.low = entry.high = entry.early = entry.late = entry.told = entry.move = entry.least = 0.0
    entry.reload, entry.most = False, FAR


@inlined
def _add_kink(kinks: Records[Kink], count: int, at: float, weight: float) -> int:
    if weight <= 0.0:
        return count
    slot = count
    while slot and kinks[slot - 1].at > at:
        kinks[slot] = kinks[slot - 1]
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
def time_day(work: Workspace, stops: int, most_waiting: float, terms: Terms) -> float:
    """Sets `wait` along the line, and gives its cost: infinite if no timing keeps the hard rules.

    `most_waiting` bounds the waiting from the first entry to the last.
    """
    line, kinks, branches = work.line, work.kinks, work.branches
    floor = 0.0
    for entry in line[:stops]:
        if entry.reload:
            floor = _wait_to_load(entry.back, floor, terms)
        floor = max(floor, entry.least)
        entry.floor, entry.ceiling = floor, entry.most
    best, depth, tried = math.inf, 0, 0
    while True:
        tried += 1
        bound = _time_within_limits(line, kinks, stops)
        if bound < best and line[stops - 1].trial - line[0].trial > most_waiting:
            bound = _shorten(line, stops, most_waiting)
        if bound < best:
            cost, in_gap = _keep_hours(line, stops, most_waiting, terms, False)
            if cost < best:
                best, _ = _keep_hours(line, stops, most_waiting, terms, True)
            if in_gap and tried < MOST_BRANCHES:
                _branch_before_gap(line, branches[depth], in_gap, terms)
                depth += 1
                continue
        while depth and branches[depth - 1].is_after_gap:
            depth -= 1
            line[branches[depth].at].floor = branches[depth].floor
        if not depth:
            return best
        _branch_after_gap(line, branches[depth - 1])


@inlined
def _wait_to_load(back: float, waited: float, terms: Terms) -> float:
    opening = next_loading(terms.depot, back + waited)
    return opening - back if opening > back + waited else waited


@inlined
def _time_within_limits(line: Records[Entry], kinks: Records[Kink], stops: int) -> float:
    """The convex problem: sets `trial`, and gives its cost."""
    count, cost, floor = 0, 0.0, 0.0
    for entry in line[:stops]:
        floor = max(floor, entry.floor)
        if entry.ceiling < floor - DRIFT:
            return math.inf
        count = _add_kink(kinks, count, entry.told, entry.move)
        count = _add_kink(kinks, count, entry.low, entry.early)
        count, rise = _pull_down(kinks, count, max(entry.high, floor), entry.late)
        cost += rise + entry.late * max(0.0, floor - entry.high)
        if entry.move:
            count, rise = _pull_down(kinks, count, max(entry.told, floor), entry.move)
            cost += rise + entry.move * max(0.0, floor - entry.told)
        count, rise = _pull_down(kinks, count, max(floor, entry.ceiling), math.inf)
        cost += rise
        entry.trial = max(floor, kinks[count - 1].at) if count else floor
    for k in range(stops - 2, -1, -1):
        line[k].trial = min(line[k].trial, line[k + 1].trial)
    return cost


@kernel
def _shorten(line: Records[Entry], stops: int, most_waiting: float) -> float:
    """Fits `trial` into a span of `most_waiting`, and gives its cost.

    For a given span the best times are the unbounded ones, cut off at its ends. The cost is convex
    in where the span lies, so it is least where an end meets a kink.
    """
    lowest, highest = line[0].trial, line[stops - 1].trial - most_waiting
    for entry in line[:stops]:
        lowest, highest = max(lowest, entry.floor - most_waiting), min(highest, entry.ceiling)
    if lowest > highest + DRIFT:
        return math.inf
    begins, least = lowest, _cost_in_span(line, stops, lowest, most_waiting)
    for entry in line[:stops]:
        for kink in (entry.low, entry.high, entry.told, entry.trial):
            for start in (kink, kink - most_waiting):
                if lowest < start <= highest:
                    cost = _cost_in_span(line, stops, start, most_waiting)
                    if cost < least - EDGE:
                        begins, least = start, cost
    cost = _cost_in_span(line, stops, max(lowest, highest), most_waiting)
    if cost < least - EDGE:
        begins, least = highest, cost
    for entry in line[:stops]:
        entry.trial = min(max(entry.trial, begins), begins + most_waiting)
    return least


@kernel
def _cost_in_span(line: Records[Entry], stops: int, start: float, length: float) -> float:
    cost = 0.0
    for entry in line[:stops]:
        cost += _cost_at(entry, min(max(entry.trial, start), start + length))
    return cost


@inlined
def _cost_at(entry: Entry, wait: float) -> float:
    cost = entry.move * abs(wait - entry.told)
    return (
        cost + entry.early * max(0.0, entry.low - wait) + entry.late * max(0.0, wait - entry.high)
    )


@inlined
def _keep_hours(
    line: Records[Entry], stops: int, most_waiting: float, terms: Terms, keep: bool
) -> tuple[float, int]:
    """The trial's cost once loadings wait for the depot, and the first that had to (or 0)."""
    cost, waited, in_gap = 0.0, 0.0, 0
    for k in range(stops):
        entry = line[k]
        if entry.reload:
            waited = _wait_to_load(entry.back, waited, terms)
            if waited > entry.trial + EDGE and not in_gap:
                in_gap = k
        waited = max(waited, entry.trial)
        cost += _cost_at(entry, waited)
        if waited > min(entry.most, line[0].trial + most_waiting) + 2 * DRIFT:
            cost = math.inf
        if keep:
            entry.wait = waited
    return cost, in_gap


@inlined
def _branch_before_gap(line: Records[Entry], branch: Branch, at: int, terms: Terms) -> None:
    depot, back = terms.depot, line[at].back + line[at - 1].trial
    branch.at, branch.opening, branch.is_after_gap = at, next_loading(depot, back), False
    branch.floor, branch.ceiling = line[at].floor, line[at - 1].ceiling
    closing = branch.opening - 24.0 + depot.closes - depot.opens
    if depot.wave:
        closing = last_loading(depot, back - 2 * DRIFT)
    line[at - 1].ceiling = closing - line[at].back


@inlined
def _branch_after_gap(line: Records[Entry], branch: Branch) -> None:
    line[branch.at - 1].ceiling = branch.ceiling
    line[branch.at].floor = branch.opening - line[branch.at].back
    branch.is_after_gap = True
