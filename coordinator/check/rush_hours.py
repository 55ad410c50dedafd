"""The check's own arithmetic for rush hours. It reads the scenario, and not the planners' table."""

import math
from bisect import bisect_right

from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.traffic import DAYS


class RushHours:
    """`hours` are those of a leg on empty roads."""

    def __init__(self, scenario: Scenario) -> None:
        changes = sorted(
            (time + 24 * day, factor)
            for time, factor in scenario.traffic.slowdown
            for day in range(DAYS)
        )
        self._edges = [-math.inf, *(scenario.clock.hours(time) for time, _ in changes), math.inf]
        self._factors = [1.0, *(factor for _, factor in changes)]

    def leaving_at(self, time: float, hours: float) -> float:
        """How long the leg takes."""
        return self._drive(time, hours, 1)

    def arriving_at(self, time: float, hours: float) -> float:
        return self._drive(time, hours, -1)

    def _drive(self, time: float, hours: float, direction: int) -> float:
        period, taken = bisect_right(self._edges, time, hi=len(self._factors)) - 1, 0.0
        while True:
            edge = self._edges[period + 1 if direction > 0 else period]
            needed, available = hours * self._factors[period], abs(edge - time)
            if not needed > available:
                return taken + needed
            hours -= available / self._factors[period]
            taken, time, period = taken + available, edge, period + direction
