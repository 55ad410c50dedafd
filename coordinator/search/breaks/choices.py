"""Where a driver's next break could go, given those before it. See `branching.py`."""

import math
from typing import NamedTuple

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records, overwrite
from tara.coordinator.model.timeline.driver import EARLIEST, LATEST, LENGTH
from tara.coordinator.search.breaks.room import MOST_CHOICES, BreakRoom, Choice, Gap
from tara.coordinator.search.routes.stops import Truck
from tara.coordinator.search.waiting.line import LineEntry
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import DRIFT


class SoFar(NamedTuple):
    """A day with its first breaks."""

    last: Choice
    line: Records[LineEntry]  # timed with them
    gaps: Records[Gap]
    truck: Truck
    table: Floats  # as in `Fleet.breaks`


@inlined
def begin_choices(none: Choice, gaps: Records[Gap], truck: Truck, table: Floats) -> None:
    """Sets the choice from which all others follow, which is that of no break yet."""
    none.gap = none.row = none.depth = 0
    none.length = none.hours = 0.0
    none.is_rest, none.next_break = False, truck.next_break
    none.reach = none.sure_reach = truck.max_driving - truck.since_rest
    none.bound = none.reach_without = -math.inf
    none.unpaid = _unpaid_from(truck.next_break, truck, table)
    none.is_last = _is_complete(none, gaps, table)


@kernel
def push_choices(room: BreakRoom, day: SoFar) -> None:
    """Stacks those that may come next, the most promising on top."""
    room.heights.bottom = room.heights.top
    ceiling, later = math.inf, len(day.line)  # the most waiting that the entries from there allow
    for index in range(len(day.gaps) - 1, day.last.gap - 1, -1):
        while later > day.gaps[index].closes_at:
            later -= 1
            ceiling = min(ceiling, day.line[later].most)
        if day.gaps[index].leaves <= day.last.reach + DRIFT:
            _push_for_gap(room, day, index, ceiling)
    _push_later_beginning(room, day, ceiling)
    _push_earlier_end(room, day)


@inlined
def _push_for_gap(room: BreakRoom, day: SoFar, index: int, ceiling: float) -> None:
    """The next listed break, the same made long enough for a rest, and a rest."""
    last, gap, truck = day.last, day.gaps[index], day.truck
    length = day.table[last.next_break, LENGTH]
    if length:
        _push_break(room, day, index, ceiling, length, True)
    if last.sure_reach >= day.gaps[-1].arrives - DRIFT:
        return  # no rest is needed
    if gap.arrives <= last.reach_without + DRIFT:
        return  # it would make the rest before it needless
    if 0.0 < length < truck.rest:
        _push_break(room, day, index, ceiling, truck.rest, True)
    if gap.arrives + truck.max_driving > last.sure_reach + DRIFT:
        _push_break(room, day, index, ceiling, truck.rest, False)


@kernel
def _push_break(
    room: BreakRoom, day: SoFar, index: int, ceiling: float, hours: float, is_listed: bool
) -> None:
    gap, row = day.gaps[index], day.last.next_break
    before, after = day.line[gap.closes_at - 1], day.line[gap.closes_at]
    least, most = 0.0, math.inf  # of the waiting before it
    if is_listed:
        begins = gap.begins + day.last.hours
        least = day.table[row, EARLIEST] - begins - (gap.arrives - gap.leaves) - gap.setup
        most = day.table[row, LATEST] - begins
    if before.floor > most + DRIFT or max(before.floor, least) + hours > ceiling + DRIFT:
        return
    _draft(room.draft, day, index, hours, is_listed)
    room.draft.shift = max(0.0, max(before.wait, least) + hours - after.wait)
    room.draft.shift += max(0.0, before.wait - most)
    _push(room)


@inlined
def _push_later_beginning(room: BreakRoom, day: SoFar, ceiling: float) -> None:
    """A day that begins after a break's time does not owe it."""
    truck, row, first = day.truck, day.last.next_break, day.line[1]
    length = day.table[row, LENGTH]
    over = day.table[row, EARLIEST] + length
    if not length or day.last.hours or truck.under_way or over - truck.starts > ceiling + DRIFT:
        return
    _draft(room.draft, day, 0, 0.0, True)
    if not truck.paid_breaks:
        room.draft.unpaid -= length
    room.draft.shift = max(0.0, over - first.back - first.wait)
    _push(room)


@inlined
def _push_earlier_end(room: BreakRoom, day: SoFar) -> None:
    """Nor does a day that ends before a break is due."""
    last, end, latest = day.last, day.line[-1], day.table[day.last.next_break, LATEST]
    if last.reach < day.gaps[-1].arrives - DRIFT or end.soonest + end.floor > latest + DRIFT:
        return
    _draft(room.draft, day, last.gap, 0.0, False)
    room.draft.unpaid -= _unpaid_from(last.next_break, day.truck, day.table)
    room.draft.is_last = True
    room.draft.shift = max(0.0, end.soonest + end.wait - latest)
    _push(room)


@inlined
def _unpaid_from(row: int, truck: Truck, table: Floats) -> float:
    """The hours of that listed break and those after it, unless they are paid."""
    hours = 0.0
    while table[row, LENGTH] and not truck.paid_breaks:
        hours += table[row, LENGTH]
        row += 1
    return hours


@kernel
def _draft(new: Choice, day: SoFar, index: int, hours: float, is_listed: bool) -> None:
    """Makes it the choice of such a break in that gap, after the last."""
    gap, truck = day.gaps[index], day.truck
    overwrite(new, day.last)
    new.gap, new.length = index, hours
    new.row = new.next_break if is_listed else 0
    new.depth += 1
    new.hours += hours
    if is_listed:
        new.next_break += 1
    new.is_rest = hours >= truck.rest > 0.0
    if new.is_rest:
        new.reach_without = -math.inf if is_listed else new.sure_reach
        surely = gap.leaves if is_listed else min(gap.arrives, new.sure_reach)
        new.sure_reach = max(new.sure_reach, surely + truck.max_driving)
        new.reach = min(gap.arrives, new.reach) + truck.max_driving
    new.is_last = _is_complete(new, day.gaps, day.table)


@inlined
def _is_complete(choice: Choice, gaps: Records[Gap], table: Floats) -> bool:
    return not table[choice.next_break, LENGTH] and choice.sure_reach >= gaps[-1].arrives - DRIFT


@kernel
def _push(room: BreakRoom) -> None:
    """Sorts the draft in among the choices for the same break. The worst may fall out."""
    stack, heights, bottom = room.stack, room.heights, room.heights.bottom
    if heights.top - bottom == MOST_CHOICES:
        if room.draft.shift > stack[bottom].shift:
            return
        heights.top -= 1
        for slot in range(bottom, heights.top):
            overwrite(stack[slot], stack[slot + 1])
    slot = heights.top
    while slot > bottom and _rank(stack[slot - 1]) < _rank(room.draft):
        overwrite(stack[slot], stack[slot - 1])
        slot -= 1
    overwrite(stack[slot], room.draft)
    heights.top += 1


@inlined
def _rank(choice: Choice) -> tuple[float, float, float]:
    """Lower is more promising."""
    return choice.shift, -choice.sure_reach, choice.length
