"""What each event does to a truck's past. Its future then follows from the driver."""

from collections.abc import Sequence
from dataclasses import replace

from tara.coordinator.day.driver import Driver
from tara.coordinator.day.steps import DRIVES, Kind, Step
from tara.coordinator.day.workday import Workday, undelivered
from tara.coordinator.model.order import Order
from tara.protocol.errors import InputError
from tara.protocol.window import EDGE


def delayed(workday: Workday, now: float, hours: float) -> Workday:
    """What the truck is doing ends later. Delays that overlap are not added up."""
    added = max(0.0, now + hours - max(now, workday.held_until))
    steps, last = list(workday.steps), workday.begun(now) - 1
    if last >= 0 and (step := steps[last]).end > now + EDGE:
        arrives = step.arrives + added * (step.arrives > now + EDGE)
        steps[last] = step._replace(end=step.end + added, arrives=arrives)
    return replace(workday, steps=tuple(steps), held_until=max(now + hours, workday.held_until))


def broken_down(workday: Workday, now: float, driver: Driver) -> Workday:
    past = list(workday.steps[: workday.begun(now)])
    if past and past[-1].kind is Kind.UNLOAD and past[-1].end > now + EDGE:
        past.pop()
    if past and (step := past[-1]).end > now:
        if step.kind in DRIVES and step.arrives > now:
            hours, _ = driver.leg(past[-2].location, step.location)
            ahead = max(0.0, step.arrives - max(now, workday.held_until))
            step = step._replace(arrives=now, distance=step.distance * (1 - ahead / (hours or 1)))
        past[-1] = step._replace(end=now)
    location = past[-1].location if past else str(workday.kind.depot)
    breakdown = Step(Kind.BREAKDOWN, location, now, now, reported=True)
    return replace(workday, steps=(*past, breakdown), held_until=0.0)


def repaired(workday: Workday, now: float) -> Workday:
    repair = Step(Kind.REPAIR, str(workday.kind.depot), now, now, reported=True)
    return replace(workday, steps=(*workday.steps, repair))


def with_cancelled(workday: Workday, now: float, order: str) -> Workday:
    """An order on board rides back, and its place on the trip stays taken."""
    steps = list(workday.steps)
    for number in reversed(range(workday.begun(now))):
        if (step := steps[number]).kind is Kind.LOAD:
            if order in step.orders:
                steps[number] = step._replace(cancelled=(*step.cancelled, order))
            break
    return replace(workday, steps=tuple(steps))


def past_with_done(
    workday: Workday, now: float, order: Order, unloading: float, known: float, driver: Driver
) -> list[Step]:
    """The past as it must have been, if this order was completed just now.

    Stops that the plan had completed before it stand, and so do all that were reported. The others
    are still to come. `known` is the soonest that its trip can have been loaded.
    """
    steps = workday.steps
    load = max(k for k, s in enumerate(steps) if s.kind is Kind.LOAD and order.name in s.orders)
    others = (k for k in range(load + 1, len(steps)) if steps[k].kind not in (*DRIVES, Kind.UNLOAD))
    end = next(others, len(steps))
    if any(step.reported for step in steps[end:]):
        raise InputError("its truck has been reported elsewhere since that trip", "order")
    if load < workday.begun(now):
        past = [*steps[:load], steps[load]._replace(end=min(now, steps[load].end))]
    else:
        way_out, _ = driver.leg(steps[load].location, order.location)
        past = _loaded_early(workday, load, now, max(known, now - unloading - way_out))
    own = next((k for k in range(load + 1, end) if steps[k].orders == (order.name,)), end)
    unloads = [k for k in range(load + 1, end) if steps[k].kind is Kind.UNLOAD]
    as_planned = max((k for k in unloads if k < own and steps[k].end <= now), default=load)
    past += steps[load + 1 : as_planned + 1]
    done = Step(Kind.UNLOAD, order.location, now - unloading, now, (order.name,), reported=True)
    for step in (*(steps[k] for k in unloads if k > as_planned and steps[k].reported), done):
        start = min(step.end, max(step.start, past[-1].end))
        call = _by(driver.drive(past, 0.0, Kind.CALL, step.location), start)
        past += [call, step._replace(start=start)]
    return past


def _loaded_early(workday: Workday, load: int, now: float, start: float) -> list[Step]:
    """The past up to a loading that the plan had yet to come."""
    before: Sequence[Step] = workday.steps[:load]
    if any(step.kind is Kind.UNLOAD and step.end > now for step in before):
        waiting = undelivered(workday.steps[: workday.begun(now)])
        other = f"; report {waiting[0]} first" if waiting else ""
        raise InputError(
            f"it is not loaded yet, as its truck is on an earlier trip{other}", "order"
        )
    past = [_by(step, now) if step.kind in DRIVES else step for step in before]
    loading = workday.steps[load]
    start = min(now, max(start, past[-1].end if past else 0.0))
    return [*past, loading._replace(start=start, end=start, reported=True)]


def _by(drive: Step, time: float) -> Step:
    return drive._replace(
        start=min(drive.start, time), arrives=min(drive.arrives, time), end=min(drive.end, time)
    )
