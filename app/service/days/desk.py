"""The replanner's desk for a day on a server, whose clock may run while it is planned."""

import asyncio
import threading
from contextlib import AbstractAsyncContextManager

from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.model.plan import Plan
from tara.planning.stages import searched
from tara.service import limits
from tara.service.cores import Cores
from tara.service.days.served_day import ServedDay
from tara.service.hosts.swarms import Swarms
from tara.service.schemas import SwarmStatus


class ServedDesk:
    def __init__(self, served: ServedDay, swarms: Swarms, cores: Cores) -> None:
        self._served, self._swarms, self._cores = served, swarms, cores

    @property
    def day(self) -> RunningDay:
        return self._served.published.day

    def time_in(self, seconds: float) -> float:
        return self._served.time_in(seconds)

    def search_turn(self) -> AbstractAsyncContextManager[None]:
        return self._cores.search_turn()

    async def search(self, day: RunningDay) -> RunningDay:
        return await _search_within_limit(day)

    async def swarm(self, day: RunningDay) -> Plan:
        served = self._served
        async with self._cores.swarm_turn():
            outcome = await self._swarms.settle(served.name, day)
        async with served.lock:
            await served.note(swarm=outcome.status)
        await self._cores.give_way()
        return outcome.plan

    async def adopt(self, made_from: RunningDay, found: RunningDay, planned_by: str) -> bool:
        return await self._served.adopt(made_from, found, planned_by)


class FirstPlanners:
    """For a day that is not served yet. It notes how the swarm of that `name` has run."""

    def __init__(self, name: str, swarms: Swarms, cores: Cores) -> None:
        self.swarm_status = SwarmStatus()
        self._name, self._swarms, self._cores = name, swarms, cores

    def search_turn(self) -> AbstractAsyncContextManager[None]:
        return self._cores.search_turn()

    async def search(self, day: RunningDay) -> RunningDay:
        return await _search_within_limit(day)

    async def swarm(self, day: RunningDay) -> Plan:
        outcome = await self._swarms.settle(self._name, day)
        self.swarm_status = outcome.status
        return outcome.plan


async def _search_within_limit(day: RunningDay) -> RunningDay:
    """If this is cancelled, the search stops."""
    stop = threading.Event()
    limit = asyncio.get_running_loop().call_later(limits.SEARCH_SECONDS + 1, stop.set)
    try:
        return (await asyncio.to_thread(searched, day, stop))[0]
    finally:
        limit.cancel()
        stop.set()
