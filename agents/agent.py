"""The order agent: the only thing that changes an arrival time."""

import math

from tara.agents.laws import LAWS, Law
from tara.protocol.errors import RunError
from tara.protocol.messages import ARRIVAL_LIMIT, Welcome
from tara.protocol.window import Window


class OrderAgent:
    """Hears news of its own order, then acts on it. It is also the `Feedback` of its law."""

    __slots__ = (
        "_asleep", "_echoed", "_law", "_may_sleep", "_predict", "_told",
        "arrival", "completion", "gain", "heard", "memory", "order", "step", "window",
    )  # fmt: skip

    def __init__(self, order: str, window: Window, law: Law, terms: Welcome) -> None:
        self.order = order
        self.window = window
        self.gain = terms.gain
        self.step = terms.step
        self.arrival = self.memory = self.completion = self._told = self._echoed = 0.0
        self.heard = 0
        self._law = law
        self._predict = terms.predict
        self._may_sleep = terms.law in LAWS
        self._asleep = False

    def hear(self, source: int, completion: float, echoed: float) -> bool:
        """Takes the news of round `source`, and says whether there is anything to act on."""
        if source <= self.heard:
            return False
        self.heard = source
        if self._asleep and completion == self._told and echoed == self._echoed:
            return False
        self._told = completion
        self._echoed = echoed
        return True

    def act(self) -> None:
        """Applies the law to the news last heard."""
        before = self.arrival
        # The Smith predictor adds the moves that the stale completion cannot have seen.
        self.completion = self._told + (before - self._echoed) if self._predict else self._told
        try:
            arrival = before + float(self._law(self))
            if not -ARRIVAL_LIMIT <= arrival <= ARRIVAL_LIMIT:
                if math.isnan(arrival):
                    raise ValueError("it returned NaN")
                arrival = math.copysign(ARRIVAL_LIMIT, arrival)
            if not math.isfinite(self.memory):
                raise ValueError(f"it set memory to {self.memory}")
        except (Exception, SystemExit) as error:
            raise RunError(f"the control law failed for order {self.order}: {error!r}") from error
        self.arrival = arrival
        self._asleep = self._may_sleep and arrival == before
