"""The paper's idea, one level up: each order owns a margin, and moves it by an integral law.

The plant is a pass of planning, followed by many drawn days. See docs/traffic.md.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from tara.agents.blame import with_line
from tara.protocol.errors import RunError


@dataclass(slots=True, kw_only=True)
class MarginFeedback:
    """What one order hears after a pass. Times are in hours."""

    order: str
    round: int  # the pass, from 1
    margin: float  # its own, by which the plan was to keep it from its window's end
    delay: float  # behind the plan; exceeded on a smaller share of days than its target allows
    odds: float  # of being on time, over those days
    target: float  # the odds that it is to have
    state: dict[str, Any]  # the law's own, kept from pass to pass


MarginLaw = Callable[[MarginFeedback], float]


def integral(feedback: MarginFeedback, up: float = 0.8, down: float = 0.15) -> float:
    """The change of the margin. It falls slowly, as the next plan may bring the delay back."""
    error = feedback.delay - feedback.margin
    return (up if error > 0 else down) * error


@dataclass
class MarginAgent:
    order: str
    target: float
    law: MarginLaw
    margin: float = 0.0
    state: dict[str, Any] = field(default_factory=dict)

    def hear(self, round: int, delay: float, odds: float) -> None:
        feedback = MarginFeedback(
            order=self.order,
            round=round,
            margin=self.margin,
            delay=delay,
            odds=odds,
            target=self.target,
            state=self.state,
        )
        try:
            change = float(self.law(feedback))
            if not math.isfinite(change):
                raise ValueError(f"it gave {change}")
        except Exception as error:
            failure = f"the margin law failed for order {self.order} in pass {round}"
            raise RunError(f"{failure}: {with_line(error, self.law)}") from error
        self.margin = max(0.0, self.margin + change)
