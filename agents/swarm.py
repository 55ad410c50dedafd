"""The agents of one run on one host. No I/O."""

from collections.abc import Sequence
from itertools import compress, repeat
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from tara.agents.agent import Control, OrderAgent
from tara.agents.feedback import Law
from tara.agents.laws import PAPER_LAWS
from tara.agents.named_state import pack_state, unpack_state
from tara.agents.parameters import with_parameters
from tara.protocol.codec import BadFrame
from tara.protocol.messages import Arrivals, Completions, Deal, Welcome
from tara.protocol.window import Window


class Work(NamedTuple):
    """What a message asks of whoever drives the agents."""

    ended: Sequence[OrderAgent] = ()
    started: Sequence[OrderAgent] = ()
    awake: Sequence[OrderAgent] = ()  # they must act before the host's next `poll`


class Swarm:
    """A message that it cannot take raises BadFrame, and changes nothing."""

    def __init__(self, terms: Welcome, law: Law) -> None:
        self.agents: dict[int, OrderAgent] = {}
        self.deal = self.round = 0
        self._gain = terms.gain
        self._control = Control(
            run=terms.run,
            law=with_parameters(law, terms.law, terms.params),
            step=terms.step,
            predict=terms.predict,
            may_sleep=terms.law in PAPER_LAWS,
        )
        self._asked: tuple[Completions, list[OrderAgent]] | None = None

    def take(self, deal: Deal) -> Work:
        if deal.deal <= self.deal:
            raise BadFrame("late")
        if deal.base not in (0, self.deal):
            raise BadFrame("other deal")
        try:
            states = list(map(unpack_state, deal.state or repeat(b"", len(deal.orders))))
        except (ValueError, TypeError) as error:
            raise BadFrame("malformed") from error
        self.deal, agents = deal.deal, self.agents
        leaving = deal.ended.tolist() if deal.base else list(agents)
        ended = [agents.pop(number) for number in leaving if number in agents]
        gains = deal.gain if len(deal.gain) else np.full(len(deal.orders), self._gain)
        columns = (
            deal.orders,
            deal.earliest,
            deal.latest,
            gains,
            deal.arrival,
            deal.memory,
            deal.heard,
        )
        started = []
        for name, state, number, earliest, latest, gain, arrival, memory, heard in zip(
            deal.names, states, *(column.tolist() for column in columns), strict=True
        ):
            if agent := agents.get(number):
                agent.window, agent.asleep = Window(earliest, latest), False
                continue
            agent = agents[number] = OrderAgent(name, Window(earliest, latest), gain, self._control)
            agent.arrival, agent.memory, agent.state, agent.heard = arrival, memory, state, heard
            started.append(agent)
        return Work(ended=ended, started=started)

    def tell(self, news: Completions) -> Work:
        if news.deal != self.deal:
            raise BadFrame("other deal")
        try:
            agents = list(map(self.agents.__getitem__, news.orders.tolist()))
        except KeyError:
            raise BadFrame("not its orders") from None
        if (news.orders[1:] <= news.orders[:-1]).any():
            raise BadFrame("malformed")
        self.round, self._asked = news.round, (news, agents)
        wakes = map(
            OrderAgent.hear,
            agents,
            repeat(news.round),
            news.source.tolist(),
            news.completion.tolist(),
            news.echoed.tolist(),
            news.waited.tolist() or repeat(0.0),
        )
        return Work(awake=list(compress(agents, wakes)))

    def answer(self) -> Arrivals | None:
        """To the news last told, once the agents have acted."""
        if not self._asked:
            return None
        (news, agents), self._asked = self._asked, None

        def column(name: str, kind: type, of: Sequence[OrderAgent] = agents) -> Any:
            return np.fromiter(map(attrgetter(name), of), kind, len(of))

        states = [agent.state for agent in agents]
        return Arrivals(
            run=news.run,
            deal=news.deal,
            round=news.round,
            sent=news.sent,
            orders=news.orders,
            arrival=column("arrival", np.float64),
            memory=column("memory", np.float64),
            heard=column("heard", np.int64),
            asleep=column("asleep", np.bool_, agents if self._control.may_sleep else ()),
            state=list(map(pack_state, states)) if any(states) else [],
        )
