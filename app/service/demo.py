"""`tara serve --demo`: a bundled day on a fast clock, with simulated drivers who report."""

import asyncio
import logging
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.event import Event
from tara.coordinator.model.scenario import Scenario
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

# The reports that they have made by the day's now.
Drivers = Callable[[RunningDay], Iterator[Event]]

_USUAL_LAG = 3 / 60  # hours by which a stop may take longer than planned
_FORGETFUL, _FORGOTTEN_FOR = 0.05, 0.6  # the share of reports that come late, and by how long
_FAILING, _REASONS = 0.05, ("nobody there", "refused", "no access")


async def start_demo(days: Days) -> ServedDay:
    """An earlier demo starts over. A day of the user's own with that name is left alone."""
    earlier = days.served.get(NAME)
    if earlier and earlier.origin.options["bundled"] != OPTIONS.bundled:
        raise InputError(f"--demo needs the name {NAME!r}, which another day has")
    if earlier:
        await days.delete(NAME)
    await days.start(NAME, {}, OPTIONS)
    return days[NAME]


def drivers_near_the_plan(day: RunningDay) -> Iterator[Event]:
    """Each order has its own luck, so a report is the same whenever it is asked for."""
    for truck, workday in day.workdays.items():
        if (due := day.state.report_due(truck)) is None or workday.next_to_report is None:
            continue
        order = workday.steps[workday.next_to_report].order
        luck = random.Random(order)
        at = due + luck.random() * _USUAL_LAG
        is_sent = at + (_FORGOTTEN_FOR if luck.random() < _FORGETFUL else 0.0) <= day.now
        if is_sent and luck.random() < _FAILING and order not in day.state.facts.failed:
            yield Event("failed", at, order=order, truck=truck, reason=luck.choice(_REASONS))
        elif is_sent:
            yield Event("done", at, order=order, truck=truck)


async def drive(served: ServedDay, drivers: Drivers = drivers_near_the_plan) -> None:
    """Until the day is closed or deleted. A report that was undone is made anew."""
    while not (served.deleted or served.published.progress.closed):
        if reports := await asyncio.to_thread(lambda: list(drivers(served.present))):
            try:
                await served.receive(partial(_as_new, reports))
            except (InputError, Refusal, CannotWrite) as error:
                log.warning("day %s: a simulated driver's report: %s", served.name, error)
        await asyncio.sleep(LOOK_SECONDS)


def _as_new(reports: list[Event], scenario: Scenario) -> list[Sent]:
    return [replace(sent, id=None) for sent in sent_as_table(reports)]
