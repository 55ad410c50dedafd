"""Drives a Coordinator and a Host on a simulated clock: no sockets, no tasks, no sleeps."""

import math
from threading import Event

from tara.agents.feedback import Law
from tara.agents.machine import Host
from tara.coordinator.machine import Coordinator, Phase
from tara.coordinator.rounds import Rounds
from tara.protocol.messages import HOST_ID_BYTES

_IDENTITY = bytes(HOST_ID_BYTES)


def simulate(rounds: Rounds, law: Law, stop: Event) -> Coordinator:
    """Messages take no time but what the emulated links add. The clock jumps to each deadline."""
    now = 0.0
    coordinator = Coordinator(rounds, "simulated", now)
    host = Host("simulated", now, patience=math.inf, laws={rounds.settings.law: law})
    while coordinator.phase is not Phase.DONE:
        if stop.is_set():
            coordinator.stop(now)
        replies = host.poll(now)
        outgoing = coordinator.poll(now)
        for _, message, _ in outgoing:
            for agent in host.receive(message, now).awake:
                agent.act()
            replies += [host.leave()] if host.done else host.poll(now)
        for reply in replies:
            coordinator.receive(_IDENTITY, reply, now)
        if not (outgoing or replies):
            now = max(now, min(coordinator.deadline, math.inf if host.done else host.deadline))
    return coordinator
