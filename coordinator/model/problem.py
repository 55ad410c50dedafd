"""A scenario as the arrays that kernels read, without the orders that nothing could serve."""

from typing import NamedTuple

import numpy as np

from tara.coordinator.model.plan import Unserved
from tara.coordinator.model.roads import hours_between, roads_of
from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Bools, Floats, Ints
from tara.protocol.window import EDGE


class Orders(NamedTuple):
    location: Ints
    pallets: Floats
    unloading: Floats
    exclusive: Bools
    earliest: Floats  # the window for completion
    latest: Floats
    first_start: Floats  # hard limits on the start of unloading; infinite if windows are soft
    last_start: Floats


class Fleet(NamedTuple):
    capacity: Floats
    max_orders: Ints
    distance_cost: Floats
    fixed_cost: Floats


class Depot(NamedTuple):
    location: int
    opens: float
    closes: float
    loading: float
    reloads: bool


class Problem:
    """Orders are numbered from 0 here; `rows` gives each one's place in the scenario."""

    def __init__(self, scenario: Scenario) -> None:
        site = scenario.site
        self.scenario = scenario
        self.roads = roads_of(scenario)
        home = scenario.travel.index[scenario.depot]
        self.depot = Depot(home, site.opens, site.closes, site.loading, not scenario.benchmark)
        kinds = list(scenario.fleet.values())
        self.fleet = Fleet(
            *(np.array([getattr(kind, column) for kind in kinds]) for column in Fleet._fields)
        )
        orders = self._columns()
        reasons = self._impossible(orders)
        self.impossible = [Unserved(scenario.orders[row].name, why) for row, why in reasons]
        self.rows = np.delete(np.arange(len(scenario.orders)), [row for row, _ in reasons])
        self.orders = Orders(*(column[self.rows] for column in orders))  # type: ignore[arg-type]
        self.names = [scenario.orders[row].name for row in self.rows.tolist()]

    def __len__(self) -> int:
        return len(self.names)

    def window_starts(self) -> Floats:
        """The paper's first arrival times: where each window opens, as the user gave it."""
        return (self.orders.first_start if self.scenario.benchmark else self.orders.earliest).copy()

    def _columns(self) -> Orders:
        scenario, orders = self.scenario, self.scenario.orders
        location = np.array([scenario.travel.index[order.location] for order in orders], np.int64)
        pallets = np.array([order.pallets for order in orders], np.float64)
        unloading = np.array([scenario.unloading(order) for order in orders], np.float64)
        exclusive = np.array([order.exclusive for order in orders], np.bool_)
        earliest = np.array([order.earliest for order in orders], np.float64)
        latest = np.array([order.latest for order in orders], np.float64)
        if scenario.benchmark:
            way_back = hours_between(self.roads, location, self.depot.location)
            first_start = earliest
            last_start = np.minimum(latest, self.depot.closes - way_back - unloading)
            earliest, latest = earliest + unloading, latest + unloading
        else:
            first_start, last_start = np.full(len(orders), -np.inf), np.full(len(orders), np.inf)
        return Orders(
            location, pallets, unloading, exclusive, earliest, latest, first_start, last_start
        )

    def _impossible(self, orders: Orders) -> list[tuple[int, str]]:
        largest = self.fleet.capacity.max()
        way_out = hours_between(self.roads, self.depot.location, orders.location)
        soonest = np.maximum(self.depot.opens + self.depot.loading + way_out, orders.first_start)
        too_large = orders.pallets > largest + EDGE
        return [
            (
                row,
                f"{orders.pallets[row]:g} pallets; the largest truck holds {largest:g}"
                if too_large[row]
                else "even a truck of its own cannot meet its window and be back by closing",
            )
            for row in np.flatnonzero(too_large | (soonest > orders.last_start + EDGE)).tolist()
        ]
