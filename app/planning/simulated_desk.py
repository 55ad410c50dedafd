"""The replanner's desk for a day whose clock stands still while it is planned."""

import asyncio
import logging
from contextlib import AbstractAsyncContextManager, nullcontext
from dataclasses import replace

from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.settings import DIRECTIONS
from tara.coordinator.search.workers import SearchProgress
from tara.planning.job import Job
from tara.planning.replanner import taken_up
from tara.planning.stages import searched
from tara.result import Result, SearchStats

log = logging.getLogger("tara")


class SimulatedDesk:
    """For one decision, with the settings, law and stop of a job. It notes how the stages ran.

    `warns` is for a swarm whose plan is the day's first. Later ones only propose, so how they
    settle is no cause for alarm.
    """

    def __init__(
        self,
        day: RunningDay,
        job: Job,
        *,
        on_sockets: bool,
        warns: bool,
        on_search: SearchProgress | None,
    ) -> None:
        self.day = self.unsearched = day
        self.swarm_result: Result | None = None
        self.search_stats: SearchStats | None = None
        self._job, self._on_search = job, on_search
        self._on_sockets, self._warns = on_sockets, warns

    def time_in(self, seconds: float) -> float:
        return self.day.now

    def search_turn(self) -> AbstractAsyncContextManager[None]:
        return nullcontext()

    async def search(self, day: RunningDay) -> RunningDay:
        stop, law = self._job.stop, self._job.margin_law
        found, stats = await asyncio.to_thread(searched, day, stop, self._on_search, law)
        self.search_stats = stats or self.search_stats
        return found

    async def swarm(self, day: RunningDay) -> Plan:
        job = replace(self._job, scenario=_for_its_swarm(day))
        if not self._warns:
            job.warn = log.info
        result = await (job.swarm() if self._on_sockets else asyncio.to_thread(job.simulate))
        if not self._warns:
            result = replace(result, warnings=(*day.scenario.warnings, *result.failures))
        self.swarm_result = result
        return result.plan

    async def adopt(self, made_from: RunningDay, found: RunningDay, planned_by: str) -> bool:
        self.day = taken_up(self.day, made_from, found, found.now) or self.day
        if planned_by == "swarm":
            self.unsearched = found
        return True


def _for_its_swarm(day: RunningDay) -> Scenario:
    """The rest of the day, from the present arrival times, without settings for past orders."""
    rest, known = day.rest, day.rest.scenario.by_name
    settings = rest.scenario.settings
    slow = {
        f"{way}.slow_orders": [name for name in getattr(settings, way).slow_orders if name in known]
        for way in DIRECTIONS
    }
    settings = replace(
        settings.changed(slow),
        arrivals=rest.arrivals or {k: v for k, v in settings.arrivals.items() if k in known},
        gains={name: gain for name, gain in settings.gains.items() if name in known},
    )
    return rest.scenario.with_orders(rest.scenario.orders, settings=settings)
