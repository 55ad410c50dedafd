"""Everything that a coordinator and a host say to each other. See docs/protocol.md."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tara.protocol.arrays import Bools, Floats, Ints

VERSION = 3
VERSIONS = 1, 2, 3  # a coordinator speaks to each host in that host's version
MAX_HOSTS = 1000
HOST_ID_BYTES = 16
ARRIVAL_LIMIT = 1e12  # agents stay within this, so a diverging run cannot overflow
STATE_NUMBERS = 32
STATE_NAME_BYTES = 32
STATE_BYTES = 3 + STATE_NUMBERS * (2 + STATE_NAME_BYTES + 9)  # of the largest state, as msgpack
# Orders in one message. This bounds a frame, and the time for which a host sends no heartbeat.
BATCH_ORDERS = 20_000

# The built-in laws, each with the first version whose hosts have it.
LAWS_SINCE = {"static": 1, "dynamic": 1, "yielding": 2, "probing": 3}
# Pure functions of the completion: they are sent no score, and their agents may sleep.
PAPER_LAWS = "static", "dynamic"


def _since(version: int, *, column: bool = False) -> dict[str, Any]:
    """Marks a field that earlier versions lack. Such a column has a value per order, or none."""
    return {"since": version, "column": column}


def _no_ints() -> Ints:
    return np.empty(0, np.int64)


def new_host_id() -> bytes:
    """A host's routing id and topic. Text, as ZeroMQ keeps ids that begin with a zero byte."""
    return os.urandom(HOST_ID_BYTES // 2).hex().encode()


@dataclass(frozen=True, slots=True, eq=False)
class _Versioned:
    version: int = field(default=VERSION, kw_only=True)


@dataclass(frozen=True, slots=True)
class Hello(_Versioned):
    """Host to coordinator: a request to join and, repeated, the host's heartbeat."""

    name: str
    beat: int
    dropped: int
    digests: Mapping[str, str] = field(default_factory=dict, metadata=_since(2))  # of laws' files


@dataclass(frozen=True, slots=True)
class Welcome(_Versioned):
    """The reply to every Hello: the terms of the run, and the coordinator's heartbeat."""

    run: str
    beat: int
    law: str
    gain: float
    step: float
    predict: bool
    broadcast_port: int
    host_timeout: float
    params: Mapping[str, Any] = field(default_factory=dict, metadata=_since(2))
    standing: bool = field(default=False, metadata=_since(2))  # the host outlives the run
    seed: int = field(default=0, metadata=_since(3))


@dataclass(frozen=True, slots=True)
class Roster(_Versioned):
    """A standing coordinator's reply to every Hello. The host forgets each run not listed."""

    beat: int
    runs: list[str]
    broadcast_port: int
    host_timeout: float


@dataclass(frozen=True, slots=True, eq=False)
class Deal(_Versioned):
    """Orders for one host, with each agent's state.

    With no `base` it replaces any earlier deal. Otherwise it is the difference from that deal:
    the agents of `ended` go, new `orders` start, and those that the host has get a new window.
    An order has `windows` only if it has several. Its `aim` and `tries` are its choice among them.
    """

    run: str
    deal: int
    orders: Ints
    names: list[str]
    earliest: Floats
    latest: Floats
    arrival: Floats
    memory: Floats
    heard: Ints
    gain: Floats = field(default_factory=lambda: np.empty(0), metadata=_since(2, column=True))
    state: list[bytes] = field(default_factory=list, metadata=_since(2, column=True))
    base: int = field(default=0, metadata=_since(2))
    ended: Ints = field(default_factory=_no_ints, metadata=_since(2))
    windows: list[bytes] = field(default_factory=list, metadata=_since(3, column=True))
    aim: Ints = field(default_factory=_no_ints, metadata=_since(3, column=True))
    tries: Ints = field(default_factory=_no_ints, metadata=_since(3, column=True))


@dataclass(frozen=True, slots=True, eq=False)
class Completions(_Versioned):
    """News for some of a host's orders: what round `source` made of the arrival time `echoed`.

    The day has `agents` agents, has been as it is since `first_round`, and ends by `last_round`.
    """

    run: str
    deal: int
    round: int
    sent: float
    orders: Ints
    source: Ints
    completion: Floats
    echoed: Floats
    waited: Floats = field(default_factory=lambda: np.empty(0), metadata=_since(2, column=True))
    score: Floats = field(default_factory=lambda: np.empty(0), metadata=_since(3, column=True))
    agents: int = field(default=0, metadata=_since(3))
    first_round: int = field(default=0, metadata=_since(3))
    last_round: int = field(default=0, metadata=_since(3))


@dataclass(frozen=True, slots=True, eq=False)
class Arrivals(_Versioned):
    """The answer to Completions: the state of the same agents once they have acted.

    An agent that is `asleep` promises not to move until its completion or its echo changes.
    One that is `finished` has nothing more to try.
    """

    run: str
    deal: int
    round: int
    sent: float
    orders: Ints
    arrival: Floats
    memory: Floats
    heard: Ints
    asleep: Bools = field(
        default_factory=lambda: np.empty(0, np.bool_), metadata=_since(2, column=True)
    )
    state: list[bytes] = field(default_factory=list, metadata=_since(2, column=True))
    finished: Bools = field(
        default_factory=lambda: np.empty(0, np.bool_), metadata=_since(3, column=True)
    )
    aim: Ints = field(default_factory=_no_ints, metadata=_since(3, column=True))
    tries: Ints = field(default_factory=_no_ints, metadata=_since(3, column=True))


@dataclass(frozen=True, slots=True)
class Finish(_Versioned):
    """Coordinator to host: the run is over, or with `error` it failed or refuses this host."""

    run: str
    error: str


@dataclass(frozen=True, slots=True)
class Goodbye(_Versioned):
    """Host to coordinator: it leaves `run`, or every run. An `error` says that the law failed."""

    run: str
    dropped: int
    error: str


Message = Hello | Welcome | Roster | Deal | Completions | Arrivals | Finish | Goodbye
