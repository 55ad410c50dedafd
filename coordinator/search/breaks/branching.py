"""The cheapest times for a truck's day, if its driver takes breaks.

Once it is known in which gap between loadings and unloadings each break falls, the day is the
problem that `time_day` solves, with one more entry for each break. So the breaks are placed one by
one, by branch and bound, and the gaps whose waits come nearest to holding one are tried first.

An entry stands at the beginning of its gap. That a break may fall anywhere on the leg widens its
span. A position is the driving done since the day began.
"""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records
from tara.coordinator.model.driving.depot_hours import last_loading
from tara.coordinator.model.timeline.driver import EARLIEST, LATEST, LENGTH
from tara.coordinator.search.breaks.choices import (
    begin_choices,
    list_gaps,
    push_choices,
)
from tara.coordinator.search.breaks.room import Choice, Gap
from tara.coordinator.search.inputs.build import Terms
from tara.coordinator.search.routes.stops import Stop, Truck
from tara.coordinator.search.waiting.line import Entry, Workspace, clear, time_day
from tara.protocol.tolerances import DRIFT

# Once a timing is known, a short day may try nearly every other, and a long one only a few.
EFFORT = 6000  # timings, times the square of the day's entries
FEWEST_TRIES, MOST_TRIES = 6, 300


@kernel
def time_with_breaks(
    stops: Records[Stop],
    truck: Truck,
    work: Workspace,
    size: int,
    most_waiting: float,
    terms: Terms,
) -> float:
    """Like `time_day`. Breaks count as waiting, and each entry that reloads gets its `loads`."""
    day, path, stack = work.line[:size], work.breaks.path, work.breaks.stack
    gaps = work.breaks.gaps[: list_gaps(work.breaks.gaps, day, stops, truck, terms)]
    room = Workspace(work.line[size:], work.kinks, work.branches, work.breaks, work.hops)
    begin_choices(stack[0], gaps, truck, work.breaks.table)
    best, pending, tries = math.inf, 1, 0
    enough = max(FEWEST_TRIES, EFFORT // size**2)
    while pending and tries < (MOST_TRIES if best == math.inf else enough):
        pending -= 1
        if stack[pending].bound >= best - DRIFT:
            continue
        tries += 1
        depth = stack[pending].depth
        path[depth] = stack[pending]
        chosen, last = path[: depth + 1], path[depth]
        if last.hours > most_waiting + DRIFT:
            continue
        _limit_positions(chosen, gaps, truck)
        line = room.line[: _lay_out(room.line, day, gaps, chosen, work)]
        cost = time_day(room, len(line), max(0.0, most_waiting - last.hours), terms)
        cost += truck.hour_cost * (last.hours - last.unpaid)
        if cost < best - DRIFT and last.is_last:
            best = cost
            _read_back(day, line, gaps, terms)
        elif cost < best - DRIFT and depth + 1 < len(path):
            last.bound = cost
            pending = push_choices(stack, pending, last, gaps, line, truck, work.breaks.table)
    return best


@inlined
def _limit_positions(chosen: Records[Choice], gaps: Records[Gap], truck: Truck) -> None:
    """Sets the `first` and `last` position of each break, so that no rest is overdue.

    The timing may put a listed break anywhere between these, so those after it assume the first.
    """
    following = gaps[-1].arrives if chosen[-1].is_last else -math.inf
    for number in range(len(chosen) - 1, -1, -1):
        choice = chosen[number]
        choice.first = gaps[choice.gap].leaves
        if choice.is_rest:
            following = choice.first = max(choice.first, following - truck.max_driving)
    first, rested, rested_first = 0.0, -truck.since_rest, -truck.since_rest
    for choice in chosen:
        first = choice.first = max(choice.first, first)
        choice.last = min(gaps[choice.gap].arrives, rested + truck.max_driving)
        if choice.is_rest:
            rested, rested_first = choice.last, choice.first
        if choice.row:
            rested = rested_first


@inlined
def _lay_out(
    line: Records[Entry],
    day: Records[Entry],
    gaps: Records[Gap],
    chosen: Records[Choice],
    work: Workspace,
) -> int:
    """Fills `line` with the day's entries and those of the breaks, and gives their number."""
    table, size, number, added = work.breaks.table, 1, 0, 0.0
    line[0] = day[0]
    for index, gap in enumerate(gaps):
        gap.opens_at, gap.added = size, added
        while number < len(chosen) and chosen[number].gap == index:
            choice = chosen[number]
            number += 1
            if choice.length:
                entry = line[size]
                clear(entry)
                entry.soonest = gap.begins + added
                if choice.row:
                    entry.least = table[choice.row, EARLIEST] - entry.soonest
                    entry.least -= choice.last - gap.leaves
                    if choice.last >= gap.arrives:
                        entry.least -= gap.setup
                    entry.most = table[choice.row, LATEST] - entry.soonest
                    entry.most -= choice.first - gap.leaves
                size, added = size + 1, added + choice.length
            elif choice.row:
                over = table[choice.row, EARLIEST] + table[choice.row, LENGTH]
                line[0].least = max(line[0].least, over - day[0].soonest)
        gap.closes_at = size
        if not gap.to_depot:
            line[size] = day[gap.entry]
            _put_off(line[size], added)
            size += 1
        if gap.from_depot:
            loading = line[gap.opens_at]
            loading.reload, loading.back = True, day[gap.entry].back + gap.added
            loading.least = max(loading.least, gap.ready - loading.back)
    end = line[size - 1]
    end.high = 0.0
    if chosen[-1].is_last:  # those that are left must not be owed
        end.most = min(end.most, table[chosen[-1].next_break, LATEST] - end.soonest)
    return size


@inlined
def _put_off(entry: Entry, hours: float) -> None:
    entry.reload = False
    entry.soonest += hours
    entry.low, entry.high, entry.told = entry.low - hours, entry.high - hours, entry.told - hours
    entry.least, entry.most = entry.least - hours, entry.most - hours


@inlined
def _read_back(day: Records[Entry], line: Records[Entry], gaps: Records[Gap], terms: Terms) -> None:
    for gap in gaps:
        entry, timed, loading = day[gap.entry], line[gap.closes_at], line[gap.opens_at]
        if not gap.to_depot:
            entry.wait = timed.wait + (timed.soonest - entry.soonest)
        if gap.from_depot:
            entry.loads = last_loading(terms.depot, loading.back + loading.wait)
