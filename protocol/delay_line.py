"""Messages in flight on an emulated link."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tara.protocol.arrays import Floats, Ints
from tara.protocol.links import Departures, Link, delays, name_keys
from tara.protocol.tolerances import SLACK

_DUE, _ORDER, _ROUND, _PAYLOAD = range(4)


class DelayLine:
    """Holds one direction's messages until they are due. Each has a round and some numbers."""

    def __init__(self, link: Link, names: Sequence[str], seed: str, numbers: int = 2) -> None:
        self._link = link
        self._keys = name_keys(names)
        self._seed = seed
        self.in_flight: Floats = np.empty((_PAYLOAD + numbers, 0))  # a column each, oldest first

    @property
    def next_due(self) -> float:
        return float(self.in_flight[_DUE].min(initial=np.inf))

    def put(self, time: float, round: int, orders: Ints, *payloads: Floats) -> None:
        batch = Departures(self._keys[orders], round, time, self._seed)
        sent = np.empty((len(self.in_flight), len(orders)))
        sent[_DUE] = time + delays(self._link, batch)
        sent[_ORDER], sent[_ROUND], sent[_PAYLOAD:] = orders, round, payloads
        if self._link.duplicate:
            # The copy follows one unit of time later, and meets a fate of its own.
            copies = sent.copy()
            copies[_DUE] = time + 1 + delays(self._link, replace(batch, seed=f"{self._seed}/copy"))
            sent = np.hstack([sent, copies[:, batch.uniform("duplicate") < self._link.duplicate]])
        self.in_flight = np.hstack([self.in_flight, sent.compress(sent[_DUE] < np.inf, axis=1)])

    def take(self, time: float) -> tuple[Ints, Ints, *tuple[Floats, ...]]:
        """Orders (rising), rounds and payloads now due. Of several for one order, the newest."""
        due = self.in_flight[_DUE] <= time + SLACK  # sums of milliseconds are not exact
        arrived = self.in_flight.compress(due, axis=1)
        self.in_flight = self.in_flight.compress(~due, axis=1)
        newest = np.full(len(self._keys), -1)
        np.maximum.at(newest, arrived[_ORDER].astype(np.int64), np.arange(arrived.shape[1]))
        orders = np.flatnonzero(newest >= 0)
        arrived = arrived.take(newest[orders], axis=1)
        return orders, arrived[_ROUND].astype(np.int64), *arrived[_PAYLOAD:]

    def renumber(self, names: Sequence[str], new_number: Ints) -> None:
        """The orders are now `names`. Messages of those whose new number is negative are lost."""
        self._keys = name_keys(names)
        numbers = new_number[self.in_flight[_ORDER].astype(np.int64)]
        self.in_flight = self.in_flight.compress(numbers >= 0, axis=1)
        self.in_flight[_ORDER] = numbers[numbers >= 0]
