"""Everything that a coordinator and a host say to each other. See docs/protocol.md."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tara.protocol.arrays import Bools, Floats, Ints

VERSION = 2
VERSIONS = 1, 2  # a coordinator speaks to each host in that host's version
MAX_HOSTS = 1000
HOST_ID_BYTES = 16
ARRIVAL_LIMIT = 1e12  # agents stay within this, so a diverging run cannot overflow
STATE_NUMBERS = 32
STATE_NAME_BYTES = 32
STATE_BYTES = 3 + STATE_NUMBERS * (2 + STATE_NAME_BYTES + 9)  # of the largest state, as msgpack
# Orders in one message. This bounds a frame, and the time for which a host sends no heartbeat.
BATCH_ORDERS = 20_000

# Marks for the fields that version 1 lacks. Such a column has a value for each order, or none.
_NEW = {"since": 2, "column": False}
_NEW_COLUMN = {"since": 2, "column": True}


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
    digests: Mapping[str, str] = field(default_factory=dict, metadata=_NEW)  # of laws' files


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
    params: Mapping[str, Any] = field(default_factory=dict, metadata=_NEW)
    standing: bool = field(default=False, metadata=_NEW)  # the host outlives the run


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
    gain: Floats = field(default_factory=lambda: np.empty(0), metadata=_NEW_COLUMN)
    state: list[bytes] = field(default_factory=list, metadata=_NEW_COLUMN)
    base: int = field(default=0, metadata=_NEW)
    ended: Ints = field(default_factory=lambda: np.empty(0, np.int64), metadata=_NEW)


@dataclass(frozen=True, slots=True, eq=False)
class Completions(_Versioned):
    """News for some of a host's orders: what round `source` made of the arrival time `echoed`."""

    run: str
    deal: int
    round: int
    sent: float
    orders: Ints
    source: Ints
    completion: Floats
    echoed: Floats
    waited: Floats = field(default_factory=lambda: np.empty(0), metadata=_NEW_COLUMN)


@dataclass(frozen=True, slots=True, eq=False)
class Arrivals(_Versioned):
    """The answer to Completions: the state of the same agents once they have acted.

    An agent that is `asleep` promises not to move until its completion or its echo changes.
    """

    run: str
    deal: int
    round: int
    sent: float
    orders: Ints
    arrival: Floats
    memory: Floats
    heard: Ints
    asleep: Bools = field(default_factory=lambda: np.empty(0, np.bool_), metadata=_NEW_COLUMN)
    state: list[bytes] = field(default_factory=list, metadata=_NEW_COLUMN)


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
