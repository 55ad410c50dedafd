"""The breaks in a truck's past, and what they leave it to take.

Nobody reports a break. One counts as taken once it has begun, unless a report leaves it no room.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from tara.coordinator.model.breaks import TakenBreak, breaks_over, last_starts
from tara.coordinator.model.driving.times import hours_covered
from tara.coordinator.model.fleet import TruckState, TruckType
from tara.coordinator.model.steps import (
    DRIVES,
    VISITS,
    Kind,
    Step,
    breaks_of,
    day_end,
    is_over,
)
from tara.coordinator.model.timeline.breaks import BreakFitter, with_taken
from tara.coordinator.model.timeline.forward import Forward
from tara.protocol.tolerances import EDGE, SLACK


def with_begun_breaks(
    kind: TruckType, past: Sequence[Step], planned: Sequence[Step], now: float
) -> list[Step]:
    """`past` with the breaks that `planned` had begun by now, and those of a drive under way."""
    if not past:
        return []
    last = past[-1]
    if last.overdue:  # it has not left that stop, so it has had none of the breaks after it
        planned = past[:-1]
    begun = [entry for entry in breaks_of(planned) if entry.start < now - EDGE]
    taken = list(_between_work(kind, begun, past))
    if last.kind in DRIVES:
        taken += (entry for entry in last.breaks if now - EDGE <= entry.start < last.end - SLACK)
    return with_taken([step._replace(breaks=()) for step in past], taken)


def _between_work(
    kind: TruckType, breaks: Iterable[TakenBreak], past: Sequence[Step]
) -> Iterator[TakenBreak]:
    """One that a reported visit cuts short must have begun sooner, if it can have."""
    work = [step for step in past if step.kind in (Kind.LOAD, *VISITS)]
    free = work[0].end if work else None
    for entry in breaks if free is not None else ():
        length, start = entry.end - entry.start, entry.start
        for step in reversed(work):
            if step.start < start + length - SLACK and step.end > start + SLACK:
                start = step.start - length
                break
        spans = (b.earliest for b in kind.breaks if b.earliest <= entry.start + SLACK)
        is_clear = all(s.end <= start + SLACK or s.start >= start + length - SLACK for s in work)
        if is_clear and start >= max(free or 0.0, *spans, 0.0) - SLACK:
            yield entry if start == entry.start else TakenBreak(start, start + length)
            free = start + length


def ready_for_more(
    kind: TruckType, past: Sequence[Step], state: TruckState
) -> tuple[list[Step], TruckState]:
    """`past` and the state that it leaves, with the breaks that more work would make due at once.

    A truck whose day was over has had those for which there was time since.
    """
    if state.began is None:
        return list(past), state
    taken, added = breaks_of(past), []
    over = breaks_over(kind.breaks, taken, state.began)[0]
    stands = day_end(kind, past) if is_over(kind, past[-1]) else state.free
    stands = max([stands, *(entry.end for entry in taken)])
    for entry, latest in list(zip(kind.breaks, last_starts(kind.breaks), strict=True))[over:]:
        start = max(stands, entry.earliest)
        if start + entry.length > state.free and latest >= max(stands, state.free) - SLACK:
            break
        added.append(TakenBreak(start, stands := start + entry.length))
    if kind.rest and stands + kind.rest <= state.free and _since_rest(kind, past):
        added.append(TakenBreak(stands, stands + kind.rest))
    past = with_taken(past, added)
    return past, replace(
        state,
        free=max(state.free, stands),
        breaks_over=breaks_over(kind.breaks, breaks_of(past), state.began)[0],
        since_rest=_since_rest(kind, past),
    )


def held_up(
    forward: Forward, kind: TruckType, past: Sequence[Step], now: float, since: float, until: float
) -> Step:
    """The drive under way, if the truck stands still between those times."""
    step = past[-1]
    spells = outside_breaks(since, step.arrives, step.breaks)
    ahead = sum(hours_covered(forward.roads, start, end - start) for start, end in spells)
    setup = sum(b - a for a, b in outside_breaks(max(since, step.arrives), step.end, step.breaks))
    step = step._replace(breaks=tuple(b for b in step.breaks if b.start < now - EDGE))
    so_far = [*past[:-1], step._replace(arrives=min(step.arrives, now))]
    began = next((s.start for s in past if s.kind is Kind.LOAD), step.start)
    state = TruckState(
        free=max([until, *(entry.end for entry in step.breaks)]),
        began=began,
        breaks_over=breaks_over(kind.breaks, breaks_of(so_far), began)[0],
        since_rest=_since_rest(kind, so_far),
    )
    return BreakFitter(forward, kind).rest_of_drive(step, state, ahead, setup)


def outside_breaks(
    start: float, end: float, breaks: Iterable[TakenBreak]
) -> Iterator[tuple[float, float]]:
    for entry in breaks:
        if entry.start < end and entry.end > start:
            if entry.start > start:
                yield start, entry.start
            start = entry.end
    if start < end:
        yield start, end


def _since_rest(kind: TruckType, past: Sequence[Step]) -> float:
    """Time in which a delay held the truck on the road counts, as the driver was at the wheel."""
    if not (kind.rest and kind.max_driving):
        return 0.0
    taken = breaks_of(past)
    rested = max((b.end for b in taken if b.end - b.start >= kind.rest - SLACK), default=0.0)
    driven = sum(
        end - start
        for step in past
        if step.kind in DRIVES
        for start, end in outside_breaks(max(rested, step.start), step.arrives, step.breaks)
    )
    return min(driven, kind.max_driving)
