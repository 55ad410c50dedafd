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

from tara.coordinator.model.depot_hours import last_loading, next_loading
from tara.coordinator.model.jit import inlined, kernel
from tara.coordinator.model.problem import ALL_RULES
from tara.coordinator.search.inputs import Terms
from tara.coordinator.search.routes import FAR, Record, Records, records
from tara.protocol.window import EDGE

MOST_BRANCHES = 200  # reached only by a truck with many loadings that could each go either way
SLACK = 1e-7  # more than the rounding by which two sums of one day can differ


class Workspace(NamedTuple):
    """Room to work in. `line` is the day to be timed, one entry per stop."""

    line: Records
    kinks: Records
    branches: Records


_ENTRY = {
    "stop": "i8",
    "soonest": "f8",  # the completion without waiting
    "low": "f8",  # the window, in terms of waiting
    "high": "f8",
    "back": "f8",  # when it is back to load before this stop, without waiting; else negative
    "floor": "f8",  # limits on waiting, in the case being tried
    "ceiling": "f8",
    "trial": "f8",
    "wait": "f8",
}
_GENERAL_ENTRY = {
    "early": "f8",  # the costs of an hour outside the window
    "late": "f8",
    "told": "f8",  # the waiting at which it completes as told
    "move": "f8",  # the cost of an hour from that
    "least": "f8",  # hard limits on waiting
    "most": "f8",
}


def new_workspace(orders: int, *, plain: bool) -> Workspace:
    return Workspace(
        line=records(orders + 2, **_ENTRY, **({} if plain else _GENERAL_ENTRY)),
        kinks=records(5 * (orders + 2), at="f8", weight="f8"),
        branches=records(MOST_BRANCHES + 1, at="i8", floor="f8", ceiling="f8", opening="f8"),
    )


@inlined
def add_window(
    kinks: Records, count: int, floor: float, low: float, high: float, early: float, late: float
) -> tuple[int, float]:
    """Takes in one more stop. Gives the new number of kinks, and the rise in the least cost."""
    count = _add_kink(kinks, count, low, early)
    count, rise = _pull_down(kinks, count, max(high, floor), late)
    return count, rise + late * max(0.0, floor - high)


@inlined
def _add_kink(kinks: Records, count: int, at: float, weight: float) -> int:
    if weight <= 0.0:
        return count
    slot = count
    while slot and kinks[slot - 1].at > at:
        kinks[slot] = kinks[slot - 1]
        slot -= 1
    kinks[slot].at, kinks[slot].weight = at, weight
    return count + 1


@inlined
def _pull_down(kinks: Records, count: int, to: float, force: float) -> tuple[int, float]:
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


@inlined
def best_wait(kinks: Records, count: int, floor: float) -> tuple[float, float]:
    """The least waiting that reaches the least cost, and what an hour less would add."""
    if count and kinks[count - 1].at > floor:
        return kinks[count - 1].at, kinks[count - 1].weight
    return floor, FAR


@kernel
def time_day(work: Workspace, stops: int, most_waiting: float, terms: Terms) -> float:
    """Sets `wait` along the line, and gives its cost: infinite if no timing keeps the hard rules.

    `most_waiting` bounds the waiting from the first entry to the last.
    """
    line, kinks, branches = work
    floor = 0.0
    for entry in line[:stops]:
        if entry.back >= 0.0:
            floor = _wait_to_load(entry.back, floor, terms)
        entry.ceiling = FAR
        if ALL_RULES:
            floor, entry.ceiling = max(floor, entry.least), entry.most
        entry.floor = floor
    best, depth, tried = math.inf, 0, 0
    while True:
        tried += 1
        bound = _time_within_limits(line, kinks, stops, terms)
        if ALL_RULES and bound < best and line[stops - 1].trial - line[0].trial > most_waiting:
            bound = _shorten(line, stops, most_waiting, terms)
        if bound < best:
            cost, in_gap = _keep_hours(line, stops, most_waiting, terms, False)
            if cost < best:
                best, _ = _keep_hours(line, stops, most_waiting, terms, True)
            if in_gap and tried < MOST_BRANCHES:
                _branch_before_gap(line, branches[depth], in_gap, terms)
                depth += 1
                continue
        while depth and branches[depth - 1].opening < 0.0:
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
def _time_within_limits(line: Records, kinks: Records, stops: int, terms: Terms) -> float:
    """The convex problem: sets `trial`, and gives its cost."""
    count, cost, floor = 0, 0.0, 0.0
    for entry in line[:stops]:
        floor = max(floor, entry.floor)
        if entry.ceiling < floor - (SLACK if ALL_RULES else EDGE):
            return math.inf
        if ALL_RULES:
            count = _add_kink(kinks, count, entry.told, entry.move)
            count, rise = add_window(
                kinks, count, floor, entry.low, entry.high, entry.early, entry.late
            )
            count, shift = _pull_down(kinks, count, max(entry.told, floor), entry.move)
            rise += shift + entry.move * max(0.0, floor - entry.told)
        else:
            count, rise = add_window(
                kinks, count, floor, entry.low, entry.high, terms.early, terms.late
            )
        count, squeeze = _pull_down(kinks, count, max(floor, entry.ceiling), math.inf)
        cost += rise + squeeze
        entry.trial, _ = best_wait(kinks, count, floor)
    for k in range(stops - 2, -1, -1):
        line[k].trial = min(line[k].trial, line[k + 1].trial)
    return cost


