"""What a control law is given."""

from collections.abc import Callable
from typing import Protocol

from tara.protocol.window import Window

# What a host of protocol 1 cannot give a law.
SINCE_PROTOCOL_2 = "state", "round", "age", "waited"


class Feedback(Protocol):
    """All that a law may know: one order, and the latest news of it."""

    memory: float
    """The law's own number, 0 at first. It follows the agent from host to host."""

    state: dict[str, float]
    """Up to 32 finite numbers by name, none at first. They follow the agent as `memory` does."""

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
    def waited(self) -> float:
        """How long after its arrival time the order's unloading began, in that news."""

    @property
    def round(self) -> int:
        """The round after which this update is made."""

    @property
    def age(self) -> int:
        """`round` minus the round that the news is of: 0 with no delay."""

    @property
    def gain(self) -> float:
        """The order's own gain, or else the run's."""

    @property
    def step(self) -> float: ...


# It takes a Feedback, and its parameters as keyword arguments.
Law = Callable[..., float]
