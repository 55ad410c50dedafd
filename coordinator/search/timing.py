"""The cheapest times for a truck's day, given the sequence of its stops.

Take the day as if the truck never waited, and let `wait` be all its waiting up to a stop. Then
`wait` may only grow along the day, and each stop's cost is convex in it. The least cost of the
stops so far, as a function of the waiting allowed, is convex, falling and piecewise linear. It is
kept as a sorted list of kinks, and updated stop by stop.

Nights break convexity: a reload belongs either before closing or after the next opening. Where
the convex answer would load at night, both cases are tried, by branch and bound.
"""

import math
from typing import NamedTuple

from tara.coordinator.model.depot_hours import next_opening
from tara.coordinator.model.jit import inlined, kernel
from tara.coordinator.search.inputs import Records, Terms
from tara.coordinator.search.routes import FAR, records
from tara.protocol.window import EDGE

MOST_BRANCHES = 200  # reached only by a truck that is out for many nights


class Workspace(NamedTuple):
    """Room to work in. `line` is the day to be timed, one entry per stop."""

    line: Records
    kinks: Records
    branches: Records


def new_workspace(orders: int) -> Workspace:
    line = records(
        orders,
        stop="i8",
        soonest="f8",  # the completion without waiting
        low="f8", high="f8",  # the window, in terms of waiting
        back="f8",  # when it is back to reload before this stop, without waiting; else negative
        floor="f8", ceiling="f8",  # limits on waiting, from the depot's hours
        trial="f8", wait="f8",
    )  # fmt: skip
    branches = records(MOST_BRANCHES + 1, at="i8", floor="f8", ceiling="f8", opening="f8")
    return Workspace(line, records(2 * orders + 2, at="f8", weight="f8"), branches)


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
def time_day(line: Records, kinks: Records, branches: Records, stops: int, terms: Terms) -> float:
    """Sets `wait` along the line, and gives the window cost."""
    floor = 0.0
    for entry in line[:stops]:
        if entry.back >= 0.0:
            floor = _wait_to_load(entry.back, floor, terms)
        entry.floor, entry.ceiling = floor, FAR
    best, depth, tried = math.inf, 0, 0
    while True:
        tried += 1
        if _time_within_limits(line, kinks, stops, terms) < best:
            cost, at_night = _keep_hours(line, stops, terms, False)
            if cost < best:
                best, _ = _keep_hours(line, stops, terms, True)
            if at_night and tried < MOST_BRANCHES:
                _branch_before_closing(line, branches[depth], at_night, terms)
                depth += 1
                continue
        while depth and branches[depth - 1].opening < 0.0:
            depth -= 1
            line[branches[depth].at].floor = branches[depth].floor
        if not depth:
            return best
        _branch_after_opening(line, branches[depth - 1])


@inlined
def _wait_to_load(back: float, waited: float, terms: Terms) -> float:
    opening = next_opening(terms.opens, terms.closes, back + waited)
    return opening - back if opening > back + waited else waited


@inlined
def _time_within_limits(line: Records, kinks: Records, stops: int, terms: Terms) -> float:
    """The convex problem: sets `trial`, and gives its cost."""
    count, cost, floor = 0, 0.0, 0.0
    for entry in line[:stops]:
        floor = max(floor, entry.floor)
        if entry.ceiling < floor - EDGE:
            return math.inf
        count, rise = add_window(
            kinks, count, floor, entry.low, entry.high, terms.early, terms.late
        )
        count, squeeze = _pull_down(kinks, count, max(floor, entry.ceiling), math.inf)
        cost += rise + squeeze
        entry.trial, _ = best_wait(kinks, count, floor)
    for k in range(stops - 2, -1, -1):
        line[k].trial = min(line[k].trial, line[k + 1].trial)
    return cost


@inlined
def _keep_hours(line: Records, stops: int, terms: Terms, keep: bool) -> tuple[float, int]:
    """The trial's cost once reloads wait for the opening, and the first that had to (or 0)."""
    cost, waited, at_night = 0.0, 0.0, 0
    for k in range(stops):
        entry = line[k]
        if entry.back >= 0.0:
            waited = _wait_to_load(entry.back, waited, terms)
            if waited > entry.trial + EDGE and not at_night:
                at_night = k
        waited = max(waited, entry.trial)
        cost += terms.early * max(0.0, entry.low - waited)
        cost += terms.late * max(0.0, waited - entry.high)
        if keep:
            entry.wait = waited
    return cost, at_night


@inlined
def _branch_before_closing(line: Records, branch: Records, at: int, terms: Terms) -> None:
    opening = next_opening(terms.opens, terms.closes, line[at].back + line[at - 1].trial)
    branch.at, branch.opening = at, opening
    branch.floor, branch.ceiling = line[at].floor, line[at - 1].ceiling
    line[at - 1].ceiling = opening - 24.0 + terms.closes - terms.opens - line[at].back


@inlined
def _branch_after_opening(line: Records, branch: Records) -> None:
    line[branch.at - 1].ceiling = branch.ceiling
    line[branch.at].floor = branch.opening - line[branch.at].back
    branch.opening = -1.0  # both cases have now been taken
