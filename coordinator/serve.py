"""Drives a Coordinator over ZeroMQ."""

import asyncio
from collections.abc import Callable
from time import monotonic

from tara.coordinator.machine import Coordinator, Phase
from tara.protocol.codec import BadFrame, decode, encode
from tara.protocol.sockets import CoordinatorSockets


async def serve_coordinator(
    coordinator: Coordinator, sockets: CoordinatorSockets, watch: Callable[[], None]
) -> None:
    """Returns when the run is over and the hosts have been told. `watch` runs before each poll."""
    largest_answer = 4096 + 32 * len(coordinator.rounds.problem)
    while True:
        watch()
        for host, message, broadcast in coordinator.poll(monotonic()):
            sockets.send(host, encode(message), broadcast=broadcast)
        if coordinator.phase is Phase.DONE:
            return
        idle = coordinator.deadline - monotonic()
        await (sockets.wait(idle) if idle > 0 else asyncio.sleep(0))
        for host, frame in sockets.receive():
            try:
                coordinator.receive(host, decode(frame, largest_answer), monotonic())
            except BadFrame as fault:
                coordinator.reject(host, fault)
