"""Which hosts are in a run: who may join, who has gone silent, and what each has done."""

import logging
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field

from tara.coordinator.channel import Channel, HostStats
from tara.coordinator.needs import Need
from tara.protocol.messages import HOST_ID_BYTES, MAX_HOSTS, Hello

log = logging.getLogger("tara.coordinator")

MAX_WARNINGS = 20


@dataclass
class Admission:
    """What a host must be to join. With `invited`, no others may."""

    invited: Collection[bytes] | None = None
    most_hosts: int = MAX_HOSTS
    digest: str = ""  # of the law's file; if there is none here, the first host's stands in
    needs: list[Need] = field(default_factory=list)  # beyond those that the problem shows

    def refusal(self, hello: Hello, law: str, present: int) -> str | None:
        if present >= self.most_hosts:
            cause = (
                "the most" if present >= MAX_HOSTS else "all that its open files (ulimit -n) allow"
            )
            return f"the coordinator has {present:,} hosts, which is {cause}"
        theirs = hello.digests.get(law)
        self.digest = self.digest or theirs or ""
        if theirs and theirs != self.digest:
            return (
                f"its file of the law {law} differs from the run's, or a file that this imports "
                f"does (digest {theirs[:12]!r}, not {self.digest[:12]!r}); use the same on both"
            )
        return None

    def is_stranger(self, host: bytes) -> bool:
        return len(host) != HOST_ID_BYTES or (self.invited is not None and host not in self.invited)


class Members(Mapping[bytes, Channel]):
    """The hosts that are in the run now, by id. `stats` also has those that have gone."""

    def __init__(self, stats: dict[bytes, HostStats], where: Callable[[], str]) -> None:
        self.stats = stats
        self.strays: Counter[str] = Counter()  # dropped messages from senders that never joined
        self.warnings: list[str] = []
        self.met: set[bytes] = set()  # since this coordinator started
        self.joined = False  # a member has yet to be dealt in
        self.orphans = True  # some orders have no host
        self.channels: dict[bytes, Channel] = {}
        self._where = where

    def __getitem__(self, host: bytes) -> Channel:
        return self.channels[host]

    def __iter__(self) -> Iterator[bytes]:
        return iter(self.channels)

    def __len__(self) -> int:
        return len(self.channels)

    def add(self, host: bytes, hello: Hello, run: str, now: float) -> None:
        stats = self.stats.setdefault(host, HostStats(name=shown_name(hello)))
        self.channels[host] = Channel(host, run, hello.version, stats, now)
        self.joined = True
        self.met.add(host)
        if len(self.stats) > 2 * MAX_HOSTS:
            gone = next(host for host in self.stats if host not in self.channels)
            del self.stats[gone]
            self.met.discard(gone)
        log.info("%s host %s: joined", self._where(), stats.name)

    def remove(self, host: bytes) -> HostStats:
        channel = self.channels.pop(host)
        self.orphans |= bool(len(channel.orders))
        return channel.stats

    def count(self, host: bytes, fault: str) -> None:
        (self.stats[host].dropped if host in self.stats else self.strays)[fault] += 1

    def warn(self, text: str, *, once: bool = False) -> None:
        """Logs it, and keeps it for the result."""
        is_new = text not in self.warnings and len(self.warnings) < MAX_WARNINGS
        if is_new:
            self.warnings.append(text)
        if is_new or not once:
            log.warning("%s %s", self._where(), text)


def shown_name(hello: Hello) -> str:
    return "".join(filter(str.isprintable, hello.name))[:80]
