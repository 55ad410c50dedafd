"""A day with its orders' margins built in, so that any planner keeps them without knowing.

A margin draws in the end of each window. Part of it is also an allowance on the leg that leads to
the order, which lets a truck catch up before its later stops. So is all that a narrow window has no
room for: the truck then comes early, and waits. A planner sees an allowance as longer unloading.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Stop, TruckDay
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.windows import stated_windows_of

ALLOWANCE_SHARE = 0.2
STIFFNESS = 10  # on the penalty for lateness, or a planner would sell margins for a shorter drive
MOST_MARGIN = 6.0  # hours


class Padding:
    def __init__(self, real: Scenario, margins: Mapping[str, float]) -> None:
        self._real = real
        self.waits: dict[str, float] = {}  # the part of a margin that its window has no room for
        orders = [self._padded(o, min(margins.get(o.name, 0), MOST_MARGIN)) for o in real.orders]
        penalty = replace(real.penalty, late=real.penalty.late * STIFFNESS)
        self.scenario = real.with_orders(orders, penalty=penalty)

    def taken_out(self, trucks: Iterable[TruckDay]) -> list[TruckDay]:
        """From a plan for the padded day to one for the real day."""
        return self._with_starts(trucks, self._real)

    def put_in(self, trucks: Iterable[TruckDay]) -> list[TruckDay]:
        return self._with_starts(trucks, self.scenario)

    def _with_starts(self, trucks: Iterable[TruckDay], scenario: Scenario) -> list[TruckDay]:
        def timed(stop: Stop) -> Stop:
            hours = scenario.unloading(scenario.by_name[stop.order])
            return replace(stop, start=stop.completion - hours)

        return [
            replace(
                day, trips=tuple(replace(t, stops=tuple(map(timed, t.stops))) for t in day.trips)
            )
            for day in trucks
        ]

    def _padded(self, order: Order, margin: float) -> Order:
        if not margin:
            return order
        real, windows = self._real, stated_windows_of(self._real, order)
        drawn_in = min(margin, *(window.latest - window.earliest for window in windows))
        self.waits[order.name] = margin - drawn_in
        allowance = margin - drawn_in + ALLOWANCE_SHARE * drawn_in
        sooner = allowance if real.rules_in_force.window_for == "start" else 0.0
        ends = [
            (w.earliest - sooner, max(w.earliest, w.latest - drawn_in) - sooner) for w in windows
        ]
        padded = [(max(0.0, first), max(0.0, last)) for first, last in ends]
        return replace(order, windows=padded, unloading=real.unloading(order) + allowance)
