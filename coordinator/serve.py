"""Drives a Coordinator over ZeroMQ."""

import asyncio
from collections.abc import Callable
from time import monotonic
from typing import Protocol

from tara.coordinator.machine import Coordinator, Phase
from tara.protocol.codec import BadFrame, decode, encode
from tara.protocol.messages import BATCH_ORDERS, STATE_BYTES, Arrivals, Completions
from tara.protocol.sockets import CoordinatorSockets


class RoundTrips(Protocol):
    """Is told of each message of news, and of each answer, which repeats its `stamp`."""

    def sent(self, host: bytes, name: str, round: int, stamp: float, now: float) -> None: ...

    def answered(self, host: bytes, stamp: float, now: float) -> None: ...


async def serve_coordinator(
    coordinator: Coordinator,
    sockets: CoordinatorSockets,
    watch: Callable[[], None],
    round_trips: RoundTrips | None = None,
) -> None:
    """Returns when the run is over and the hosts have been told. `watch` runs before each poll."""
    most_orders = 0
    while True:
        watch()
        for host, message, broadcast in coordinator.poll(monotonic()):
            sockets.send(host, encode(message), broadcast=broadcast)
            if round_trips and isinstance(message, Completions):
                name = coordinator.stats[host].name
                round_trips.sent(host, name, message.round, message.sent, monotonic())
        if coordinator.phase is Phase.DONE:
            return
        idle = coordinator.deadline - monotonic()
        await (sockets.wait(idle) if idle > 0 else asyncio.sleep(0))
        most_orders = min(max(most_orders, len(coordinator.rounds.problem)), BATCH_ORDERS)
        for host, frame in sockets.receive():
            try:
                message = decode(frame, 4096 + (40 + STATE_BYTES) * most_orders)
            except BadFrame as fault:
                coordinator.reject(host, fault)
                continue
            coordinator.receive(host, message, monotonic())
            if round_trips and isinstance(message, Arrivals):
                round_trips.answered(host, message.sent, monotonic())
