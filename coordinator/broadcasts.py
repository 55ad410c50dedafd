"""Noticing that broadcasts no longer reach a host, though direct messages do."""

import math
from collections import deque

PROOFS = 3


class BroadcastWatch:
    """An answer repeats when its news was sent, which tells the socket that this took.

    While a broadcast is overdue, news goes directly. A host that was only slow answers that
    broadcast as it catches up. So it has stalled once the host has caught up, and still answers
    nothing but direct messages.
    """

    def __init__(self) -> None:
        self.stalled = False
        self._unanswered: deque[float] = deque()
        self._caught_up = math.inf
        self._proofs = 0

    def send(self, now: float, overdue: float) -> bool:
        """Whether to broadcast this message. If so, its answer is expected from now on."""
        if self.stalled or (self._unanswered and now - self._unanswered[0] >= 0.99 * overdue):
            return False
        self._unanswered.append(now)
        return True

    def answered(self, sent: float, now: float) -> None:
        unanswered = self._unanswered
        if sent in unanswered:
            while unanswered and unanswered[0] <= sent:
                unanswered.popleft()
            self._caught_up, self._proofs = math.inf, 0
        elif unanswered and sent > unanswered[0]:
            self._proofs += sent >= self._caught_up
            self._caught_up = min(self._caught_up, now)
            self.stalled |= self._proofs >= PROOFS

    def forget(self) -> None:
        """A host rightly ignores the broadcasts that a new deal overtakes."""
        self._unanswered.clear()
        self._caught_up, self._proofs = math.inf, 0
