"""What a control law is given."""

from collections.abc import Callable
from random import Random
from typing import Protocol

from tara.protocol.window import Window

# The first version of the protocol whose hosts can give a law each of these.
FIELDS_SINCE = dict.fromkeys(("state", "round", "age", "waited"), 2) | dict.fromkeys(
    ("score", "echoed", "orders", "random", "first_round", "last_round", "finished", "windows"), 3
)


class Feedback(Protocol):
    """All that a law may know: one order, the latest news of it, and a few numbers of the run."""

    memory: float
    """The law's own number, 0 at first. It follows the agent from host to host."""

    state: dict[str, float]
    """Up to 32 finite numbers by name, none at first. They follow the agent as `memory` does."""

    finished: bool
    """False at each call. The run stops early once every agent's last call has set it."""

    @property
    def order(self) -> str: ...

    @property
    def window(self) -> Window:
        """The one that the agent aims at."""

    @property
    def windows(self) -> tuple[Window, ...]:
        """All of the order's, in the order of time."""

    @property
    def arrival(self) -> float: ...

    @property
    def completion(self) -> float:
        """The completion heard, corrected by the predictor if that is on."""

    @property
    def waited(self) -> float:
        """How long after its arrival time the order's unloading began, in that news."""

    @property
    def echoed(self) -> float:
        """The agent's own arrival time in the round that the news is of."""

    @property
    def score(self) -> float:
        """That round's MSD, or with the setting `score` its total cost. Lower is better."""

    @property
    def orders(self) -> int:
        """How many agents there are."""

    @property
    def random(self) -> Random:
        """Its numbers are fixed by the seed, the order and the round."""

    @property
    def first_round(self) -> int:
        """The round since which the day has been as it is. Earlier scores are of another day."""

    @property
    def last_round(self) -> int:
        """The round in which the run ends at the latest."""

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
