"""The order agent: the only thing that changes an arrival time."""

import math
from collections.abc import Iterable
from itertools import repeat
from typing import NamedTuple

from tara.agents.blame import with_line
from tara.agents.feedback import Law
from tara.agents.named_state import tidy_state
from tara.protocol.errors import RunError
from tara.protocol.messages import ARRIVAL_LIMIT, Completions
from tara.protocol.window import Window


class Control(NamedTuple):
    """What the agents of one run have in common."""

    run: str
    law: Law  # with its parameters given
    step: float
    predict: bool
    may_sleep: bool


class LawFailed(RunError):
    def __init__(self, message: str, run: str = "") -> None:
        super().__init__(message)
        self.run = run


class OrderAgent:
    """Is told news of its own order, then acts on it. It is also the `Feedback` of its law."""

    __slots__ = (
        "_echoed",
        "_law",
        "_may_sleep",
        "_predict",
        "_run",
        "_told",
        "arrival",
        "asleep",
        "completion",
        "gain",
        "heard",
        "memory",
        "order",
        "round",
        "state",
        "step",
        "waited",
        "window",
    )

    def __init__(self, order: str, window: Window, gain: float, control: Control) -> None:
        self.order = order
        self.window = window
        self.gain = gain
        self.arrival = self.memory = 0.0
        self.state: dict[str, float] = {}
        self.completion = self.waited = self._told = self._echoed = 0.0
        self.heard = self.round = 0
        self.asleep = False
        self._run, self._law, self.step, self._predict, self._may_sleep = control

    @property
    def age(self) -> int:
        return self.round - self.heard

    def act(self) -> None:
        """Applies the law to the news last heard."""
        before = self.arrival
        # The Smith predictor adds the moves that the stale completion cannot have seen.
        self.completion = self._told + (before - self._echoed) if self._predict else self._told
        law = self._law
        try:
            arrival = before + float(law(self))
            if not -ARRIVAL_LIMIT <= arrival <= ARRIVAL_LIMIT:
                if math.isnan(arrival):
                    raise ValueError("it returned NaN")
                arrival = math.copysign(ARRIVAL_LIMIT, arrival)
            if not math.isfinite(self.memory):
                raise ValueError(f"it set memory to {self.memory}")
            if self.state or type(self.state) is not dict:
                tidy_state(self.state)
        except (Exception, SystemExit) as error:
            message = f"the control law failed for order {self.order}: {with_line(error, law)}"
            raise LawFailed(message, self._run) from error
        self.arrival = arrival
        self.asleep = self._may_sleep and arrival == before


def tell(agents: Iterable[OrderAgent], news: Completions) -> list[OrderAgent]:
    """Gives each agent its own row of the news. Returns those that have something to act on."""
    awake, round = [], news.round
    for agent, source, told, echoed, waited in zip(
        agents,
        news.source.tolist(),
        news.completion.tolist(),
        news.echoed.tolist(),
        news.waited.tolist() or repeat(0.0),
        strict=False,
    ):
        if source > agent.heard:
            agent.heard = source
            if not (agent.asleep and told == agent._told and echoed == agent._echoed):
                agent.round = round
                agent.waited = waited
                agent._told = told
                agent._echoed = echoed
                awake.append(agent)
    return awake