@kernel
def _shorten(line: Records, stops: int, most_waiting: float, terms: Terms) -> float:
    """Fits `trial` into a span of `most_waiting`, and gives its cost.

    For a given span the best times are the unbounded ones, cut off at its ends. The cost is convex
    in where the span lies, so it is least where an end meets a kink.
    """
    lowest, highest = line[0].trial, line[stops - 1].trial - most_waiting
    for entry in line[:stops]:
        lowest, highest = max(lowest, entry.floor - most_waiting), min(highest, entry.ceiling)
    if lowest > highest + SLACK:
        return math.inf
    begins, least = lowest, _cost_in_span(line, stops, lowest, most_waiting, terms)
    for entry in line[:stops]:
        for kink in (entry.low, entry.high, entry.told, entry.trial):
            for start in (kink, kink - most_waiting):
                if lowest < start <= highest:
                    cost = _cost_in_span(line, stops, start, most_waiting, terms)
                    if cost < least - EDGE:
                        begins, least = start, cost
    cost = _cost_in_span(line, stops, max(lowest, highest), most_waiting, terms)
    if cost < least - EDGE:
        begins, least = highest, cost
    for entry in line[:stops]:
        entry.trial = min(max(entry.trial, begins), begins + most_waiting)
    return least


@kernel
def _cost_in_span(line: Records, stops: int, start: float, length: float, terms: Terms) -> float:
    cost = 0.0
    for entry in line[:stops]:
        cost = _plus_cost(cost, entry, min(max(entry.trial, start), start + length), terms)
    return cost


@inlined
def _plus_cost(cost: float, entry: Record, wait: float, terms: Terms) -> float:
    early, late = terms.early, terms.late
    if ALL_RULES:
        early, late = entry.early, entry.late
        cost += entry.move * abs(wait - entry.told)
    cost += early * max(0.0, entry.low - wait)
    cost += late * max(0.0, wait - entry.high)
    return cost


@inlined
def _keep_hours(
    line: Records, stops: int, most_waiting: float, terms: Terms, keep: bool
) -> tuple[float, int]:
    """The trial's cost once loadings wait for the depot, and the first that had to (or 0)."""
    cost, waited, in_gap = 0.0, 0.0, 0
    for k in range(stops):
        entry = line[k]
        if entry.back >= 0.0:
            waited = _wait_to_load(entry.back, waited, terms)
            if waited > entry.trial + EDGE and not in_gap:
                in_gap = k
        waited = max(waited, entry.trial)
        cost = _plus_cost(cost, entry, waited, terms)
        if ALL_RULES and waited > min(entry.most, line[0].trial + most_waiting) + 2 * SLACK:
            cost = math.inf
        if keep:
            entry.wait = waited
    return cost, in_gap


@inlined
def _branch_before_gap(line: Records, branch: Records, at: int, terms: Terms) -> None:
    depot, back = terms.depot, line[at].back + line[at - 1].trial
    branch.at, branch.opening = at, next_loading(depot, back)
    branch.floor, branch.ceiling = line[at].floor, line[at - 1].ceiling
    closing = branch.opening - 24.0 + depot.closes - depot.opens
    if ALL_RULES and depot.wave:
        closing = last_loading(depot, back - 2 * SLACK)
    line[at - 1].ceiling = closing - line[at].back


@inlined
def _branch_after_gap(line: Records, branch: Records) -> None:
    line[branch.at - 1].ceiling = branch.ceiling
    line[branch.at].floor = branch.opening - line[branch.at].back
    branch.opening = -1.0  # both cases have now been taken
