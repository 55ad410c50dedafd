"""A scenario as the arrays that kernels read, without the orders that nothing could serve."""

import numpy as np

from tara.coordinator.model.arrays.columns import (
    ANY_NUMBER,
    NONE,
    Orders,
    Windows,
    columns_of,
    several_windows,
    stated_windows,
)
from tara.coordinator.model.arrays.obstacles import Obstacles
from tara.coordinator.model.driving.depot_hours import DepotHours
from tara.coordinator.model.driving.roads import NEVER, hours_between, roads_of
from tara.coordinator.model.plan import Unserved
from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Floats

# What the assignment's short path models. A column that is added is not among them.
_PLAIN_COLUMNS = {
    "roads": {"hours", "distances", "points", "radius", "grain", "nudge", "speed"},
    "depot": {"opens", "closes", "loading"},
    "orders": {"location", "load", "collected", "pallets", "unloading", "exclusive", "skip_cost"}
    | {"earliest", "latest", "first_start", "last_start"},
    "fleet": {"limit", "on_board", "capacity", "max_orders", "distance_cost", "fixed_cost"},
    "windows": set(Windows._fields),  # read only through `orders.window_count`
}
_OF_BREAKS = (
    "takes_breaks", "next_break", "max_driving", "rest", "since_rest", "paid_breaks", "breaks",
)  # fmt: skip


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
        idle = self._idle_columns()
        return all(
            column in _PLAIN_COLUMNS.get(part, ()) or idle.get(f"{part}.{column}", False)
            for part, columns in vars(self).items()
            for column in getattr(columns, "_fields", ())
        )

    def _idle_columns(self) -> dict[str, bool]:
        """Of those that the short path does not model: whether this day can do without each."""
        orders, fleet, depot = self.orders, self.fleet, self.depot
        trips, ends = (1, fleet.ends[0]) if self.hard_windows else (ANY_NUMBER, NEVER)
        weighs = orders.weight.any() and np.isfinite(fleet.max_weight).any()
        measures = orders.volume.any() and np.isfinite(fleet.max_volume).any()
        all_suit = fleet.suits[list(set(orders.group.tolist()))].all()
        untold = (orders.promised_truck == NONE).all()
        idle = {
            "roads.slowdown": not self.roads.slowdown.size,
            "depot.wave": not depot.wave,
            "orders.setup": orders.setup == 0,
            "orders.weight": not weighs,
            "orders.volume": not measures,
            "orders.collect": orders.collect == 0,
            "orders.collect_weight": orders.collect_weight == 0,
            "orders.collect_volume": orders.collect_volume == 0,
            "orders.first_window": orders.window_count == 0,
            "orders.window_count": orders.window_count == 0,
            "orders.ready": not orders.ready.any(),
            "orders.group": all_suit,
            "orders.only_truck": orders.only_truck == NONE,
            "orders.on_board": ~orders.on_board,
            "orders.promised_truck": untold,
            "orders.promised_time": untold,
            "fleet.max_weight": not weighs,
            "fleet.max_volume": not measures,
            "fleet.max_trips": fleet.max_trips == trips,
            "fleet.depot": fleet.depot == fleet.depot[0],
            "fleet.finish": fleet.finish == fleet.depot,
            "fleet.starts": fleet.starts == depot.opens,
            "fleet.ends": fleet.ends == ends,
            "fleet.max_hours": fleet.max_hours == NEVER,
            "fleet.hour_cost": fleet.hour_cost == 0,
            "fleet.origin": fleet.origin == fleet.depot,
            "fleet.at_stop": ~fleet.at_stop,
            "fleet.under_way": ~fleet.under_way,
            "fleet.carried": fleet.carried == 0,
            "fleet.carried_weight": fleet.carried_weight == 0,
            "fleet.carried_volume": fleet.carried_volume == 0,
            **{f"fleet.{column}": ~fleet.takes_breaks for column in _OF_BREAKS},
            "fleet.kind": all_suit,
            "fleet.suits": all_suit,
        }
        return {column: bool(np.all(holds)) for column, holds in idle.items()}
