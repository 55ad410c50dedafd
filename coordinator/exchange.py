"""What passes between the assignment and the agents, through the emulated links.

Both directions are emulated here, at the coordinator, order by order. So a result cannot depend
on the hosts, and a host that dies takes no message in flight with it.
"""

from typing import NamedTuple

import numpy as np

from tara.coordinator.model.settings import Settings
from tara.protocol.arrays import Floats, Ints
from tara.protocol.delay_line import DelayLine
from tara.protocol.messages import Arrivals


class News(NamedTuple):
    """Completions that are due at the agents, by rising order number."""

    orders: Ints
    source: Ints
    completion: Floats
    echoed: Floats

    def of(self, orders: range) -> "News":
        """The part about these orders."""
        if orders.start <= self.orders[0] and self.orders[-1] < orders.stop:
            return self
        part = slice(*self.orders.searchsorted((orders.start, orders.stop)))
        return News(self.orders[part], self.source[part], self.completion[part], self.echoed[part])


class Exchange:
    """Times are on the links' clock: the round in lock-step, milliseconds when running free."""

    def __init__(self, names: list[str], arrival: Floats, settings: Settings) -> None:
        count = len(names)
        # Each agent's own state, as last reported. A new host carries on from this.
        self.arrival = arrival
        self.memory = np.zeros(count)
        self.heard = np.zeros(count, np.int64)
        # What has come through the link: the arrival time, and the news behind it.
        self.in_use = arrival.copy()
        self.based_on = np.zeros(count, np.int64)
        self.counted = np.zeros(count, np.int64)  # `based_on` when staleness was last taken
        self.down, self.up = (
            None if link.perfect else DelayLine(link, names, f"{settings.seed}/{way}")
            for way, link in (("down", settings.to_agents), ("up", settings.to_coordinator))
        )
        self.everyone = np.arange(count)
        self._instant = not (self.down or self.up or settings.period)
        self._news: News | None = None

    @property
    def next_due(self) -> float:
        return self.down.next_due if self.down else np.inf

    def broadcast(self, time: float, round: int, completion: Floats) -> None:
        """Step 6: every completion, with the arrival time that it came from."""
        if self.down:
            self.down.put(time, round, self.everyone, completion, self.in_use)
        else:
            source = np.empty_like(self.everyone)
            source.fill(round)
            self._news = News(self.everyone, source, completion.copy(), self.in_use.copy())

    def news(self, time: float) -> News | None:
        news, self._news = News(*self.down.take(time)) if self.down else self._news, None
        return news if news and len(news.orders) else None

    def record(self, answer: Arrivals, *, in_order: bool) -> None:
        """Notes the agents' state. Unless answers come `in_order`, an older one must not win."""
        orders, arrival, memory, heard = answer.orders, answer.arrival, answer.memory, answer.heard
        if not in_order:
            newer = heard > self.heard[orders]
            orders, heard = orders[newer], heard[newer]
            arrival, memory = arrival[newer], memory[newer]
        self.arrival[orders], self.memory[orders], self.heard[orders] = arrival, memory, heard

    def report(self, time: float, round: int, orders: Ints) -> None:
        """Sends these agents' arrival times on their way to the assignment."""
        if self.up:
            self.up.put(time, round, orders, self.arrival[orders], self.heard[orders].astype(float))

    def gather(self, time: float, round: int) -> tuple[float, float, float]:
        """Takes in what has come since `round`; gives the fresh share, mean and most staleness."""
        if self.up:
            orders, _, arrival, heard = self.up.take(time)
            newer = heard > self.based_on[orders]
            orders = orders[newer]
            self.in_use[orders], self.based_on[orders] = arrival[newer], heard[newer]
        else:
            self.in_use[:], self.based_on[:] = self.arrival, self.heard
        if self._instant:
            return float(round > 0), 0.0, 0.0
        ages = round - self.based_on[self.based_on > self.counted]
        self.counted[:] = self.based_on
        if not len(ages):
            return 0.0, 0.0, 0.0
        return len(ages) / len(self.everyone), float(ages.sum() / len(ages)), float(ages.max())
