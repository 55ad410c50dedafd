"""Noticing that broadcasts no longer reach a host, though direct messages do."""

import math
from collections import deque

STRIKES = 3  # one broadcast may be lost to a host that is just opening new sockets


class BroadcastWatch:
    """An answer repeats when its news was sent, which tells the socket that this took.

    While a broadcast is overdue, news goes directly. A host that was only slow answers that
    broadcast as it catches up. If it answers a later direct message instead, that is a strike, and
    broadcasting gets another try. After a few strikes in a row, it has stalled.
    """

    def __init__(self) -> None:
        self._unanswered: deque[float] = deque()
        self._caught_up = math.inf
        self._strikes = 0
        self._try_again = False

    @property
    def stalled(self) -> bool:
        return self._strikes >= STRIKES

    def send(self, now: float, overdue: float) -> bool:
        """Whether to broadcast this message. If so, its answer is expected from now on."""
        is_overdue = self._unanswered and now - self._unanswered[0] >= 0.99 * overdue
        if self.stalled or (is_overdue and not self._try_again):
            return False
        self._unanswered.append(now)
        self._try_again, self._caught_up = False, math.inf
        return True

    def answered(self, sent: float, now: float) -> None:
        unanswered = self._unanswered
        if sent in unanswered:
            while unanswered and unanswered[0] <= sent:
                unanswered.popleft()
            self._caught_up, self._strikes = math.inf, 0
        elif unanswered and sent > unanswered[-1] and not self._try_again:
            if sent >= self._caught_up:
                self._strikes, self._try_again = self._strikes + 1, True
            self._caught_up = min(self._caught_up, now)

    def forget(self) -> None:
        """A host rightly ignores the broadcasts that a new deal overtakes."""
        self._unanswered.clear()
        self._caught_up = math.inf
