"""A coordinator on real sockets, with hosts of its own or with those that come."""

import asyncio
import os
from collections.abc import Callable, Collection
from contextlib import closing
from functools import partial
from threading import Event
from time import monotonic

from tara.agents.laws import Law
from tara.agents.machine import Host
from tara.agents.serve import serve_host
from tara.coordinator.machine import Coordinator
from tara.coordinator.rounds import Rounds
from tara.coordinator.serve import serve_coordinator
from tara.protocol import descriptors
from tara.protocol.address import Address
from tara.protocol.messages import new_host_id
from tara.protocol.sockets import CoordinatorSockets

_LOOPBACK = Address("127.0.0.1", 0)


async def run_here(rounds: Rounds, law: Law, stop: Event) -> Coordinator:
    """A whole swarm on this machine. Only the hosts started here may join it."""
    async with descriptors.room_for_swarm(rounds.settings.processes):
        with closing(CoordinatorSockets(_LOOPBACK)) as sockets:
            if rounds.settings.processes:
                return await _with_processes(rounds, sockets, stop)
            return await _in_this_process(rounds, sockets, law, stop)


async def coordinate(
    rounds: Rounds, sockets: CoordinatorSockets, hosts: int, stop: Event, *, resumable: bool
) -> Coordinator:
    """Serves any host that the sockets let in. If `resumable`, a stop leaves them waiting."""
    coordinator = _new_coordinator(rounds, sockets, hosts, None)
    if not rounds.settings.processes:
        await _serve(coordinator, sockets, stop, lambda: None, release_hosts=not resumable)
        return coordinator
    from tara.launch.processes import HostProcesses

    with HostProcesses(sockets.address, rounds.settings) as processes:
        watch = partial(processes.watch, coordinator)
        await _serve(coordinator, sockets, stop, watch, release_hosts=not resumable)
    return coordinator


async def _in_this_process(
    rounds: Rounds, sockets: CoordinatorSockets, law: Law, stop: Event
) -> Coordinator:
    identity, settings = new_host_id(), rounds.settings
    coordinator = _new_coordinator(rounds, sockets, 1, [identity])
    host = Host("local", monotonic(), patience=float("inf"), laws={settings.law: law})
    task = asyncio.create_task(serve_host(host, sockets.address, identity))

    def watch() -> None:
        if task.done():
            task.result()  # a failed law ends the run with its own traceback

    try:
        await _serve(coordinator, sockets, stop, watch)
    finally:
        task.cancel()
        await asyncio.wait([task])
    if not task.cancelled():
        task.result()
    return coordinator


async def _with_processes(rounds: Rounds, sockets: CoordinatorSockets, stop: Event) -> Coordinator:
    from tara.launch.processes import HostProcesses

    with HostProcesses(sockets.address, rounds.settings) as processes:
        coordinator = _new_coordinator(
            rounds, sockets, rounds.settings.processes, processes.running
        )
        await _serve(coordinator, sockets, stop, lambda: processes.watch(coordinator))
    return coordinator


def _new_coordinator(
    rounds: Rounds, sockets: CoordinatorSockets, hosts: int, invited: Collection[bytes] | None
) -> Coordinator:
    return Coordinator(
        rounds,
        os.urandom(6).hex(),
        monotonic(),
        hosts=hosts,
        broadcast_port=sockets.broadcast_port,
        invited=invited,
    )


async def _serve(
    coordinator: Coordinator,
    sockets: CoordinatorSockets,
    stop: Event,
    watch_hosts: Callable[[], None],
    *,
    release_hosts: bool = True,
) -> None:
    def watch() -> None:
        watch_hosts()
        if stop.is_set():
            coordinator.stop(monotonic(), release_hosts=release_hosts)

    await serve_coordinator(coordinator, sockets, watch)
