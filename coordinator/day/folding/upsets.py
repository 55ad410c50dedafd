"""What a delay, a breakdown or a cancellation does to a truck's day."""

from dataclasses import replace

from tara.coordinator.day.folding.state import State
from tara.coordinator.day.folding.workday import Workday, deliverable
from tara.coordinator.model.breaks import TakenBreak
from tara.coordinator.model.driving.times import hours_covered
from tara.coordinator.model.steps import DRIVES, Kind, Step
from tara.coordinator.model.timeline.breaks_so_far import held_up, outside_breaks
from tara.protocol.tolerances import EDGE


def delayed(state: State, truck: str, hours: float) -> Workday:
    """What the truck is doing ends later. Delays that overlap are not added up."""
    workday, now = state.workday(truck), state.now
    since = max(now, workday.held_until)
    added = max(0.0, now + hours - since)
    past = list(workday.past(now))
    if past and ((step := past[-1]).end > now + EDGE or step.overdue):
        arrives = step.arrives + added if step.arrives > now + EDGE else step.arrives
        if added and step.kind in DRIVES:
            past[-1] = held_up(state.facts.forward, workday.kind, past, now, since, now + hours)
        else:
            past[-1] = step._replace(end=step.end + added, arrives=arrives)
    held = replace(workday, held_until=max(now + hours, workday.held_until))
    return state.retimed(truck, held, past=past)


def broken_down(state: State, truck: str, load_ready: float) -> Workday:
    workday, now = state.workday(truck), state.now
    past = list(workday.past(now))
    if past and state.is_unfinished(past[-1]):
        past.pop()
    if past and (step := past[-1]).end > now:
        if step.kind in DRIVES and step.arrives > now:
            forward = state.facts.forward
            hours = forward.hours(past[-2].location, step.location)
            spells = outside_breaks(max(now, workday.held_until), step.arrives, step.breaks)
            ahead = sum(hours_covered(forward.roads, start, end - start) for start, end in spells)
            step = step._replace(arrives=now, distance=step.distance * (1 - ahead / (hours or 1)))
        past[-1] = step._replace(end=now)
    if past:
        begun = (TakenBreak(b.start, min(b.end, now)) for b in past[-1].breaks if b.start < now)
        past[-1] = past[-1]._replace(breaks=tuple(begun))
    location = past[-1].location if past else str(workday.kind.depot)
    stranded = (*deliverable(past), *workday.coming_back(now)) if load_ready > now else ()
    breakdown = Step(
        Kind.BREAKDOWN, location, now, now, stranded, arrives=load_ready, reported=True
    )
    return replace(workday, steps=(*past, breakdown), held_until=0.0)


def repaired(state: State, truck: str) -> Workday:
    workday, now = state.workday(truck), state.now
    repair = Step(Kind.REPAIR, str(workday.kind.depot), now, now, reported=True)
    return replace(workday, steps=(*workday.steps, repair))


def past_without_unloading(state: State, truck: str, order: str) -> list[Step]:
    """Its drive there stays, but an unloading that nobody reported may not have happened."""
    unloading = state.workday(truck).unloadings.get(order)
    return [step for step in state.workday(truck).past(state.now) if step is not unloading]


def cancelled(state: State, truck: str, order: str) -> Workday:
    """An order on board rides back, and its place on the trip stays taken."""
    workday, past = state.workday(truck), past_without_unloading(state, truck, order)
    if order not in workday.to_load(state.now):
        load = max(
            k for k, step in enumerate(past) if step.kind is Kind.LOAD and order in step.load
        )
        past[load] = past[load]._replace(cancelled=(*past[load].cancelled, order))
    return state.retimed(truck, workday, past=past, trips=workday.asked(state.now))
