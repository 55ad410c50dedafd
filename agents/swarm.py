"""The agents of one run on one host. No I/O."""

import struct
from collections.abc import Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from tara.agents.agent import Control, OrderAgent, tell
from tara.agents.feedback import Law
from tara.agents.named_state import pack_state, unpack_state
from tara.agents.parameters import with_parameters
from tara.agents.window_choice import WindowChoice
from tara.protocol.codec import BadFrame
from tara.protocol.messages import PAPER_LAWS, Arrivals, Completions, Deal, Welcome
from tara.protocol.window import Window, unpack_windows

_NO_FLAGS, _NO_CHOICES = np.empty(0, np.bool_), np.empty(0, np.int64)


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
            seed=terms.seed,
        )
        self._chooses = False  # some agent has had several windows
        self._asked: tuple[Completions, list[OrderAgent]] | None = None

    def take(self, deal: Deal) -> Work:
        if deal.deal <= self.deal:
            raise BadFrame("late")
        if deal.base not in (0, self.deal):
            raise BadFrame("other deal")
        try:
            states = list(map(unpack_state, deal.state or repeat(b"", len(deal.orders))))
            windows = _windows(deal)
        except (ValueError, TypeError) as error:
            raise BadFrame("malformed") from error
        self.deal, agents = deal.deal, self.agents
        self._chooses |= any(deal.windows)
        leaving = deal.ended.tolist() if deal.base else list(agents)
        ended = [agents.pop(number) for number in leaving if number in agents]
        gains = deal.gain if len(deal.gain) else np.full(len(deal.orders), self._gain)
        columns = deal.orders, gains, deal.arrival, deal.memory, deal.heard
        aims, all_tries = deal.aim.tolist() or repeat(0), deal.tries.tolist() or repeat(0)
        started = []
        for name, state, own, aim, tries, number, gain, arrival, memory, heard in zip(
            deal.names,
            states,
            windows,
            aims,
            all_tries,
            *(c.tolist() for c in columns),
            strict=False,
        ):
            if agent := agents.get(number):
                agent.set_windows(own)
                continue
            agent = agents[number] = OrderAgent(name, own, gain, self._control)
            agent.arrival, agent.memory, agent.state, agent.heard = arrival, memory, state, heard
            if aim or tries:
                agent.choice, self._chooses = WindowChoice(aim, tries), True
            started.append(agent)
        return Work(ended=ended, started=started)

    def tell(self, news: Completions) -> Work:
        if news.deal != self.deal:
            raise BadFrame("other deal")
        try:
            agents = list(map(self.agents.__getitem__, news.orders.tolist()))
        except KeyError:
            raise BadFrame("not its orders") from None
        if np.count_nonzero(news.orders[1:] <= news.orders[:-1]):
            raise BadFrame("malformed")
        self.round, self._asked = news.round, (news, agents)
        return Work(awake=tell(agents, news))

    def answer(self) -> Arrivals | None:
        """To the news last heard, once the agents have acted."""
        if not self._asked:
            return None
        (news, agents), self._asked = self._asked, None
        asleep = [agent.asleep for agent in agents] if self._control.may_sleep else []
        finished = [agent.finished for agent in agents] if len(news.score) else []
        states = [agent.state for agent in agents]
        choices = [agent.choice for agent in agents] if self._chooses else []
        return Arrivals(
            run=news.run,
            deal=news.deal,
            round=news.round,
            sent=news.sent,
            orders=news.orders,
            arrival=_column("d", [agent.arrival for agent in agents]),
            memory=_column("d", [agent.memory for agent in agents]),
            heard=_column("q", [agent.heard for agent in agents]),
            asleep=_column("?", asleep),
            state=list(map(pack_state, states)) if any(states) else [],
            finished=_column("?", finished) if any(finished) else _NO_FLAGS,
            aim=_column("q", [choice.aim for choice in choices]) if choices else _NO_CHOICES,
            tries=_column("q", [choice.tries for choice in choices]) if choices else _NO_CHOICES,
        )


def _windows(deal: Deal) -> list[tuple[Window, ...]]:
    spans = map(Window, deal.earliest.tolist(), deal.latest.tolist())
    return [
        unpack_windows(packed) if packed else (span,)
        for span, packed in zip(spans, deal.windows or repeat(b""), strict=False)
    ]


def _column(kind: str, values: list[Any]) -> Any:
    """Several times faster than `np.array`, which first looks at every value's type."""
    return np.frombuffer(struct.pack(f"{len(values)}{kind}", *values), kind)
