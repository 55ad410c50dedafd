"""The host's side of the protocol. No I/O: messages and the time go in, messages come out.

Theory of operation
-------------------
A host says Hello at every heartbeat, whether or not it has joined, and the coordinator replies
Welcome. So joining, staying alive and rejoining after either side's crash are one exchange. A
Welcome that names a new run makes the host forget its agents. It must answer a newer Hello than
the last one answered, so that a dead coordinator's late Welcome cannot pull the host back.

A Deal with a higher number replaces all agents. Completions count only under the current run and
deal. The host hands each agent its news; whoever drives the host lets the woken agents act, and
the next `poll` gathers their state into one Arrivals.

Repeats need no bookkeeping. An agent ignores news that is no newer than what it has heard, so
repeated Completions move nothing and draw the same answer.

    no run --Welcome--> no deal --Deal--> serving --Finish--> done
                           ^--Welcome of a new run--'
"""

import logging
from collections import Counter
from collections.abc import Mapping

import numpy as np

from tara.agents.agent import OrderAgent
from tara.agents.laws import LAWS, Law
from tara.protocol.codec import BadFrame, OtherVersion
from tara.protocol.errors import RunError
from tara.protocol.messages import (
    VERSION,
    Arrivals,
    Completions,
    Deal,
    Finish,
    Goodbye,
    Hello,
    Message,
    Welcome,
)
from tara.protocol.window import Window

log = logging.getLogger("tara.host")

BEATS_PER_TIMEOUT = 6


class Host:
    """Many agents behind one connection. `laws` are those that it may be asked to run."""

    def __init__(
        self, name: str, now: float, *, patience: float, laws: Mapping[str, Law] = LAWS
    ) -> None:
        self.name = name
        self.terms: Welcome | None = None
        self.agents: dict[int, OrderAgent] = {}
        self.dropped: Counter[str] = Counter()
        self.done = False
        self.deadline = now
        self.last_contact = now
        self._laws = laws
        self._patience = patience
        self._beat = self._deal = self._round = 0
        self._to_answer: tuple[Completions, list[OrderAgent]] | None = None

    def __str__(self) -> str:
        run = self.terms.run if self.terms else "-"
        return f"run {run} round {self._round} host {self.name}"

    @property
    def timeout(self) -> float:
        """Seconds of silence after which the other side counts as lost."""
        return self.terms.host_timeout if self.terms else 3.0

    def receive(self, message: Message, now: float) -> list[OrderAgent]:
        """Returns the agents that must act before the next `poll`."""
        if isinstance(message, Welcome):
            self._on_welcome(message, now)
        elif not isinstance(message, Completions | Deal | Finish):
            self.dropped["unexpected"] += 1
        elif self.terms and message.run != self.terms.run:
            self.dropped["wrong run"] += 1
        elif isinstance(message, Finish):
            self._on_finish(message)
        elif self.terms is None:
            self.dropped["wrong run"] += 1
        elif isinstance(message, Deal):
            self._on_deal(message, self.terms)
        else:
            return self._on_completions(message, now)
        return []

    def reject(self, fault: BadFrame, now: float) -> None:
        """Counts a frame that did not decode."""
        in_touch = self.terms is not None and now - self.last_contact < self.timeout
        if isinstance(fault, OtherVersion) and not in_touch:
            raise RunError(
                f"the coordinator speaks protocol version {fault.version} and this host speaks "
                f"version {VERSION}; install the same release of tara on both"
            )
        self.dropped[str(fault)] += 1

    def poll(self, now: float) -> list[Message]:
        """What to send now. Call it after each `receive`, and at `deadline`."""
        outgoing: list[Message] = []
        if self._to_answer:
            outgoing.append(_answer(*self._to_answer))
            self._to_answer = None
        if now >= self.deadline and not self.done:
            if now - self.last_contact > self._patience:
                raise RunError(
                    f"gave up after {self._patience:g} s without a word from the coordinator; "
                    "check that it runs and can be reached, or raise --patience"
                )
            self._beat += 1
            self.deadline = now + self.timeout / BEATS_PER_TIMEOUT
            outgoing.append(Hello(self.name, self._beat, self.dropped.total()))
        return outgoing

    def leave(self, error: str = "") -> Goodbye:
        self.done = True
        return Goodbye(self.terms.run if self.terms else "", self.dropped.total(), error)

    def _on_welcome(self, welcome: Welcome, now: float) -> None:
        known = self.terms
        if welcome.host_timeout <= 0 or not 0 <= welcome.broadcast_port < 2**16:
            self.dropped["malformed"] += 1
            return
        if not (known.beat if known else 0) < welcome.beat <= self._beat:
            self.dropped["late"] += 1
            return
        if welcome.law not in self._laws:
            raise RunError(
                f"the run uses the law {welcome.law!r} and this host has "
                f"{', '.join(map(repr, self._laws))}; give both sides the same --law"
            )
        self.terms, self.last_contact = welcome, now
        if known is None or known.run != welcome.run:
            self.agents, self._deal, self._round = {}, 0, 0
            self.deadline = min(self.deadline, now + self.timeout / BEATS_PER_TIMEOUT)
            log.info("%s: joined", self)

    def _on_finish(self, finish: Finish) -> None:
        if finish.error:
            raise RunError(f"the coordinator reports: {finish.error}")
        self.done = True
        log.info("%s: the run is over; dropped %d messages", self, self.dropped.total())

    def _on_deal(self, deal: Deal, terms: Welcome) -> None:
        if deal.deal <= self._deal:
            self.dropped["late"] += 1
            return
        self._deal, self.agents = deal.deal, {}
        law = self._laws[terms.law]
        columns = (deal.orders, deal.earliest, deal.latest, deal.arrival, deal.memory, deal.heard)
        for name, number, earliest, latest, *state in zip(
            deal.names, *(column.tolist() for column in columns), strict=True
        ):
            agent = self.agents[number] = OrderAgent(name, Window(earliest, latest), law, terms)
            agent.arrival, agent.memory, agent.heard = state
        log.info("%s: holds %d orders", self, len(self.agents))

    def _on_completions(self, news: Completions, now: float) -> list[OrderAgent]:
        if news.deal != self._deal:
            self.dropped["other deal"] += 1
            return []
        try:
            agents = list(map(self.agents.__getitem__, news.orders.tolist()))
        except KeyError:
            self.dropped["not its orders"] += 1
            return []
        if len(agents) > 1 and not (news.orders[1:] > news.orders[:-1]).all():
            self.dropped["malformed"] += 1
            return []
        self._round, self.last_contact, self._to_answer = news.round, now, (news, agents)
        columns = news.source.tolist(), news.completion.tolist(), news.echoed.tolist()
        return [
            agent
            for agent, source, completion, echoed in zip(agents, *columns, strict=True)
            if agent.hear(source, completion, echoed)
        ]


def _answer(news: Completions, agents: list[OrderAgent]) -> Arrivals:
    return Arrivals(
        news.run,
        news.deal,
        news.round,
        news.sent,
        news.orders,
        np.array([agent.arrival for agent in agents], np.float64),
        np.array([agent.memory for agent in agents], np.float64),
        np.array([agent.heard for agent in agents], np.int64),
    )
