"""`tara serve --demo`: a bundled day on a fast clock, with simulated drivers who report."""

import asyncio
import logging
from dataclasses import replace
from functools import partial

from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.event import Event
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.traffic import Traffic
from tara.coordinator.odds.draws import Draws
from tara.coordinator.odds.road import Habits, Road
from tara.protocol.errors import InputError
from tara.service.days.intake import Sent, sent_as_table
from tara.service.days.registry import Days
from tara.service.days.served_day import ServedDay
from tara.service.refusal import Refusal
from tara.service.setup.options import DayOptions
from tara.service.storage.store import CannotWrite

log = logging.getLogger("tara.service")

NAME = "demo"
OPTIONS = DayOptions(bundled="shifts", play=True, speed=180, start=6.5, progress="reported")
LOOK_SECONDS = 0.5

_CHANCE = Traffic(leg_spread=0.1, unloading_spread=0.1)
_HABITS = Habits(forgets=0.05, forgotten_for=0.6, fails=0.05)


async def start_demo(days: Days) -> ServedDay:
    """An earlier demo starts over. A day of the user's own with that name is left alone."""
    earlier = days.served.get(NAME)
    if earlier and earlier.origin.options["bundled"] != OPTIONS.bundled:
        raise InputError(f"--demo needs the name {NAME!r}, which another day has")
    if earlier:
        await days.delete(NAME)
    await days.start(NAME, {}, OPTIONS)
    return days[NAME]


def reports_between(road: Road, earlier: RunningDay, day: RunningDay) -> list[Event]:
    """The trucks drive on by the earlier plan. A report that was undone is made anew."""
    while road.next_report(earlier, day.now):
        pass
    road.befall(day.events[len(earlier.events) :])
    stops = (step for workday in day.workdays.values() for step in workday.unloadings.values())
    unreported = {step.visit for step in stops if not step.reported}
    return [report for visit, report in road.heard.items() if visit in unreported]


async def drive(served: ServedDay) -> None:
    """Until the day is closed or deleted."""
    road, day = Road(Draws(_CHANCE, NAME), _HABITS), served.published.day
    while not (served.deleted or served.published.progress.closed):
        earlier, day = day, await asyncio.to_thread(lambda: served.present)
        if reports := await asyncio.to_thread(reports_between, road, earlier, day):
            try:
                await served.receive(partial(_as_new, reports))
            except (InputError, Refusal, CannotWrite) as error:
                log.warning("day %s: a simulated driver's report: %s", served.name, error)
        await asyncio.sleep(LOOK_SECONDS)


def _as_new(reports: list[Event], scenario: Scenario) -> list[Sent]:
    return [replace(sent, id=None) for sent in sent_as_table(reports)]
