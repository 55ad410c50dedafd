"""What the kernels of a round read, and what they change."""

from typing import NamedTuple

import numpy as np

from tara.coordinator.model.arrays.columns import Fleet, Orders, Windows
from tara.coordinator.model.driving.depot_hours import DepotHours
from tara.coordinator.model.driving.roads import Roads
from tara.protocol.arrays import Bools, Floats, Ints

CLOSED = -1.0  # the room on a trip that nothing more may join


class DayArrays(NamedTuple):
    """What a round reads and never changes, but for the window at which it aims an order."""

    orders: Orders
    fleet: Fleet
    depot: DepotHours
    roads: Roads
    suits: Bools  # the fleet's
    all_rules: bool  # or the shorter path of a plain problem
    windows: Windows
    breaks: Floats  # the fleet's


class Trucks(NamedTuple):
    at: Ints
    free: Floats
    reloaded: Floats  # when it could leave the depot on a new trip
    stops: Ints  # on the current trip; 0 for a truck not yet used
    trips: Ints
    room: Floats  # pallets that may still join that trip
    driven: Floats
    weight: Floats  # on that trip's fullest leg
    volume: Floats
    carried: Floats  # pallets on board after its last stop
    carried_weight: Floats
    carried_volume: Floats
    loaded: Floats  # when its loading began
    began: Floats  # when its wage began; infinite until then
    ends: Floats  # by its shift and by its hours
    next_break: Ints
    since_rest: Floats

    @classmethod
    def allocate(cls, count: int) -> "Trucks":
        whole = "at", "stops", "trips", "next_break"
        return cls(*(np.zeros(count, np.int64 if key in whole else float) for key in cls._fields))
