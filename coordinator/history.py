"""What a run remembers of its rounds."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field, fields

import numpy as np

from tara.coordinator.assignment.assigner import Score
from tara.coordinator.exchange import Staleness
from tara.protocol.arrays import Floats, Ints

SAMPLED_AGENTS = 60
SAMPLED_ROUNDS = 1000


@dataclass(frozen=True, eq=False)
class History:
    """One entry per round, from round 1.

    Staleness is the age in rounds of the news behind the arrival times that reached the round
    fresh; `fresh` is the share of agents for which one did. Running free, it also counts the
    agents that have heard nothing for long, whose share is `silent`.

    `arrival` has a column for each of `orders`: up to 60 of them over the first 1,000 rounds, or
    all with `full_history`. It is NaN while events leave an order without an agent.
    """

    msd: Floats
    total_cost: Floats
    distance: Floats
    fresh: Floats
    mean_staleness: Floats
    max_staleness: Floats
    orders: tuple[str, ...]
    arrival: Floats
    silent: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if not len(self.silent):
            object.__setattr__(self, "silent", np.zeros(len(self.msd)))

    def __iter__(self) -> Iterator[dict[str, float]]:
        """A row for each round, so that `pandas.DataFrame(history)` works. Without `arrival`."""
        names = [item.name for item in fields(self) if item.name not in ("orders", "arrival")]
        columns = (getattr(self, name).tolist() for name in names)
        for round, values in enumerate(zip(*columns, strict=True), 1):
            yield {"round": round, **dict(zip(names, values, strict=True))}

    @property
    def staleness(self) -> float:
        """The mean age, in rounds, of all the news that agents acted on or were left with."""
        counted = self.fresh + self.silent
        return float(self.mean_staleness @ counted / (counted.sum() or 1.0))


class Recorder:
    """Collects a History in flat buffers, which a state file stores as they are."""

    def __init__(self, names: list[str], *, full: bool) -> None:
        """`names` are all the orders that the run will see."""
        every = 1 if full else max(1, -(-len(names) // SAMPLED_AGENTS))
        self._orders = tuple(names[::every])
        self._columns: slice | Ints = slice(None, None, every)
        self._most_arrivals = np.inf if full else SAMPLED_ROUNDS * len(self._orders)
        self.measures = array("d")
        self.silent = array("d")
        self.arrivals = array("d")

    def follow(self, names: list[str]) -> None:
        """The arrival times to come are those of `names`."""
        number = {name: number for number, name in enumerate(names)}
        self._columns = np.array([number.get(name, -1) for name in self._orders], np.int64)

    def add(self, score: Score, staleness: Staleness, arrival: Floats) -> None:
        self.measures.extend((score.msd, score.total_cost, score.distance, *staleness[:3]))
        self.silent.append(staleness.silent)
        if len(self.arrivals) < self._most_arrivals:
            if not isinstance(self._columns, slice):
                arrival = np.append(arrival, np.nan)  # at -1, for the orders that are not there
            self.arrivals.frombytes(arrival[self._columns].tobytes())

    def history(self) -> History:
        msd, cost, distance, fresh, mean, most = np.array(self.measures).reshape(-1, 6).T
        rounds = len(self.arrivals) // max(1, len(self._orders))
        return History(
            msd=msd,
            total_cost=cost,
            distance=distance,
            fresh=fresh,
            mean_staleness=mean,
            max_staleness=most,
            orders=self._orders,
            arrival=np.array(self.arrivals).reshape(rounds, len(self._orders)),
            silent=np.array(self.silent),
        )
