"""What the coordinator keeps on each host."""

from collections import Counter
from dataclasses import dataclass, field

from tara.coordinator.exchange import News

FIRST_RESEND = 0.25
FASTEST_RESEND = 0.05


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

    def add_round_trip(self, seconds: float) -> None:
        self.answers += 1
        self.mean_round_trip += (seconds - self.mean_round_trip) / self.answers
        self.max_round_trip = max(self.max_round_trip, seconds)
        self.min_round_trip = min(self.min_round_trip, seconds) if self.answers > 1 else seconds

    @property
    def resend_after(self) -> float:
        return max(FASTEST_RESEND, 4 * self.mean_round_trip) if self.answers else FIRST_RESEND


@dataclass
class Member:
    """A host that is in the run now."""

    stats: HostStats
    last_seen: float
    orders: range = range(0)
    deal: int = 0
    holds_deal: bool = False  # it has answered under this deal
    owes: News | None = None  # lock-step: the news that it has yet to answer
    asked_at: float = 0.0
    resend_at: float = 0.0
