"""What a truck does at each moment of its day, for the timeline and the sums of hours."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import DRIVES, Kind, Pause, breaks_of
from tara.protocol.tolerances import EDGE
from tara.reports.reading.itinerary import Itinerary
from tara.reports.wording import clock, period

PAUSE_WORDS = {"delay": "held up", "breakdown": "broken down"}


class Activity(NamedTuple):
    what: str
    start: float
    end: float
    order: str | None = None  # that is unloaded


def activities(day: Itinerary) -> list[Activity]:
    """They fill its hours on duty without overlap. It waits whenever it does nothing else."""
    if not day.tours:
        return []
    free, ends = day.tours[0].loads, day.tours[-1].ends
    pauses = [Activity(PAUSE_WORDS[p.cause], p.start, p.end) for p in day.pauses if p.start < ends]
    breaks = [Activity("break", b.start, b.end) for b in breaks_of(day.steps) if b.start < ends]
    work = [*(part for activity in _work(day) for part in _outside(activity, breaks)), *breaks]
    work = [part for activity in work for part in _outside(activity, day.pauses)]
    filled = []
    for activity in sorted([*work, *pauses], key=lambda activity: (activity.start, activity.end)):
        if activity.start > free + EDGE:
            filled.append(Activity("waiting", free, activity.start))
        if activity.end >= free - EDGE:
            start = max(free, activity.start)
            free = max(start, min(ends, activity.end))
            filled.append(activity._replace(start=start, end=free))
    return [*filled, Activity("waiting", free, ends)] if ends > free + EDGE else filled


def pause_text(scenario: Scenario, pause: Pause) -> str:
    what = PAUSE_WORDS[pause.cause].capitalize()
    if pause.end == math.inf:
        return f"{what} since {clock(scenario, pause.start)}"
    return f"{what} from {period(scenario, pause.start, pause.end)}"


def _work(day: Itinerary) -> Iterator[Activity]:
    for step in day.steps:
        if step.kind is Kind.LOAD:
            yield Activity("loading", step.start, step.end)
        elif step.kind is Kind.UNLOAD:
            yield Activity("unloading", step.start, step.end, order=step.order)
        elif step.kind in DRIVES:
            if step.arrives > step.start:
                yield Activity("driving", step.start, step.arrives)
            if step.end > step.arrives:
                yield Activity("setting up", step.arrives, step.end)


def _outside(activity: Activity, pauses: Sequence[Pause | Activity]) -> Iterator[Activity]:
    """The parts of it before, between and after the pauses, which are in order of their starts."""
    start = activity.start
    for pause in pauses:
        if pause.start < activity.end and pause.end > start:
            if pause.start > start:
                yield activity._replace(start=start, end=pause.start)
            start = pause.end
    if start <= activity.end:
        yield activity._replace(start=start)
