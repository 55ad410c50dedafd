"""A scenario as the arrays that kernels read, without the orders that nothing could serve."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tara.coordinator.model.arrays.columns import (
    Fleet,
    Orders,
    Windows,
    columns_of,
    several_windows,
    stated_windows,
)
from tara.coordinator.model.arrays.declaring import MODELLED, Column, declarations
from tara.coordinator.model.arrays.obstacles import Obstacles
from tara.coordinator.model.driving.depot_hours import DepotHours
from tara.coordinator.model.driving.roads import hours_between, roads_of
from tara.coordinator.model.plan import Unserved
from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Floats

# When the fields of the roads and of the depot's hours do nothing, as `Column` says of the others.
_OF_DRIVING = {
    **dict.fromkeys(("hours", "distances", "points"), Column(idle=MODELLED)),
    **dict.fromkeys(("radius", "grain", "nudge", "speed"), Column(idle=MODELLED)),
    **dict.fromkeys(("opens", "closes", "loading"), Column(idle=MODELLED)),
    "slowdown": Column(idle=lambda problem: not problem.roads.slowdown.size),
    "wave": Column(idle=0),
}


class Problem:
    """Orders are numbered from 0 here; `rows` gives each one's place in the scenario.

    A `plain` problem has one depot and trucks that differ only in pallets, stops and driving
    costs. Either its windows are soft and trucks reload at will, as in the paper, or they are hard
    and every truck makes one trip by one deadline. The assignment has a short path for it.
    Without `tabulate`, legs between positions are worked out when needed, which suits a short use.
    """

    def __init__(self, scenario: Scenario, *, tabulate: bool = True) -> None:
        self.scenario = scenario
        self.roads = roads_of(scenario, tabulate=tabulate)
        self.depot = DepotHours.of(scenario.site)
        self.hard_windows = scenario.rules_in_force.windows == "hard"
        orders, self.fleet = columns_of(scenario, self.roads)
        self.windows = several_windows(scenario)
        reasons = dict(Obstacles(scenario, orders, self.windows, self.fleet, self.roads).reasons())
        self.impossible = [Unserved(scenario.orders[row].name, why) for row, why in reasons.items()]
        self.impossible_cost = sum(scenario.orders[row].skip_cost or 0.0 for row in reasons)
        self.rows = np.delete(np.arange(len(scenario.orders)), list(reasons))
        if reasons:
            orders = Orders(*(column[self.rows] for column in orders))  # type: ignore[arg-type]
        self.orders = orders
        self.names = [scenario.orders[row].name for row in self.rows.tolist()]
        self.plain = self._is_plain() and not scenario.travel.lacks_roads
        if self.plain and self.hard_windows:  # one deadline for all trucks is the orders' own
            way_back = hours_between(self.roads, orders.location, int(self.fleet.depot[0]))
            by_closing = self.fleet.ends[0] - way_back - orders.unloading
            self.orders = orders._replace(last_start=np.minimum(orders.last_start, by_closing))

    def __len__(self) -> int:
        return len(self.names)

    def window_starts(self) -> Floats:
        """The paper's first arrival times: where each window opens, as the user gave it.

        Of several, it is the first that has not closed before any truck is free.
        """
        orders, scenario = self.orders, self.scenario
        if scenario.rules_in_force.window_for == "completion":
            starts = orders.earliest.copy()
        else:
            starts = stated_windows(scenario)[0][self.rows]
        first_free = self.fleet.starts.min()
        for order in np.flatnonzero(orders.window_count).tolist():
            windows = scenario.orders[self.rows[order]].windows
            starts[order] = next((w for w in windows if w[1] >= first_free), windows[-1])[0]
        return starts

    def _is_plain(self) -> bool:
        """Every column must be one that the short path models, or be known to do nothing here."""
        return all(column.is_idle(values, self) for column, values in self._columns())

    def _columns(self) -> Iterator[tuple[Column, Any]]:
        for part in vars(self).values():
            names = getattr(part, "_fields", ())
            if type(part) in (Orders, Fleet, Windows):
                columns = [declared.column for declared in declarations(part.__class__).values()]
            else:
                columns = [_OF_DRIVING.get(name, Column()) for name in names]
            for name, column in zip(names, columns, strict=True):
                yield column, getattr(part, name)
