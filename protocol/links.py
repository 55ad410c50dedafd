"""Models of an imperfect link, one small function per effect.

Chance is a hash of the seed, the order's name and the round. So a message's fate depends on
nothing else: not on the other orders, the hosts, or when the code happens to run.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError
from tara.protocol.fields import ANYWHERE, Rule, check_fields, setting
from tara.protocol.latency_log import LatencyLog

Keys = NDArray[np.uint64]

TIMES = "delay", "jitter", "reorder_delay", "outage_start", "outage_length", "slow_delay"


@dataclass(frozen=True)
class Link:
    """One direction of the emulated network. Times are rounds, or milliseconds with a period.

    `log` is a file of measured round trips, or the milliseconds themselves with None for a loss.
    """

    delay: float = setting(0, float, "fixed delay", ANYWHERE)
    jitter: float = setting(0, float, "extra delay, uniform from 0 to this", ANYWHERE)
    loss: float = setting(0.0, float, "chance that a message is lost", ANYWHERE, most=1)
    tail: float = setting(0.0, float, "scale of a heavy-tailed (Lomax) extra delay", ANYWHERE)
    tail_shape: float = setting(
        1.5, float, "shape of that tail; smaller is heavier", ANYWHERE, least=0.1
    )
    burst_loss: float = setting(0.0, float, "share of messages lost in bursts", ANYWHERE, most=1)
    burst_length: int = setting(5, int, "rounds in one burst", ANYWHERE, least=1)
    duplicate: float = setting(0.0, float, "chance that a message comes twice", ANYWHERE, most=1)
    reorder: float = setting(0.0, float, "chance that a message is held back", ANYWHERE, most=1)
    reorder_delay: float = setting(2, float, "how long it is held back", ANYWHERE, positive=True)
    outage_start: float = setting(0, float, "when the link goes down", ANYWHERE)
    outage_length: float = setting(0, float, "how long it stays down", ANYWHERE)
    slow_delay: float = setting(0, float, "extra delay of the slow orders", ANYWHERE)
    slow_share: float = setting(0.0, float, "share of orders that are slow", ANYWHERE, most=1)
    slow_orders: Sequence[str] = field(default=(), metadata={"safe": ANYWHERE})
    # A log is only read as numbers, and a server looks for it among the files that it was sent.
    log: str | os.PathLike[str] | Iterable[float | None] | None = field(
        default=None, metadata={"safe": ANYWHERE}
    )
    replay: str = setting(
        "sequence", str, "how the log is used", ANYWHERE, choices=("sequence", "sample")
    )
    log_start: int = setting(0, int, "entries of the log that a sequence skips", ANYWHERE)
    log_scale: float = setting(1.0, float, "factor on the log's times", ANYWHERE, positive=True)

    def __post_init__(self) -> None:
        check_fields(self)
        for name in TIMES:
            if getattr(self, name).is_integer():  # stored digests hold 2, and not 2.0
                object.__setattr__(self, name, int(getattr(self, name)))
        object.__setattr__(self, "log", _as_log(self.log))
        if not isinstance(self.slow_orders, list | tuple):
            raise InputError("slow_orders must be a list of order names", "slow_orders")
        names = tuple(Rule(str, "").checked("slow_orders", name) for name in self.slow_orders)
        object.__setattr__(self, "slow_orders", names)
        if (self.slow_share or names) and not self.slow_delay:
            raise InputError("slow orders need a slow_delay", "slow_delay")

    def refuse_milliseconds(self) -> None:
        """For lock-step, where times are whole rounds."""
        cure = "set a period (the milliseconds between rounds)"
        if self.log:
            raise InputError(f"a latency log is in milliseconds, so {cure}", "log")
        for name in TIMES:
            if (time := getattr(self, name)) % 1:
                raise InputError(
                    f"{name} must be a whole number of rounds, not {time}, unless you {cure}",
                    name,
                )

    @property
    def perfect(self) -> bool:
        return not (self.duplicate or any(getattr(self, name) for name in EFFECTS))

    @property
    def usual_delay(self) -> float:
        """Of the slowest orders, leaving out the tail and reordering."""
        logged = self.log.median if isinstance(self.log, LatencyLog) else 0
        return self.delay + self.jitter / 2 + self._slowest + self.log_scale * logged

    @property
    def longest_delay(self) -> float:
        """The most that a message is delayed, leaving out the unbounded tail and a log's spikes."""
        logged = self.log_scale * self.log.slowest_usual if isinstance(self.log, LatencyLog) else 0
        held_back = self.reorder_delay if self.reorder else 0
        return self.delay + self.jitter + self._slowest + held_back + logged

    @property
    def _slowest(self) -> float:
        return self.slow_delay if self.slow_share or self.slow_orders else 0


