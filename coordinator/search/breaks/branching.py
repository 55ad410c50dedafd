"""The cheapest times for a truck's day, if its driver takes breaks.

Once it is known in which gap between loadings and unloadings each break falls, the day is the
problem that `time_day` solves, with one more entry for each break. So the breaks are placed one by
one, by branch and bound, and the gaps whose waits come nearest to holding one are tried first.

An entry stands at the beginning of its gap. That a break may fall anywhere on the leg widens its
span. A position is the driving done since the day began.
"""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records, overwrite
from tara.coordinator.model.driving.depot_hours import DepotHours, last_loading
from tara.coordinator.model.timeline.driver import EARLIEST, LATEST, LENGTH
from tara.coordinator.search.breaks.choices import SoFar, begin_choices, push_choices
from tara.coordinator.search.breaks.gaps import list_gaps
from tara.coordinator.search.breaks.room import BreakRoom, Choice, Gap
from tara.coordinator.search.inputs.build import Inputs
from tara.coordinator.search.routes.stops import RouteStop, Truck
from tara.coordinator.search.waiting.depot_gaps import WaitingWork, time_day
from tara.coordinator.search.waiting.line import LineEntry, clear
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import DRIFT

# Once a timing is known, a short day may try nearly every other, and a long one only a few.
EFFORT = 6000  # timings, times the square of the day's entries
FEWEST_TRIES, MOST_TRIES = 6, 300


@kernel
def time_with_breaks(
    day: Records[LineEntry],
    stops: Records[RouteStop],
    truck: Truck,
    inputs: Inputs,
    room: BreakRoom,
    waiting: WaitingWork,
    most_waiting: float,
) -> float:
    """Like `time_day`. Breaks count as waiting, and each entry that reloads gets its `loads`."""
    depot, table, heights = inputs.terms.depot, inputs.breaks, room.heights
    gaps = list_gaps(room.gaps, day, stops, truck, depot)
    begin_choices(room.stack[0], gaps, truck, table)
    heights.top = 1
    best, tries = math.inf, 0
    enough = max(FEWEST_TRIES, EFFORT // (len(day) * len(day)))
    while heights.top and tries < (MOST_TRIES if best == math.inf else enough):
        heights.top -= 1
        popped = room.stack[heights.top]
        if popped.bound >= best - DRIFT:
            continue
        tries += 1
        chosen, last = room.path[: popped.depth + 1], room.path[popped.depth]
        overwrite(last, popped)
        if last.hours > most_waiting + DRIFT:
            continue
        _limit_positions(chosen, gaps, truck)
        line = _lay_out(room.line, day, gaps, chosen, table)
        cost = time_day(line, waiting, max(0.0, most_waiting - last.hours), depot)
        cost += truck.hour_cost * (last.hours - last.unpaid)
        if cost < best - DRIFT and last.is_last:
            best = cost
            _read_back(day, line, gaps, depot)
        elif cost < best - DRIFT and len(chosen) < len(room.path):
            last.bound = cost
            push_choices(room, SoFar(last, line, gaps, truck, table))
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
    line: Records[LineEntry],
    day: Records[LineEntry],
    gaps: Records[Gap],
    chosen: Records[Choice],
    table: Floats,
) -> Records[LineEntry]:
    """The first of `line`, filled with the day's entries and those of the breaks."""
    size, number, put_off = 1, 0, 0.0
    overwrite(line[0], day[0])
    for index in range(len(gaps)):
        gap = gaps[index]
        gap.opens_at, gap.added = size, put_off
        while number < len(chosen) and chosen[number].gap == index:
            choice = chosen[number]
            number += 1
            if choice.length:
                _enter_break(line[size], choice, gap, put_off, table)
                size, put_off = size + 1, put_off + choice.length
            elif choice.row:
                over = table[choice.row, EARLIEST] + table[choice.row, LENGTH]
                line[0].least = max(line[0].least, over - day[0].soonest)
        gap.closes_at = size
        if not gap.to_depot:
            overwrite(line[size], day[gap.entry])
            _put_off(line[size], put_off)
            size += 1
        if gap.from_depot:
            loading = line[gap.opens_at]
            loading.reload, loading.back = True, day[gap.entry].back + gap.added
            loading.least = max(loading.least, gap.ready - loading.back)
    end = line[size - 1]
    end.high = 0.0
    if chosen[-1].is_last:  # those that are left must not be owed
        end.most = min(end.most, table[chosen[-1].next_break, LATEST] - end.soonest)
    return line[:size]


@inlined
def _enter_break(entry: LineEntry, choice: Choice, gap: Gap, put_off: float, table: Floats) -> None:
    clear(entry)
    entry.soonest = gap.begins + put_off
    if choice.row:
        entry.least = table[choice.row, EARLIEST] - entry.soonest - (choice.last - gap.leaves)
        if choice.last >= gap.arrives:
            entry.least -= gap.setup
        entry.most = table[choice.row, LATEST] - entry.soonest - (choice.first - gap.leaves)


@inlined
def _put_off(entry: LineEntry, hours: float) -> None:
    entry.reload = False
    entry.soonest += hours
    entry.promised -= hours
    entry.low, entry.high = entry.low - hours, entry.high - hours
    entry.least, entry.most = entry.least - hours, entry.most - hours


@inlined
def _read_back(
    day: Records[LineEntry], line: Records[LineEntry], gaps: Records[Gap], depot: DepotHours
) -> None:
    for gap in gaps:
        entry, timed, loading = day[gap.entry], line[gap.closes_at], line[gap.opens_at]
        if not gap.to_depot:
            entry.wait = timed.wait + (timed.soonest - entry.soonest)
        if gap.from_depot:
            entry.loads = last_loading(depot, loading.back + loading.wait)
