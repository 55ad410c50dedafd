"""Which host has which orders, and the deals that tell it so. No I/O.

When the members change, all orders are dealt out anew. When the orders change, every agent stays
where it is, and its host is sent only the difference.
"""

import heapq
from collections.abc import Collection, Iterator

import numpy as np

from tara.coordinator.channel import DEAL_BYTES, Channel, SizedDeal
from tara.coordinator.exchange import News
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.windows import windows_of
from tara.coordinator.rounds import Rounds
from tara.protocol.arrays import Ints
from tara.protocol.codec import MAX_FRAME_BYTES, encode
from tara.protocol.messages import BATCH_ORDERS, Deal
from tara.protocol.window import pack_windows

_ROW_BYTES = 60  # of a deal, beside an order's name and state
_CHOICE_BYTES = 11  # more, beside its windows, in a deal that has those
_NONE: Ints = np.empty(0, np.int64)


class Dealer:
    def __init__(self, rounds: Rounds, run: str) -> None:
        self._rounds = rounds
        self._run = run
        self._count = 0  # of deals so far
        # As they were when last dealt.
        self._problem, self._numbers = rounds.problem, rounds.exchange.numbers

    @property
    def is_behind(self) -> bool:
        """Whether the orders have changed since they were dealt."""
        return self._numbers is not self._rounds.exchange.numbers

    def deal_out(self, channels: Collection[Channel]) -> bool:
        """Gives each host an even share. Says if that is too large for any host of protocol 1."""
        exchange = self._rounds.exchange
        by_number = exchange.numbers.argsort(kind="stable")
        orders, hosts, overloaded = len(by_number), len(channels), False
        exchange.wake(slice(None))
        for seat, channel in enumerate(channels):
            self._seat(channel, by_number[seat * orders // hosts : (seat + 1) * orders // hosts])
            deals = self._deals(channel, channel.orders, base=0)
            channel.hand(deals)
            if deals[0].size > MAX_FRAME_BYTES / 2 and len(encode(deals[0].deal)) > MAX_FRAME_BYTES:
                overloaded = True
        self._problem, self._numbers = self._rounds.problem, exchange.numbers
        return overloaded

    def amend(self, channels: Collection[Channel]) -> None:
        """Tells each host what has changed. A new order goes to the host that has the fewest."""
        exchange, was, now = (
            self._rounds.exchange,
            self._problem.orders,
            self._rounds.problem.orders,
        )
        _, before, kept = np.intersect1d(
            self._numbers, exchange.numbers, assume_unique=True, return_indices=True
        )
        new_place = np.full(len(self._numbers), -1)
        new_place[before] = kept
        changed = np.ones(len(exchange.numbers), np.bool_)
        changed[kept] = was.earliest[before] != now.earliest[kept]
        changed[kept] |= was.latest[before] != now.latest[kept]
        several = (was.window_count[before] + now.window_count[kept]) > 0
        for old, new in zip(before[several].tolist(), kept[several].tolist(), strict=True):
            changed[new] |= _packed_windows(self._problem, old) != _packed_windows(
                self._rounds.problem, new
            )
        exchange.wake(changed)
        places = [new_place[channel.orders] for channel in channels]
        new_orders = np.delete(exchange.everyone, kept)  # their numbers rise, and are the highest
        shares = _shared_out(new_orders, [int((own >= 0).sum()) for own in places])
        for channel, own, share in zip(channels, places, shares, strict=True):
            ended = channel.numbers[own < 0]
            self._seat(channel, np.append(own[own >= 0], share))
            channel.requests.clear()
            to_tell = channel.orders[changed[channel.orders]]
            if channel.version == 1 and len(ended) + len(to_tell):
                channel.hand(self._deals(channel, channel.orders, base=0))
            elif len(ended) + len(to_tell):
                channel.hand(self._deals(channel, to_tell, base=channel.deal, ended=ended))
        self._problem, self._numbers = self._rounds.problem, exchange.numbers

    def hand_out(self, news: News, channels: Collection[Channel]) -> None:
        """Queues for each host the news of its own orders."""
        everyone, row = self._rounds.exchange.everyone, None
        for channel in channels:
            if channel.orders is everyone:
                whole = news.orders is everyone
                channel.ask(news, channel.numbers if whole else channel.numbers[news.orders])
            elif len(channel.orders) or channel.version > 1:
                if row is None:
                    row = np.full(len(everyone), -1)
                    row[news.orders] = np.arange(len(news.orders))
                rows = row[channel.orders]
                has_news = rows >= 0
                channel.ask(news.part(rows[has_news]), channel.numbers[has_news])

    def _seat(self, channel: Channel, orders: Ints) -> None:
        everyone = self._rounds.exchange.everyone
        channel.orders = everyone if np.array_equal(orders, everyone) else orders
        channel.numbers = self._rounds.exchange.numbers[orders]

    def _deals(
        self, channel: Channel, orders: Ints, *, base: int, ended: Ints = _NONE
    ) -> list[SizedDeal]:
        """One, or if that would be large several, of which each amends the one before."""
        problem, agents, settings = (
            self._rounds.problem,
            self._rounds.exchange,
            self._rounds.settings,
        )
        names = [problem.names[order] for order in orders.tolist()]
        states = [] if agents.state is None else agents.state[orders].tolist()
        sizes = _ROW_BYTES + np.array([len(name.encode()) for name in names], np.int64)
        if states:
            sizes += list(map(len, states))
        chooses = problem.orders.window_count[orders].any() or agents.tries[orders].any()
        windows = [_packed_windows(problem, order) for order in orders.tolist()] if chooses else []
        if windows:
            sizes += [_CHOICE_BYTES + len(packed) for packed in windows]
        deals = []
        for part in [slice(None)] if channel.version == 1 else _parts(sizes):
            self._count += 1
            own = orders[part]
            gains = [
                settings.gains.get(name, settings.gain) for name in names[part] if settings.gains
            ]
            deal = Deal(
                run=self._run,
                deal=self._count,
                orders=agents.numbers[own],
                names=names[part],
                earliest=problem.orders.earliest[own],
                latest=problem.orders.latest[own],
                arrival=agents.arrival[own],
                memory=agents.memory[own],
                heard=agents.heard[own],
                gain=np.array(gains, np.float64),
                state=states[part],
                base=base,
                ended=ended,
                windows=windows[part],
                aim=agents.aim[own] if chooses else _NONE,
                tries=agents.tries[own] if chooses else _NONE,
                version=channel.version,
            )
            deals.append(SizedDeal(deal, int(sizes[part].sum()) + 4 * len(ended)))
            base, ended = deal.deal, _NONE
        return deals


def _packed_windows(problem: Problem, order: int) -> bytes:
    if not problem.orders.window_count[order]:
        return b""
    scenario = problem.scenario
    return pack_windows(windows_of(scenario, scenario.orders[problem.rows[order]]))


def _parts(sizes: Ints) -> Iterator[slice]:
    """At least one, each within the limits on orders and bytes unless it is a single order."""
    total, start = np.append(0, sizes.cumsum()), 0
    while True:
        fits = int(total.searchsorted(total[start] + DEAL_BYTES, "right")) - 1
        stop = max(start + 1, min(fits, start + BATCH_ORDERS))
        yield slice(start, stop)
        if stop >= len(sizes):
            return
        start = stop


def _shared_out(orders: Ints, loads: list[int]) -> list[Ints]:
    seats = sorted((load, seat) for seat, load in enumerate(loads))
    shares: list[list[int]] = [[] for _ in loads]
    for order in orders.tolist():
        load, seat = seats[0]
        shares[seat].append(order)
        heapq.heapreplace(seats, (load + 1, seat))
    return [np.array(share, np.int64) for share in shares]
