"""One set of hosts for many runs. No I/O: messages and the time go in, messages come out.

Theory of operation
-------------------
Each run has a standing Coordinator of its own. The pool keeps the one table of hosts, and passes
every other message to the run that it names.

A host's Hello is answered with a Roster of the runs, which is the pool's heartbeat. The host
forgets any run that is not on it, so a deleted day or a restart needs no message of its own.

Only runs that are awake see Hellos and are polled. A run sleeps once it has settled, and then costs
nothing: its agents wait on their hosts. When it is woken it is shown each host's last Hello, and it
hears of lost hosts whether it sleeps or not.
"""

import logging
from collections import Counter
from dataclasses import dataclass

from tara.coordinator.channel import HostStats, Outgoing
from tara.coordinator.machine import Coordinator, Phase
from tara.coordinator.members import shown_name
from tara.coordinator.needs import version_for
from tara.protocol.codec import BadFrame, OtherVersion
from tara.protocol.messages import (
    HOST_ID_BYTES,
    MAX_HOSTS,
    VERSION,
    VERSIONS,
    Arrivals,
    Finish,
    Goodbye,
    Hello,
    Message,
    Roster,
)

log = logging.getLogger("tara.pool")

FIRST_STANDING_VERSION = 2


@dataclass
class PoolHost:
    stats: HostStats
    hello: Hello
    last_seen: float


class Pool:
    def __init__(
        self,
        now: float,
        *,
        host_timeout: float,
        broadcast_port: int = 0,
        most_hosts: int = MAX_HOSTS,
    ) -> None:
        self.hosts: dict[bytes, PoolHost] = {}
        self.runs: dict[str, Coordinator] = {}
        self.hosts_lost = 0
        self.dropped: Counter[str] = Counter()
        self.host_timeout = host_timeout
        self.broadcast_port = broadcast_port
        self._most_hosts = most_hosts
        self._due: dict[str, float] = {}  # when to poll each run that is awake
        self._outbox: list[Outgoing] = []
        self._polled = now

    def wake(self, coordinator: Coordinator, now: float) -> None:
        """Call it with a new run, and after giving a run a changed problem."""
        self.runs[coordinator.run] = coordinator
        self._due[coordinator.run] = now
        for identity, host in self.hosts.items():
            coordinator.receive(identity, host.hello, now)

    def pause(self, run: str) -> None:
        self._due.pop(run, None)

    def remove(self, run: str) -> None:
        self.pause(run)
        self.runs.pop(run, None)

    def is_awake(self, run: str) -> bool:
        return run in self._due

    def can_do_without(self, identity: bytes) -> bool:
        """Whether some other host can serve every run."""
        needed = version_for(need for run in self.runs.values() for need in run.needs)
        others = (host for other, host in self.hosts.items() if other != identity)
        return any(host.hello.version >= needed for host in others)

    def receive(self, identity: bytes, message: Message, now: float) -> None:
        if isinstance(message, Hello):
            self._on_hello(identity, message, now)
        elif identity not in self.hosts:
            self.dropped["not a member"] += 1
        elif not isinstance(message, Arrivals | Goodbye):
            self.dropped["unexpected"] += 1
        elif isinstance(message, Goodbye) and not message.run:
            log.info("host %s: left", self._forget(identity, "it left").name)
        elif message.run not in self._due:
            self.dropped["late"] += 1
        else:
            host = self.hosts[identity]
            host.last_seen = self._due[message.run] = now
            if isinstance(message, Arrivals) and 0 <= now - message.sent < 10 * self.host_timeout:
                host.stats.add_round_trip(now - message.sent)
            self.runs[message.run].receive(identity, message, now)

    def reject(self, identity: bytes, fault: BadFrame) -> None:
        """Counts a frame that did not decode."""
        if isinstance(fault, OtherVersion) and identity not in self.hosts:
            self._refuse(identity, fault.version)
        else:
            self.dropped[str(fault)] += 1

    def poll(self, now: float) -> list[Outgoing]:
        """Plays at most one round of each run, so that they all move on together."""
        self._drop_the_silent(now)
        for run in [run for run, due in self._due.items() if due <= now]:
            coordinator = self.runs[run]
            try:
                self._outbox += coordinator.poll(now)
            except Exception as error:  # a fault in one run must not end the others
                log.exception("run %s failed", run)
                coordinator.error = str(error) or type(error).__name__
            self._due[run] = coordinator.deadline
            if coordinator.error:
                self.remove(run)
            elif coordinator.phase is Phase.IDLE:
                del self._due[run]
        outgoing, self._outbox = self._outbox, []
        return outgoing

    @property
    def deadline(self) -> float:
        """When to poll again if nothing comes in."""
        return min([self._polled + self.host_timeout / 4, *self._due.values()])

    def _on_hello(self, identity: bytes, hello: Hello, now: float) -> None:
        if hello.version < FIRST_STANDING_VERSION:
            self._refuse(identity, hello.version)
            return
        if identity not in self.hosts:
            if len(identity) != HOST_ID_BYTES or len(self.hosts) >= self._most_hosts:
                self.dropped["not admitted"] += 1
                return
            name = shown_name(hello)
            self.hosts[identity] = PoolHost(stats=HostStats(name=name), hello=hello, last_seen=now)
            log.info("host %s: joined", name)
        host = self.hosts[identity]
        host.hello, host.last_seen = hello, now
        roster = Roster(
            beat=hello.beat,
            runs=list(self.runs),
            broadcast_port=self.broadcast_port,
            host_timeout=self.host_timeout,
            version=hello.version,
        )
        self._outbox.append(Outgoing(identity, roster))
        for run in self._due:
            self.runs[run].receive(identity, hello, now)
            self._due[run] = now

    def _refuse(self, identity: bytes, version: int) -> None:
        served = f"{FIRST_STANDING_VERSION} to {VERSION}"
        why = f"it speaks protocol version {version}, and a server needs version {served}"
        if not self.dropped["other version"]:
            log.warning("refused a host: %s", why)
        self.dropped["other version"] += 1
        finish = Finish(
            run="",
            error=f"host refused: {why}",
            version=version if version in VERSIONS else VERSION,
        )
        self._outbox.append(Outgoing(identity, finish))

    def _drop_the_silent(self, now: float) -> None:
        stalled, self._polled = now - self._polled > self.host_timeout / 2, now
        for identity, host in list(self.hosts.items()):
            if stalled:  # we were busy or frozen ourselves, so silence proves nothing
                host.last_seen = now
            elif now - host.last_seen > self.host_timeout:
                why = f"no heartbeat for {self.host_timeout:g} s"
                log.warning("host %s: lost (%s)", self._forget(identity, why).name, why)
                self.hosts_lost += 1

    def _forget(self, identity: bytes, why: str) -> HostStats:
        for coordinator in self.runs.values():
            coordinator.lose(identity, why)
        self._due = dict.fromkeys(self._due, self._polled)
        return self.hosts.pop(identity).stats
