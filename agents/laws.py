"""Control laws. A law returns how far its agent moves its arrival time."""

from collections.abc import Callable
from typing import Protocol

from tara.protocol.window import EDGE, Window


class Feedback(Protocol):
    """All that a law may know: one order, and the latest news of it."""

    memory: float
    """The law's own number, 0 at first. It follows the agent from host to host."""

    @property
    def order(self) -> str: ...

    @property
    def window(self) -> Window: ...

    @property
    def arrival(self) -> float: ...

    @property
    def completion(self) -> float:
        """The completion heard, corrected by the predictor if that is on."""

    @property
    def gain(self) -> float: ...

    @property
    def step(self) -> float: ...


Law = Callable[[Feedback], float]


def static(feedback: Feedback) -> float:
    """Aims at the near edge of the window (equation 3)."""
    return feedback.gain * feedback.step * feedback.window.error(feedback.completion)


def dynamic(feedback: Feedback) -> float:
    """Aims at the far edge: equations 4 to 7, with their quotients cancelled."""
    window, completion = feedback.window, feedback.completion
    if completion < window.earliest - EDGE:
        return feedback.gain * feedback.step * (window.latest - completion)
    if completion > window.latest + EDGE:
        return feedback.gain * feedback.step * (window.earliest - completion)
    return 0.0


# Their agents may sleep, so each must be a pure function of its feedback that leaves memory alone.
LAWS: dict[str, Law] = {"static": static, "dynamic": dynamic}
