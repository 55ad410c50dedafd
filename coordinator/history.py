"""What a run remembers of its rounds."""

from array import array
from dataclasses import dataclass

import numpy as np

from tara.coordinator.assignment.assigner import Score
from tara.protocol.arrays import Floats

SAMPLED_AGENTS = 60
SAMPLED_ROUNDS = 1000


@dataclass(frozen=True, eq=False)
class History:
    """One entry per round, from round 1.

    Staleness is the age in rounds of the news behind the arrival times that reached the round
    fresh; `fresh` is the share of agents for which one did. `arrival` has a column for each of
    `orders`: up to 60 of them over the first 1,000 rounds, or all with `full_history`.
    """

    msd: Floats
    total_cost: Floats
    distance: Floats
    fresh: Floats
    mean_staleness: Floats
    max_staleness: Floats
    orders: tuple[str, ...]
    arrival: Floats

    @property
    def staleness(self) -> float:
        """The mean age, in rounds, of all the news that agents acted on."""
        return float(self.mean_staleness @ self.fresh / (self.fresh.sum() or 1.0))


class Recorder:
    """Collects a History in flat buffers, which a state file stores as they are."""

    def __init__(self, names: list[str], *, full: bool) -> None:
        self._every = 1 if full else max(1, -(-len(names) // SAMPLED_AGENTS))
        self._orders = tuple(names[:: self._every])
        self._most_arrivals = np.inf if full else SAMPLED_ROUNDS * len(self._orders)
        self.measures = array("d")
        self.arrivals = array("d")

    def add(self, score: Score, staleness: tuple[float, float, float], arrival: Floats) -> None:
        self.measures.extend((score.msd, score.total_cost, score.distance, *staleness))
        if len(self.arrivals) < self._most_arrivals:
            self.arrivals.frombytes(arrival[:: self._every].tobytes())

    def history(self) -> History:
        msd, cost, distance, fresh, mean, most = np.array(self.measures).reshape(-1, 6).T
        rounds = len(self.arrivals) // max(1, len(self._orders))
        arrival = np.array(self.arrivals).reshape(rounds, len(self._orders))
        return History(msd, cost, distance, fresh, mean, most, self._orders, arrival)
