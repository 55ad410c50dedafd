"""The order agent: the only thing that changes an arrival time."""

import math
from collections.abc import Sequence
from itertools import repeat
from random import Random
from typing import NamedTuple

from tara.agents.blame import with_line
from tara.agents.draws import LawRandom
from tara.agents.feedback import Law
from tara.agents.named_state import tidy_state
from tara.agents.window_choice import Heard, WindowChoice, choose
from tara.protocol.errors import RunError
from tara.protocol.messages import ARRIVAL_LIMIT, Completions
from tara.protocol.window import Window

_FIRST_CHOICE = WindowChoice()


class Control(NamedTuple):
    """What the agents of one run have in common."""

    run: str
    law: Law  # with its parameters given
    step: float
    predict: bool
    may_sleep: bool
    seed: int = 0


class LawFailed(RunError):
    def __init__(self, message: str, run: str = "") -> None:
        super().__init__(message)
        self.run = run


class OrderAgent:
    """Hears news of its own order, then acts on it. It is also the `Feedback` of its law."""

    __slots__ = (
        "_as_heard",
        "_drawn_in",
        "_draws",
        "_is_choosing",
        "_law",
        "_may_sleep",
        "_predict",
        "_run",
        "_seed",
        "arrival",
        "asleep",
        "choice",
        "completion",
        "echoed",
        "finished",
        "first_round",
        "gain",
        "heard",
        "last_round",
        "memory",
        "order",
        "orders",
        "round",
        "score",
        "state",
        "step",
        "waited",
        "window",
        "windows",
    )

    def __init__(
        self, order: str, windows: tuple[Window, ...], gain: float, control: Control
    ) -> None:
        self.order = order
        self.set_windows(windows)
        self.choice = _FIRST_CHOICE
        self.gain = gain
        self.arrival = self.memory = 0.0
        self.state: dict[str, float] = {}
        self.completion = self.waited = self._as_heard = self.echoed = self.score = 0.0
        self.heard = self.round = self.orders = self.first_round = self.last_round = 0
        self.finished = False
        self._run, self._law, self.step, self._predict, self._may_sleep, self._seed = control
        self._draws: LawRandom | None = None  # until a law asks, as it takes 2.5 kB
        self._drawn_in = -1

    @property
    def age(self) -> int:
        return self.round - self.heard

    @property
    def random(self) -> Random:
        if self._draws is None:
            self._draws = LawRandom(0)
        if self._drawn_in != self.round:
            self._drawn_in = self.round
            self._draws.seed(f"{self._seed}/{self.order}/{self.round}")
        return self._draws

    def set_windows(self, windows: tuple[Window, ...]) -> None:
        self.windows, self.window = windows, windows[0]
        self._is_choosing = len(windows) > 1  # kept here, as `act` would wait for their memory
        self.asleep = False

    def act(self) -> None:
        """Applies the law to the news last heard."""
        before = self.arrival
        # The Smith predictor adds the moves that the stale completion cannot have seen.
        self.completion = (
            self._as_heard + (before - self.echoed) if self._predict else self._as_heard
        )
        law, is_choosing = self._law, self._is_choosing
        settled = self._choose_window() if is_choosing else None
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
        self.arrival = arrival if settled is None else settled
        self.asleep = self._may_sleep and arrival == before and not is_choosing

    def _choose_window(self) -> float | None:
        heard = Heard(self._as_heard, self.waited, self.age, is_current=self.echoed == self.arrival)
        self.choice, settled = choose(self.windows, self.choice, self.arrival, heard)
        self.window = self.windows[self.choice.aim]
        return settled


def tell(agents: Sequence[OrderAgent], news: Completions) -> list[OrderAgent]:
    """Gives each agent its own row of the news. Returns those that have something to act on."""
    if len(news.score):
        _tell_score(agents, news)
    awake, round = [], news.round
    for agent, source, completion, echoed, waited in zip(
        agents,
        news.source.tolist(),
        news.completion.tolist(),
        news.echoed.tolist(),
        news.waited.tolist() or repeat(0.0),
        strict=False,
    ):
        if source > agent.heard:
            agent.heard = source
            if not (agent.asleep and completion == agent._as_heard and echoed == agent.echoed):
                agent.round = round
                agent.waited = waited
                agent._as_heard = completion
                agent.echoed = echoed
                awake.append(agent)
    return awake


def _tell_score(agents: Sequence[OrderAgent], news: Completions) -> None:
    """Apart from the rest, so that the paper's laws spend no time on it."""
    day = news.agents, news.first_round, news.last_round
    for agent, source, score in zip(agents, news.source.tolist(), news.score.tolist(), strict=True):
        if source > agent.heard:
            agent.score, agent.finished = score, False
            agent.orders, agent.first_round, agent.last_round = day
