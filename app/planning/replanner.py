"""The one replanner, under `Day`, `replan`, `replay` and the service.

A day's first plan is the swarm's, from which the search goes on.

An event's repair comes first, and needs no desk. Then the search and the swarm set out together
from the repaired plan, and the search's plan is taken without waiting for the swarm's.

While a clock runs, trucks load and drive on during the planning. So each stage plans the day as it
will stand when the stage is done. If that takes longer and its plan no longer fits, it is dropped
and the stage looks further ahead.
"""

import asyncio
import math
from collections.abc import Callable, Iterator
from contextlib import AbstractAsyncContextManager
from dataclasses import replace
from typing import Protocol

from tara.coordinator.day.folding.machine import pasts_at
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.day.waves import expects_company, wave_after
from tara.coordinator.model.arrays.standing import better_of
from tara.coordinator.model.plan import Plan
from tara.planning.stages import proposed
from tara.protocol.tolerances import SLACK

LEAD_SECONDS = 0.5, 2.0, 8.0, 32.0  # of one attempt after another
SHORTEST_SILENCE, LONGEST_SILENCE = 5 / 60, 24.0  # hours, between which it is planned for


class Planners(Protocol):
    """The means to run a swarm and a search."""

    def search_turn(self) -> AbstractAsyncContextManager[None]:
        """Holds a core for a search."""

    async def search(self, day: RunningDay) -> RunningDay: ...

    async def swarm(self, day: RunningDay) -> Plan:
        """Its plan for `day.rest`."""


class Desk(Planners, Protocol):
    """Where a day is kept, with its clock and its planners."""

    @property
    def day(self) -> RunningDay: ...

    def time_in(self, seconds: float) -> float:
        """The day's time after so many real seconds. A simulated clock stands still."""

    async def adopt(self, made_from: RunningDay, found: RunningDay, planned_by: str) -> bool:
        """Keeps what `taken_up` makes of it, once its time has come. False if it no longer fits."""


async def first_plan(
    day: RunningDay, planners: Planners, may_search: Callable[[RunningDay], bool] = lambda _: True
) -> tuple[RunningDay, RunningDay | None]:
    """With the swarm's plan, as a run has it, and with the search's if there was one.

    Nobody drives by a plan yet, so neither has to look ahead.
    """
    day = await asyncio.to_thread(day.adopt, await planners.swarm(day))
    if not (day.scenario.settings.searches and may_search(day)):
        return day, None
    async with planners.search_turn():
        return day, await planners.search(day)


async def replan(desk: Desk) -> None:
    searching = asyncio.create_task(search_stage(desk))
    try:
        swarm_did_better = await _swarm_stage(desk, searching)
    except Exception:
        await searching  # a swarm that fails takes no plan from the day
        raise
    finally:
        searching.cancel()
    if swarm_did_better:
        await search_stage(desk)


async def search_stage(desk: Desk) -> None:
    if not desk.day.scenario.settings.searches:
        return
    async with desk.search_turn():
        for lead in LEAD_SECONDS:
            present = desk.day
            found = await desk.search(_ahead(desk, lead))
            if await desk.adopt(present, found, "search"):
                return


async def _swarm_stage(desk: Desk, searching: asyncio.Task[None]) -> bool:
    """Its proposal is weighed after the search's, so that the outcome does not depend on a race."""
    for lead in LEAD_SECONDS:
        present, day = desk.day, _ahead(desk, lead)
        found = await asyncio.to_thread(proposed, day, await desk.swarm(day))
        await searching
        searched = desk.day
        if found is day or await desk.adopt(present, found, "swarm"):
            return desk.day.fold is not searched.fold
    return False


def taken_up(
    present: RunningDay, made_from: RunningDay, found: RunningDay, now: float
) -> RunningDay | None:
    """`present` with the future that a stage `found`. None if that would undo what has begun."""
    if found.journal == made_from.journal:
        return replace(present, reasons=found.reasons) if present is made_from else present
    now = max(now, found.now)
    if len(found.events) != len(present.events):
        return None
    if pasts_at(found.fold.state, now) != pasts_at(present.fold.state, now):
        return None
    if present.fold.entries == made_from.fold.entries:  # though events may have begun to wait
        return replace(found, journal=present.journal + found.journal[len(made_from.journal) :])
    day, other = _moved_on(present, now), _moved_on(found, now).rest.plan
    return (
        day.adopt(other) if better_of(day.rest.problem, day.rest.plan, other) is other else present
    )


def next_decision(day: RunningDay, after: float, until: float = math.inf) -> float | None:
    """When the day needs planning though nothing happens. Silence counts only up to `until`."""
    silences = (time for time in _when_silence_is_news(day, after) if time < until)
    return min([*silences, *_next_wave(day, after)], default=None)


def _next_wave(day: RunningDay, after: float) -> Iterator[float]:
    """While orders wait for company, each wave needs a decision."""
    if expects_company(day) and day.scenario.settings.searches:
        wave = wave_after(day.scenario, after)
        loadings = (trip.loads or 0.0 for truck in day.plan.trucks for trip in truck.trips)
        if any(start >= wave - SLACK for start in loadings):
            yield wave


def _when_silence_is_news(day: RunningDay, after: float) -> Iterator[float]:
    """While a truck is overdue, another may take the orders that it has yet to load."""
    interval = max(day.scenario.settings.overdue_minutes / 60, SHORTEST_SILENCE)
    for truck, workday in day.workdays.items():
        due = day.state.report_due(truck)
        if due is not None and after < due + LONGEST_SILENCE and workday.to_load(day.now):
            yield due + interval * max(1, math.floor((after + SLACK - due) / interval) + 1)


def _ahead(desk: Desk, lead: float) -> RunningDay:
    return _moved_on(desk.day, desk.time_in(desk.day.scenario.settings.improve + lead))


def _moved_on(day: RunningDay, time: float) -> RunningDay:
    """Moves still count from the plan that people knew, and not from one of a second ago."""
    return replace(day.at(time), promised=day.promised) if time > day.now else day
