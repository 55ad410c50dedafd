"""The order agent: the only thing that changes an arrival time."""

import math
from typing import NamedTuple

from tara.agents.blame import with_line
from tara.agents.feedback import Law
from tara.agents.named_state import tidy_state
from tara.protocol.errors import RunError
from tara.protocol.messages import ARRIVAL_LIMIT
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
    """Hears news of its own order, then acts on it. It is also the `Feedback` of its law."""

    __slots__ = (
        "_control",
        "_echoed",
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
        self.step = control.step
        self.arrival = self.memory = 0.0
        self.state: dict[str, float] = {}
        self.completion = self.waited = self._told = self._echoed = 0.0
        self.heard = self.round = 0
        self.asleep = False
        self._control = control

    @property
    def age(self) -> int:
        return self.round - self.heard

    def hear(self, round: int, source: int, told: float, echoed: float, waited: float) -> bool:
        """Takes the news of round `source`, and says whether there is anything to act on."""
        if source <= self.heard:
            return False
        self.heard = source
        if self.asleep and told == self._told and echoed == self._echoed:
            return False
        self.round = round
        self.waited = waited
        self._told = told
        self._echoed = echoed
        return True

    def act(self) -> None:
        """Applies the law to the news last heard."""
        before, control = self.arrival, self._control
        # The Smith predictor adds the moves that the stale completion cannot have seen.
        self.completion = self._told + (before - self._echoed) if control.predict else self._told
        try:
            arrival = before + float(control.law(self))
            if not -ARRIVAL_LIMIT <= arrival <= ARRIVAL_LIMIT:
                if math.isnan(arrival):
                    raise ValueError("it returned NaN")
                arrival = math.copysign(ARRIVAL_LIMIT, arrival)
            if not math.isfinite(self.memory):
                raise ValueError(f"it set memory to {self.memory}")
            if self.state != _NO_STATE:
                tidy_state(self.state)
        except (Exception, SystemExit) as error:
            message = f"the control law failed for order {self.order}: {with_line(error)}"
            raise LawFailed(message, control.run) from error
        self.arrival = arrival
        self.asleep = control.may_sleep and arrival == before


_NO_STATE: dict[str, float] = {}
