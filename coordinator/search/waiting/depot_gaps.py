"""The cheapest waits along a line, where the depot does not always load.

Nights and waves break convexity: a loading belongs either before such a gap or after it. Where the
convex answer would load in the gap, both cases are tried, by branch and bound.
"""

import math
from typing import NamedTuple

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records, new_records, record
from tara.coordinator.model.driving.depot_hours import DepotHours, last_loading, next_loading
from tara.coordinator.search.waiting.convex import Kink, shorten, time_within_limits
from tara.coordinator.search.waiting.line import LineEntry, cost_at
from tara.protocol.tolerances import DRIFT, EDGE

MOST_BRANCHES = 200  # reached only by a truck with many loadings that could each go either way


@record
class Branch:
    """A loading that is tried before a gap in the depot's hours, and then after it."""

    at: int  # its entry
    floor: float  # the limits to go back to
    ceiling: float
    opening: float  # the end of the gap
    is_after_gap: bool


class WaitingWork(NamedTuple):
    kinks: Records[Kink]
    branches: Records[Branch]


def new_waiting_work(entries: int) -> WaitingWork:
    """For lines of at most so many."""
    return WaitingWork(new_records(Kink, 5 * entries), new_records(Branch, MOST_BRANCHES + 1))


@kernel
def time_day(
    line: Records[LineEntry], work: WaitingWork, most_waiting: float, depot: DepotHours
) -> float:
    """Sets `wait` along the line, and gives its cost: infinite if no timing keeps the hard rules.

    `most_waiting` bounds the waiting from the first entry to the last.
    """
    branches, floor = work.branches, 0.0
    for entry in line:
        if entry.reload:
            floor = _wait_to_load(entry.back, floor, depot)
        floor = max(floor, entry.least)
        entry.floor, entry.ceiling = floor, entry.most
    best, depth, tried = math.inf, 0, 0
    while True:
        tried += 1
        bound = time_within_limits(line, work.kinks)
        if bound < best and line[-1].trial - line[0].trial > most_waiting:
            bound = shorten(line, most_waiting)
        if bound < best:
            cost, in_gap = _keep_hours(line, most_waiting, depot)
            if cost < best:
                best = cost
                for entry in line:
                    entry.wait = entry.kept_hours
            if in_gap and tried < MOST_BRANCHES:
                _branch_before_gap(line, branches[depth], in_gap, depot)
                depth += 1
                continue
        while depth and branches[depth - 1].is_after_gap:
            depth -= 1
            line[branches[depth].at].floor = branches[depth].floor
        if not depth:
            return best
        _branch_after_gap(line, branches[depth - 1])


@inlined
def _wait_to_load(back: float, waited: float, depot: DepotHours) -> float:
    opening = next_loading(depot, back + waited)
    return opening - back if opening > back + waited else waited


@inlined
def _keep_hours(
    line: Records[LineEntry], most_waiting: float, depot: DepotHours
) -> tuple[float, int]:
    """The trial's cost once loadings wait for the depot, and the first that had to (or 0)."""
    cost, waited, in_gap = 0.0, 0.0, 0
    for k in range(len(line)):
        entry = line[k]
        if entry.reload:
            waited = _wait_to_load(entry.back, waited, depot)
            if waited > entry.trial + EDGE and not in_gap:
                in_gap = k
        waited = max(waited, entry.trial)
        cost += cost_at(entry, waited)
        if waited > min(entry.most, line[0].trial + most_waiting) + 2 * DRIFT:
            cost = math.inf
        entry.kept_hours = waited
    return cost, in_gap


@inlined
def _branch_before_gap(
    line: Records[LineEntry], branch: Branch, at: int, depot: DepotHours
) -> None:
    back = line[at].back + line[at - 1].trial
    branch.at, branch.opening, branch.is_after_gap = at, next_loading(depot, back), False
    branch.floor, branch.ceiling = line[at].floor, line[at - 1].ceiling
    closing = branch.opening - 24.0 + depot.closes - depot.opens
    if depot.wave:
        closing = last_loading(depot, back - 2 * DRIFT)
    line[at - 1].ceiling = closing - line[at].back


@inlined
def _branch_after_gap(line: Records[LineEntry], branch: Branch) -> None:
    line[branch.at - 1].ceiling = branch.ceiling
    line[branch.at].floor = branch.opening - line[branch.at].back
    branch.is_after_gap = True
