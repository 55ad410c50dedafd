"""What passes between the assignment and the agents, through the emulated links.

Both directions are emulated here, at the coordinator, order by order. So a result cannot depend
on the hosts, and a host that dies takes no message in flight with it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tara.coordinator.model.settings import Settings
from tara.coordinator.stability import longest_set_delay
from tara.protocol.arrays import Bools, Floats, Ints
from tara.protocol.delay_line import DelayLine
from tara.protocol.messages import Arrivals

SILENT_ROUNDS = 10  # without news, beyond the longest set delay

Selection = slice | Ints | Bools


class News(NamedTuple):
    """Completions that are due at the agents. `orders` are places in the present problem."""

    orders: Ints
    source: Ints
    completion: Floats
    echoed: Floats
    waited: Floats

    def part(self, which: Selection) -> "News":
        return News._make([column[which] for column in self])


NO_NEWS = News._make(np.empty(0, kind) for kind in (np.int64, np.int64, float, float, float))


class Staleness(NamedTuple):
    """Of one round. See `History`."""

    fresh: float = 0.0
    mean: float = 0.0
    most: float = 0.0
    silent: float = 0.0
    most_fresh: float = 0.0  # leaving out the silent agents


class Exchange:
    """Times are on the links' clock: the round in lock-step, milliseconds when running free."""

    # With a value for each agent. These are what it takes to go on after a crash.
    COLUMNS = (
        "arrival", "memory", "heard", "in_use", "based_on", "counted", "born", "finished", "aim",
        "tries",
    )  # fmt: skip

    def __init__(self, names: list[str], arrival: Floats, settings: Settings) -> None:
        count = len(names)
        self.everyone = np.arange(count)
        self.numbers = self.everyone  # on the wire. An agent keeps its own, and none is used twice
        self.born = np.zeros(count, np.int64)  # rounds that were played before it started
        # Each agent's own state, as last reported. A new host carries on from this.
        self.arrival = arrival
        self.memory = np.zeros(count)
        self.heard = np.zeros(count, np.int64)
        self.state: NDArray[np.object_] | None = None  # packed, once any agent has one
        self.finished = np.zeros(count, np.int64)  # `heard` when it last said so, or 0
        self.aim, self.tries = np.zeros((2, count), np.int64)  # its choice among several windows
        # What has come through the link: the arrival time, and the news behind it.
        self.in_use = arrival.copy()
        self.based_on = np.zeros(count, np.int64)
        self.counted = np.zeros(count, np.int64)  # `based_on` when staleness was last taken
        # The news through which an agent has said that it sleeps; NaN while it is awake.
        self._sleeps_through = np.full(count, np.nan)
        self._sleeps_at = np.zeros(count)
        self._anyone_sleeps = False
        self.down, self.up = (
            None if link.perfect else DelayLine(link, names, f"{settings.seed}/{way}", numbers)
            for way, link, numbers in (
                ("down", settings.to_agents, 3),
                ("up", settings.to_coordinator, 2),
            )
        )
        self._free = settings.period is not None
        self._silent_after = longest_set_delay(settings) + SILENT_ROUNDS
        self._next_number = count
        self._news: News | None = None

    @property
    def next_due(self) -> float:
        return self.down.next_due if self.down else np.inf

    def broadcast(self, time: float, round: int, completion: Floats, waited: Floats) -> None:
        """Step 6: every completion, with the arrival time that it came from."""
        if self.down:
            self.down.put(time, round, self.everyone, completion, self.in_use, waited)
        else:
            source = np.empty_like(self.everyone)
            source.fill(round)
            self._news = News(
                orders=self.everyone,
                source=source,
                completion=completion.copy(),
                echoed=self.in_use.copy(),
                waited=waited,
            )

    def news(self, time: float) -> News | None:
        news = News._make(self.down.take(time)) if self.down else self._news
        self._news = None
        return news if news and len(news.orders) else None

    def worth_sending(self, news: News) -> News:
        """Leaves out what would move nobody, and counts it as heard. Only for lock-step."""
        at = self._selection(news.orders)
        heard = self.heard[at]
        needed = news.source > heard
        if self._anyone_sleeps:
            slept = self._sleeps_through[at] == news.completion
            slept &= self._sleeps_at[at] == news.echoed
            slept &= needed
            self.heard[at] = np.where(slept, news.source, heard)
            needed ^= slept
        chosen = needed.nonzero()[0]
        return news if len(chosen) == len(needed) else news.part(chosen)

    def wake(self, orders: Selection) -> None:
        """These agents get their next news, whatever it is."""
        self._sleeps_through[orders] = np.nan

    def record(self, answer: Arrivals, asked: News) -> None:
        """Notes the agents' state after the news `asked`, in lock-step."""
        at = self._selection(asked.orders)
        self._note(at, answer, slice(None))
        if len(answer.asleep):
            self._anyone_sleeps = True
            self._sleeps_through[at] = np.where(answer.asleep, asked.completion, np.nan)
            self._sleeps_at[at] = asked.echoed
        elif self._anyone_sleeps:
            self.wake(at)

    def record_newer(self, answer: Arrivals, rows: Ints, orders: Ints) -> None:
        """Notes the `rows` of an answer, which are of `orders`, unless a newer one came first."""
        newer = answer.heard[rows] > self.heard[orders]
        self._note(orders[newer], answer, rows[newer])

    def report(self, time: float, round: int, orders: Ints) -> None:
        """Sends these agents' arrival times on their way to the assignment."""
        if self.up:
            self.up.put(time, round, orders, self.arrival[orders], self.heard[orders].astype(float))

    def gather(self, time: float, round: int) -> Staleness:
        """Takes in what has come since `round`."""
        if self.up:
            orders, _, *payloads = self.up.take(time)
            arrival, heard = payloads
            newer = heard > self.based_on[orders]
            orders = orders[newer]
            self.in_use[orders], self.based_on[orders] = arrival[newer], heard[newer]
        else:
            self.in_use[:], self.based_on[:] = self.arrival, self.heard
        if not (self.down or self.up or self._free):
            return _ALL_FRESH if round else Staleness()
        fresh = self.based_on > self.counted
        self.counted[:] = self.based_on
        ages = fresh_ages = round - self.based_on[fresh]
        if self._free:
            silences = self._silences(round)[~fresh]
            ages = np.append(ages, silences[silences > self._silent_after])
        if not len(ages):
            return Staleness()
        return Staleness(
            fresh=len(fresh_ages) / len(fresh),
            mean=float(ages.sum() / len(ages)),
            most=float(ages.max()),
            silent=(len(ages) - len(fresh_ages)) / len(fresh),
            most_fresh=float(fresh_ages.max(initial=0)),
        )

    def silent_for(self, round: int, rounds: int) -> int:
        """How many agents' latest news is older than the links' delay and `rounds` more."""
        return int((self._silences(round) > self._silent_after - SILENT_ROUNDS + rounds).sum())

    def all_finished(self, since: int) -> bool:
        """Whether every agent has finished, on news of round `since` or later."""
        return bool((self.finished >= np.maximum(self.heard, since)).all())

    def change(self, names: list[str], before: Ints, first: Floats, round: int) -> None:
        """The agents are now those of `names`. Each was at its place in `before`, or is new.

        A new one, marked by -1, starts from its arrival time in `first`.
        """
        new = before < 0
        new_place = np.full(len(self.everyone), -1)
        new_place[before[~new]] = np.flatnonzero(~new)
        for line in filter(None, (self.down, self.up)):
            line.renumber(names, new_place)
        for name in (*self.COLUMNS, "numbers", "_sleeps_through", "_sleeps_at"):
            setattr(self, name, np.append(getattr(self, name), 0)[before])
        if self.state is not None:
            self.state = np.append(self.state, np.array([b""], object))[before]
        self.everyone, self._news = np.arange(len(names)), None
        self.arrival[new] = self.in_use[new] = first[new]
        self.born[new] = round
        self.numbers[new] = self._next_number + np.arange(new.sum())
        self._next_number += int(new.sum())
        self.wake(new)

    def _silences(self, round: int) -> Ints:
        return round - np.maximum(self.based_on, self.born)

    def _selection(self, orders: Ints) -> Selection:
        """A slice is several times faster than a list of all orders."""
        return slice(None) if orders is self.everyone else orders

    def _note(self, orders: Selection, answer: Arrivals, rows: Selection) -> None:
        self.arrival[orders], self.memory[orders] = answer.arrival[rows], answer.memory[rows]
        self.heard[orders] = answer.heard[rows]
        if len(answer.finished):
            self.finished[orders] = np.where(answer.finished[rows], answer.heard[rows], 0)
        if len(answer.aim) and len(answer.tries):
            self.aim[orders], self.tries[orders] = answer.aim[rows], answer.tries[rows]
        if answer.state and self.state is None:
            self.state = np.array([b""] * len(self.everyone), object)
        if self.state is not None:
            self.state[orders] = np.array(answer.state, object)[rows] if answer.state else b""


_ALL_FRESH = Staleness(fresh=1.0)
