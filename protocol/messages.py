"""Everything that a coordinator and a host say to each other. See docs/protocol.md."""

import os
from dataclasses import dataclass

from tara.protocol.arrays import Floats, Ints

VERSION = 1
MAX_HOSTS = 1000
HOST_ID_BYTES = 16
ARRIVAL_LIMIT = 1e12  # agents stay within this, so a diverging run cannot overflow


def new_host_id() -> bytes:
    """A host's routing id and topic. Text, as ZeroMQ keeps ids that begin with a zero byte."""
    return os.urandom(HOST_ID_BYTES // 2).hex().encode()


@dataclass(frozen=True, slots=True)
class Hello:
    """Host to coordinator: a request to join and, repeated, the host's heartbeat."""

    name: str
    beat: int
    dropped: int


@dataclass(frozen=True, slots=True)
class Welcome:
    """The reply to every Hello: the terms of the run, and the coordinator's heartbeat."""

    run: str
    beat: int
    law: str
    gain: float
    step: float
    predict: bool
    broadcast_port: int
    host_timeout: float


@dataclass(frozen=True, slots=True, eq=False)
class Deal:
    """All the orders of one host, with each agent's state. It replaces any earlier deal."""

    run: str
    deal: int
    orders: Ints
    names: list[str]
    earliest: Floats
    latest: Floats
    arrival: Floats
    memory: Floats
    heard: Ints


@dataclass(frozen=True, slots=True, eq=False)
class Completions:
    """News for some of a host's orders: what round `source` made of the arrival time `echoed`."""

    run: str
    deal: int
    round: int
    sent: float
    orders: Ints
    source: Ints
    completion: Floats
    echoed: Floats


@dataclass(frozen=True, slots=True, eq=False)
class Arrivals:
    """The answer to Completions: the state of the same agents once they have acted."""

    run: str
    deal: int
    round: int
    sent: float
    orders: Ints
    arrival: Floats
    memory: Floats
    heard: Ints


@dataclass(frozen=True, slots=True)
class Finish:
    """Coordinator to host: the run is over, or with `error` it failed or refuses this host."""

    run: str
    error: str


@dataclass(frozen=True, slots=True)
class Goodbye:
    """Host to coordinator: it leaves. An `error` says that the control law failed."""

    run: str
    dropped: int
    error: str


Message = Hello | Welcome | Deal | Completions | Arrivals | Finish | Goodbye
