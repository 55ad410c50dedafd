"""All that the coordinator has sent to one host and not yet had answered. No I/O.

A deal is followed by news under its number, empty if need be, and the answer to that confirms it.
Deals and news that are too large for one message go a part at a time, each when the last is
answered. So a slow link or a slow host shows progress, and its heartbeats get through.
"""

import math
from collections import Counter, deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tara.coordinator.broadcasts import BroadcastWatch
from tara.coordinator.exchange import NO_NEWS, News
from tara.coordinator.rounds import Rounds
from tara.protocol.arrays import Ints
from tara.protocol.messages import BATCH_ORDERS, Arrivals, Completions, Deal, Message

FIRST_RESEND = 0.25
FASTEST_RESEND = 0.05
DEAL_BYTES = 4 * 2**20  # on their way at one time


class Outgoing(NamedTuple):
    host: bytes
    message: Message
    broadcast: bool = False


@dataclass
class HostStats:
    """One host's traffic. Round-trip times are seconds, from Completions to their Arrivals."""

    name: str
    answers: int = 0
    min_round_trip: float = 0.0
    mean_round_trip: float = 0.0
    max_round_trip: float = 0.0
    resent: int = 0
    lost: int = 0  # times that it went silent or died
    dropped: Counter[str] = field(default_factory=Counter)  # of its messages, by cause
    dropped_by_host: int = 0  # of ours
    broadcasts_stalled: bool = False

    def add_round_trip(self, seconds: float) -> None:
        self.answers += 1
        self.mean_round_trip += (seconds - self.mean_round_trip) / self.answers
        self.max_round_trip = max(self.max_round_trip, seconds)
        self.min_round_trip = min(self.min_round_trip, seconds) if self.answers > 1 else seconds

    @property
    def resend_after(self) -> float:
        return max(FASTEST_RESEND, 4 * self.mean_round_trip) if self.answers else FIRST_RESEND


class SizedDeal(NamedTuple):
    deal: Deal
    size: int  # in bytes, roughly


class Request(NamedTuple):
    """News for one message, with the wire numbers of its orders."""

    news: News
    numbers: Ints


_PROBE = Request(NO_NEWS, NO_NEWS.orders)


class Channel:
    def __init__(self, host: bytes, run: str, version: int, stats: HostStats, now: float) -> None:
        self.host = host
        self.version = version
        self.stats = stats
        self.last_seen = self.asked_at = now
        self.resend_at = -math.inf
        self.orders: Ints = np.empty(0, np.int64)  # places in the problem, by rising wire number
        self.numbers: Ints = self.orders
        self.first_deal = self.deal = 0  # the last that replaced all its agents, and the latest
        self.requests: deque[Request] = deque()  # unanswered, or when running free unsent
        self.broadcasts = BroadcastWatch()
        self._run = run
        self._unconfirmed: deque[SizedDeal] = deque()
        self._sent = False  # whether what is due now has gone out before

    @property
    def owes(self) -> bool:
        """Whether it has yet to answer what it was asked in lock-step, at `asked_at`."""
        return self._sent

    def hand(self, deals: list[SizedDeal]) -> None:
        """Queues deals, which leave with the next news."""
        if not deals[0].deal.base:
            self._unconfirmed.clear()
            self.first_deal = deals[0].deal.deal
            self.broadcasts.forget()
        self._unconfirmed += deals
        self.deal = deals[-1].deal.deal
        self.requests.clear()
        self.resend_at, self._sent = -math.inf, False

    def ask(self, news: News, numbers: Ints) -> None:
        """Queues news in place of any that is still here."""
        self.requests.clear()
        if len(numbers) > BATCH_ORDERS:
            for start in range(0, len(numbers), BATCH_ORDERS):
                part = slice(start, start + BATCH_ORDERS)
                self.requests.append(Request(news.part(part), numbers[part]))
        elif len(numbers) or self.version > 1:  # an empty one shows that the host is alive
            self.requests.append(Request(news, numbers))

    def send_in_lock_step(self, rounds: Rounds, now: float) -> list[Outgoing]:
        """The next request, or the unanswered one again."""
        if not self.requests or (self._sent and now < self.resend_at):
            return []
        if self._sent:
            self.stats.resent += 1
        else:
            self.asked_at = now
        self.resend_at = now + max(self.stats.resend_after, (now - self.asked_at) / 2)
        outgoing, all_dealt = self._deals_due(rounds, now)
        if all_dealt:
            outgoing.append(self._news(self.requests[0], rounds, now, may_broadcast=not self._sent))
        self._sent = True
        return outgoing

    def send_freely(self, rounds: Rounds, now: float) -> list[Outgoing]:
        """All its news, once. Only deals are sent again."""
        if not self.requests:
            return []
        outgoing, all_dealt = self._deals_due(rounds, now)
        if self._unconfirmed and now >= self.resend_at:
            self.resend_at = now + self.stats.resend_after
        else:
            outgoing = []
        while all_dealt and self.requests:
            outgoing.append(self._news(self.requests.popleft(), rounds, now, may_broadcast=True))
        return outgoing

    def confirm(self, answer: Arrivals, now: float) -> bool:
        """Takes an answer as proof that the host holds its deal. Says if that is news."""
        pending = len(self._unconfirmed)
        while self._unconfirmed and self._unconfirmed[0].deal.deal <= answer.deal:
            self._unconfirmed.popleft()
        if len(self._unconfirmed) == pending:
            return False
        self.resend_at, self._sent, self.last_seen = -math.inf, False, now
        return True

    def close_request(self) -> Request:
        self.resend_at, self._sent = -math.inf, False
        return self.requests.popleft()

    def _deals_due(self, rounds: Rounds, now: float) -> tuple[list[Outgoing], bool]:
        outgoing: list[Outgoing] = []
        room = DEAL_BYTES
        for deal, size in self._unconfirmed:
            room -= size
            if outgoing and room < 0:
                probe = self._completions(_PROBE, deal.base, rounds, now)
                return [*outgoing, Outgoing(self.host, probe)], False
            outgoing.append(Outgoing(self.host, deal))
        return outgoing, True

    def _news(
        self, request: Request, rounds: Rounds, now: float, *, may_broadcast: bool
    ) -> Outgoing:
        # News that follows a deal takes the same socket, or it could overtake it.
        broadcast = may_broadcast and not self._unconfirmed
        broadcast = broadcast and self.broadcasts.send(now, self.stats.resend_after)
        return Outgoing(self.host, self._completions(request, self.deal, rounds, now), broadcast)

    def _completions(self, request: Request, deal: int, rounds: Rounds, now: float) -> Completions:
        return Completions(
            run=self._run,
            deal=deal,
            round=rounds.round,
            sent=now,
            orders=request.numbers,
            source=request.news.source,
            completion=request.news.completion,
            echoed=request.news.echoed,
            waited=request.news.waited,
            version=self.version,
            **rounds.scoreboard(request.news.source),
        )
