"""Where a driver's next break could go, given those before it. See `break_timing.py`."""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records
from tara.coordinator.model.timeline.driver import EARLIEST, LATEST, LENGTH
from tara.coordinator.search.breaks.room import MOST_CHOICES, Choice, Gap
from tara.coordinator.search.inputs.build import Terms
from tara.coordinator.search.routes.stops import Stop, Truck
from tara.coordinator.search.waiting.line import Entry
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import DRIFT


@kernel
def list_gaps(
    gaps: Records[Gap], day: Records[Entry], stops: Records[Stop], truck: Truck, terms: Terms
) -> int:
    """Fills `gaps`, and gives their number."""
    count, position, before, loaded = 0, 0.0, stops[truck.first], gaps[0]
    for number in range(1, len(day)):
        entry, begins, stop = day[number], day[number - 1].soonest, stops[before.after]
        if entry.reload:
            if number > 1 or truck.under_way:
                position = _set_gap(gaps[count], number, begins, entry.back - begins, position)
                gaps[count].to_depot = True
                count += 1
            begins = entry.back + terms.depot.loading
        gap = gaps[count]
        is_set_up = before.at_customer and before.place == stop.place and not entry.reload
        setup = 0.0 if is_set_up else stop.setup
        hours = entry.soonest - stop.unloading - setup - begins
        position = _set_gap(gap, number, begins, hours, position)
        gap.setup, gap.from_depot = setup, entry.reload
        if entry.reload:
            loaded = gap
        loaded.ready = max(loaded.ready, stop.ready)
        count, before = count + 1, stop
    return count


@inlined
def _set_gap(gap: Gap, entry: int, begins: float, hours: float, position: float) -> float:
    gap.entry, gap.begins, gap.setup, gap.ready = entry, begins, 0.0, 0.0
    gap.to_depot = gap.from_depot = False
    gap.leaves, gap.arrives = position, position + max(0.0, hours)
    return gap.arrives


@inlined
def begin_choices(none: Choice, gaps: Records[Gap], truck: Truck, table: Floats) -> None:
    """Sets the choice from which all others follow, which is that of no break yet."""
    none.gap = none.row = none.depth = 0
    none.length = none.hours = none.unpaid = 0.0
    none.is_rest, none.next_break = False, truck.next_break
    none.reach = none.sure_reach = truck.max_driving - truck.since_rest
    none.bound = none.reach_without = -math.inf
    row = truck.next_break
    while table[row, LENGTH] and not truck.paid_breaks:
        none.unpaid += table[row, LENGTH]
        row += 1
    none.is_last = _is_complete(none, gaps, table)


@kernel
def push_choices(
    stack: Records[Choice],
    bottom: int,
    last: Choice,
    gaps: Records[Gap],
    line: Records[Entry],
    truck: Truck,
    table: Floats,
) -> int:
    """Stacks those that may follow `last`, the most promising on top. Gives the stack's height.

    `line` has been timed with the breaks so far.
    """
    row, top, new = last.next_break, bottom, stack[-1]
    length, earliest, latest = table[row, LENGTH], table[row, EARLIEST], table[row, LATEST]
    needs_rest = last.sure_reach < gaps[-1].arrives - DRIFT
    ceiling, later = math.inf, len(line)
    for index in range(len(gaps) - 1, last.gap - 1, -1):
        gap = gaps[index]
        while later > gap.closes_at:
            later -= 1
            ceiling = min(ceiling, line[later].most)
        if gap.leaves > last.reach + DRIFT:
            continue
        before, begins = line[gap.closes_at - 1], gap.begins + last.hours
        for option in range(3):  # the listed break, the same made long enough for a rest, a rest
            is_listed = option < 2
            hours = truck.rest if option else length
            if (option and not needs_rest) or (is_listed and not length):
                continue
            if option == 1 and length >= truck.rest:
                continue
            if option and gap.arrives <= last.reach_without + DRIFT:
                continue  # it would make the rest before it needless
            least, most = 0.0, math.inf  # of the waiting before it
            if is_listed:
                least = earliest - begins - (gap.arrives - gap.leaves) - gap.setup
                most = latest - begins
            elif gap.arrives + truck.max_driving <= last.sure_reach + DRIFT:
                continue
            if before.floor > most + DRIFT or max(before.floor, least) + hours > ceiling + DRIFT:
                continue
            stack[-1] = last
            _take(new, index, gap, hours, is_listed, truck)
            new.is_last = _is_complete(new, gaps, table)
            new.shift = max(0.0, max(before.wait, least) + hours - line[gap.closes_at].wait)
            new.shift += max(0.0, before.wait - most)
            top = _push(stack, bottom, top)
    if length and not (last.hours or truck.under_way):  # the day may begin after it
        stack[-1] = last
        _take(new, 0, gaps[0], 0.0, True, truck)
        new.unpaid -= 0.0 if truck.paid_breaks else length
        new.is_last = _is_complete(new, gaps, table)
        new.shift = max(0.0, earliest + length - line[1].back - line[1].wait)
        if earliest + length - truck.starts <= ceiling + DRIFT:
            top = _push(stack, bottom, top)
    end = line[-1]
    if last.reach >= gaps[-1].arrives - DRIFT and end.soonest + end.floor <= latest + DRIFT:
        stack[-1] = last  # the day may end before any other
        _take(new, last.gap, gaps[last.gap], 0.0, False, truck)
        while table[row, LENGTH] and not truck.paid_breaks:
            new.unpaid -= table[row, LENGTH]
            row += 1
        new.is_last, new.shift = True, max(0.0, end.soonest + end.wait - latest)
        top = _push(stack, bottom, top)
    return top


@inlined
def _take(new: Choice, index: int, gap: Gap, hours: float, is_listed: bool, truck: Truck) -> None:
    """Turns a copy of the choice before it into this one."""
    new.gap, new.length, new.row = index, hours, new.next_break if is_listed else 0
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


@inlined
def _is_complete(choice: Choice, gaps: Records[Gap], table: Floats) -> bool:
    return not table[choice.next_break, LENGTH] and choice.sure_reach >= gaps[-1].arrives - DRIFT


@kernel
def _push(stack: Records[Choice], bottom: int, top: int) -> int:
    """Sorts the stack's last record in among those from `bottom` on. The worst may fall out."""
    if top - bottom == MOST_CHOICES:
        if stack[-1].shift > stack[bottom].shift:
            return top
        top -= 1
        for slot in range(bottom, top):
            stack[slot] = stack[slot + 1]
    slot = top
    while slot > bottom and _rank(stack[slot - 1]) < _rank(stack[-1]):
        stack[slot] = stack[slot - 1]
        slot -= 1
    stack[slot] = stack[-1]
    return top + 1


@inlined
def _rank(choice: Choice) -> tuple[float, float, float]:
    """Lower is more promising."""
    return choice.shift, -choice.sure_reach, choice.length
