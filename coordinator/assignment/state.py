"""What the kernels of a round read, and what they change."""

from typing import Any, NamedTuple

import numpy as np

from tara.coordinator.model.arrays.columns import Fleet, Orders, Windows
from tara.coordinator.model.driving.depot_hours import DepotHours
from tara.coordinator.model.driving.roads import Roads
from tara.coordinator.model.load import MEASURES
from tara.protocol.arrays import Bools, Floats, Ints

CLOSED = -1.0  # the room on a trip that nothing more may join


class DayArrays(NamedTuple):
    """What a round reads and never changes, but for the window at which it aims an order."""

    orders: Orders
    fleet: Fleet
    depot: DepotHours
    roads: Roads
    suits: Bools  # the fleet's
    windows: Windows
    breaks: Floats  # the fleet's
    all_rules: bool  # or the shorter path of a plain problem


class Trucks(NamedTuple):
    at: Ints
    free: Floats
    reloaded: Floats  # when it could leave the depot on a new trip
    stops: Ints  # on the current trip; 0 for a truck not yet used
    trips: Ints
    room: Floats  # pallets that may still join that trip
    driven: Floats
    ends: Floats  # by its shift and by its hours
    fullest: Floats  # [truck, measure]: on that trip's fullest leg. Of pallets, `room` tells
    on_board: Floats  # likewise, after its last stop
    loaded: Floats  # when its loading began
    began: Floats  # when its wage began; infinite until then
    next_break: Ints
    since_rest: Floats

    @classmethod
    def allocate(cls, count: int) -> "Trucks":
        columns: dict[str, Any] = {name: np.zeros(count) for name in cls._fields}
        for name in ("at", "stops", "trips", "next_break"):
            columns[name] = np.zeros(count, np.int64)
        for name in ("fullest", "on_board"):
            columns[name] = np.zeros((count, len(MEASURES)))
        return cls(**columns)
