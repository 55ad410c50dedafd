"""A coordinator on real sockets, with hosts of its own or with those that come."""

import asyncio
import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from threading import Event
from time import monotonic

from tara.agents.feedback import Law
from tara.agents.machine import Host
from tara.agents.serve import serve_host
from tara.coordinator.channel import HostStats
from tara.coordinator.machine import Coordinator
from tara.coordinator.members import Admission
from tara.coordinator.rounds import Rounds
from tara.coordinator.serve import RoundTrips, serve_coordinator
from tara.protocol import descriptors
from tara.protocol.address import Address
from tara.protocol.messages import new_host_id
from tara.protocol.sockets import CoordinatorSockets

_LOOPBACK = Address("127.0.0.1", 0)


@dataclass(kw_only=True)
class LiveRun:
    """`stats` are the hosts' so far. Host processes run `packed_law`, or else the named one."""

    rounds: Rounds
    stop: Event
    admission: Admission
    stats: dict[bytes, HostStats]
    packed_law: bytes = b""
    round_trips: RoundTrips | None = None

    async def here(self, law: Law) -> Coordinator:
        """A whole swarm on this machine. Only the hosts started here may join it."""
        processes = self.rounds.settings.processes
        async with descriptors.room_for_swarm(processes):
            with closing(CoordinatorSockets(_LOOPBACK, hosts=processes or 1)) as sockets:
                if processes:
                    return await self._with_processes(sockets)
                return await self._in_this_process(sockets, law)

    async def coordinate(
        self, sockets: CoordinatorSockets, hosts: int, *, resumable: bool
    ) -> Coordinator:
        """Serves any host that the sockets let in. If `resumable`, a stop leaves them waiting."""
        self.admission.most_hosts = sockets.most_hosts
        coordinator = self._coordinator(sockets, hosts)
        if not self.rounds.settings.processes:
            await self._serve(coordinator, sockets, lambda: None, release_hosts=not resumable)
            return coordinator
        from tara.launch.processes import HostProcesses

        with HostProcesses(sockets.address, self.rounds.settings, self.packed_law) as processes:
            watch = partial(processes.watch, coordinator)
            await self._serve(coordinator, sockets, watch, release_hosts=not resumable)
        return coordinator

    async def _in_this_process(self, sockets: CoordinatorSockets, law: Law) -> Coordinator:
        identity, settings = new_host_id(), self.rounds.settings
        self.admission.invited = [identity]
        coordinator = self._coordinator(sockets, 1)
        host = Host("local", monotonic(), patience=float("inf"), laws={settings.law: law})
        task = asyncio.create_task(serve_host(host, sockets.address, identity))

        def watch() -> None:
            if task.done():
                task.result()  # a failed law ends the run with its own traceback

        try:
            await self._serve(coordinator, sockets, watch)
        finally:
            task.cancel()
            await asyncio.wait([task])
        if not task.cancelled():
            task.result()
        return coordinator

    async def _with_processes(self, sockets: CoordinatorSockets) -> Coordinator:
        from tara.launch.processes import HostProcesses

        settings = self.rounds.settings
        with HostProcesses(sockets.address, settings, self.packed_law) as processes:
            self.admission.invited = processes.running
            coordinator = self._coordinator(sockets, settings.processes)
            await self._serve(coordinator, sockets, partial(processes.watch, coordinator))
        return coordinator

    def _coordinator(self, sockets: CoordinatorSockets, hosts: int) -> Coordinator:
        return Coordinator(
            self.rounds,
            os.urandom(6).hex(),
            monotonic(),
            hosts=hosts,
            broadcast_port=sockets.broadcast_port,
            admission=self.admission,
            stats=self.stats,
        )

    async def _serve(
        self,
        coordinator: Coordinator,
        sockets: CoordinatorSockets,
        watch_hosts: Callable[[], None],
        *,
        release_hosts: bool = True,
    ) -> None:
        def watch() -> None:
            watch_hosts()
            if self.stop.is_set():
                coordinator.stop(monotonic(), release_hosts=release_hosts)

        await serve_coordinator(coordinator, sockets, watch, self.round_trips)
