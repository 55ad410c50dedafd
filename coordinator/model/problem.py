"""A scenario as the arrays that kernels read, without the orders that nothing could serve."""

import numpy as np

from tara.coordinator.model.columns import (
    ANY_NUMBER,
    NONE,
    Orders,
    columns_of,
    stated_windows,
)
from tara.coordinator.model.depot_hours import DepotHours
from tara.coordinator.model.obstacles import Obstacles
from tara.coordinator.model.plan import Unserved
from tara.coordinator.model.roads import NEVER, hours_between, roads_of
from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Floats

ALL_RULES = True  # a switch of the kernels (see jit.py), which is off for a plain problem


class Problem:
    """Orders are numbered from 0 here; `rows` gives each one's place in the scenario.

    A `plain` problem has one depot and trucks that differ only in pallets, stops and driving
    costs. Either its windows are soft and trucks reload at will, as in the paper, or they are hard
    and every truck makes one trip by one deadline. Kernels have shorter paths for these two.
    Without `tabulate`, legs between positions are worked out when needed, which suits a short use.
    """

    def __init__(self, scenario: Scenario, *, tabulate: bool = True) -> None:
        self.scenario = scenario
        self.roads = roads_of(scenario, tabulate=tabulate)
        self.depot = DepotHours.of(scenario.site)
        self.hard_windows = scenario.rules_in_force.windows == "hard"
        orders, self.fleet = columns_of(scenario, self.roads)
        reasons = dict(Obstacles(scenario, orders, self.fleet, self.roads).reasons())
        self.impossible = [Unserved(scenario.orders[row].name, why) for row, why in reasons.items()]
        self.impossible_cost = sum(scenario.orders[row].skip_cost or 0.0 for row in reasons)
        self.rows = np.delete(np.arange(len(scenario.orders)), list(reasons))
        if reasons:
            orders = Orders(*(column[self.rows] for column in orders))  # type: ignore[arg-type]
        self.orders = orders
        self.names = [scenario.orders[row].name for row in self.rows.tolist()]
        self.plain = self._is_plain()
        if self.plain and self.hard_windows:  # one deadline for all trucks is the orders' own
            way_back = hours_between(self.roads, orders.location, int(self.fleet.depot[0]))
            by_closing = self.fleet.ends[0] - way_back - orders.unloading
            self.orders = orders._replace(last_start=np.minimum(orders.last_start, by_closing))

    def __len__(self) -> int:
        return len(self.names)

    def window_starts(self) -> Floats:
        """The paper's first arrival times: where each window opens, as the user gave it."""
        if self.scenario.rules_in_force.window_for == "completion":
            return self.orders.earliest.copy()
        return stated_windows(self.scenario)[0][self.rows]

    def _is_plain(self) -> bool:
        orders, fleet, depot = self.orders, self.fleet, self.depot
        trips, ends = (1, fleet.ends[0]) if self.hard_windows else (ANY_NUMBER, NEVER)
        alike = (
            (fleet.max_trips == trips)
            & (fleet.ends == ends)
            & (fleet.starts == depot.opens)
            & (fleet.depot == fleet.depot[0])
            & (fleet.finish == fleet.depot)
            & (fleet.max_hours == NEVER)
            & (fleet.hour_cost == 0)
            & ~(fleet.under_way | fleet.at_stop)
        )
        return bool(alike.all() and fleet.suits[list(set(orders.group.tolist()))].all()) and not (
            depot.wave
            or depot.setup
            or self.scenario.travel.lacks_roads
            or orders.ready.any()
            or (orders.only_truck != NONE).any()
            or (orders.told_truck != NONE).any()
            or (orders.weight.any() and np.isfinite(fleet.max_weight).any())
            or (orders.volume.any() and np.isfinite(fleet.max_volume).any())
        )