def _as_log(given: object) -> str | None:
    """A file's name stays as it is, for whoever reads files to put its contents in its place."""
    if given is None or isinstance(given, str):
        return given or None
    if isinstance(given, os.PathLike):
        return str(os.fspath(given))
    if isinstance(given, Iterable):
        return LatencyLog.of(given)
    raise InputError(f"log must be a file or a list of milliseconds, not {given!r}", "log")


def name_keys(names: Sequence[str]) -> Keys:
    """A 64-bit key for each name, the same on every machine."""
    digests = b"".join(blake2b(name.encode(), digest_size=8).digest() for name in names)
    return np.frombuffer(digests, "<u8")


@dataclass(frozen=True)
class Departures:
    """Messages that enter a link together, one per order."""

    keys: Keys
    round: int
    time: float
    seed: str

    def uniform(self, purpose: str, counter: int | Keys | None = None) -> Floats:
        """A number in [0, 1) per message, new each round unless `counter` says otherwise."""
        steps = np.atleast_1d(np.uint64(self.round) if counter is None else counter)
        # SplitMix64, with one stream for each order and purpose.
        bits = self.keys ^ name_keys([f"{self.seed}/{purpose}"])
        bits += steps.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
        draws: Floats = ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
        return draws


def _delay(link: Link, batch: Departures) -> float:
    return link.delay


def _jitter(link: Link, batch: Departures) -> Floats:
    draws = batch.uniform("jitter")
    return draws * link.jitter if link.jitter % 1 else np.floor(draws * (link.jitter + 1))


def _tail(link: Link, batch: Departures) -> Floats:
    return np.floor(link.tail * ((1 - batch.uniform("tail")) ** (-1 / link.tail_shape) - 1))


def _loss(link: Link, batch: Departures) -> Floats:
    return np.where(batch.uniform("loss") < link.loss, np.inf, 0.0)


def _bursts(link: Link, batch: Departures) -> Floats:
    # Rounds fall into blocks that are lost whole. Each order's blocks start at its own offset.
    length = np.uint64(link.burst_length)
    block = (np.uint64(batch.round) + batch.keys % length) // length
    return np.where(batch.uniform("burst", block) < link.burst_loss, np.inf, 0.0)


def _reorder(link: Link, batch: Departures) -> Floats:
    return np.where(batch.uniform("reorder") < link.reorder, float(link.reorder_delay), 0.0)


def _outage(link: Link, batch: Departures) -> float:
    return np.inf if 0 <= batch.time - link.outage_start < link.outage_length else 0.0


def _slow(link: Link, batch: Departures) -> Floats:
    slow = batch.uniform("slow", 0) < link.slow_share
    if link.slow_orders:
        slow |= np.isin(batch.keys, name_keys(link.slow_orders))
    return np.where(slow, float(link.slow_delay), 0.0)


def _logged(link: Link, batch: Departures) -> Floats | float:
    if not isinstance(link.log, LatencyLog):
        raise InputError(f"the latency log {link.log} has not been read", "log")
    times = link.log.round_trips
    if link.replay == "sample":
        return link.log_scale * times[(batch.uniform("log") * len(times)).astype(np.int64)]
    # A round's messages travel together, so they share an entry.
    return link.log_scale * float(times[(link.log_start + batch.round - 1) % len(times)])


# The field that switches an effect on, and the delay that it adds. Infinite delay is loss.
EFFECTS: dict[str, Callable[[Link, Departures], Floats | float]] = {
    "delay": _delay,
    "jitter": _jitter,
    "tail": _tail,
    "loss": _loss,
    "burst_loss": _bursts,
    "reorder": _reorder,
    "outage_length": _outage,
    "slow_delay": _slow,
    "log": _logged,
}


def delays(link: Link, batch: Departures) -> Floats:
    """How long each message of the batch takes; infinite for those that never arrive."""
    total = np.zeros(len(batch.keys))
    for switch, effect in EFFECTS.items():
        if getattr(link, switch):
            total += effect(link, batch)
    return total
