"""Whether a trip to one order alone surely leaves no time for its driver's breaks."""

from typing import NamedTuple

import numpy as np

from tara.coordinator.model.arrays.columns import Fleet
from tara.coordinator.model.breaks import MOST_RESTS
from tara.coordinator.model.timeline.driver import LENGTH
from tara.protocol.arrays import Bools, Floats, Ints
from tara.protocol.tolerances import SLACK


class LoneTrip(NamedTuple):
    """Without breaks, and as soon as it can be. Its arrays broadcast with those of the trucks."""

    loading: Floats
    leaves: Floats
    way_out: Floats  # the least that it can take
    setup: Floats
    start: Floats
    unloading: Floats
    way_home: Floats


def leaves_no_time(fleet: Fleet, trucks: Ints, trip: LoneTrip, last_start: Floats) -> Bools:
    """Each rule is tried by itself, so an order that passes may still find no truck."""
    ends, max_hours = fleet.ends[trucks] + SLACK, fleet.max_hours[trucks] + SLACK
    there, onward = trip.leaves + trip.way_out + trip.setup, trip.unloading + trip.way_home
    busy = trip.loading + trip.way_out + trip.setup + onward

    def in_time(start: Floats, later: Floats | float = 0.0) -> Bools:
        start = np.maximum(start, trip.start)
        return (start <= last_start + SLACK) & (start + onward + later <= ends)

    def rests(driving: Floats) -> Floats:
        return np.asarray(np.ceil(driving / fleet.max_driving[trucks] - SLACK) - 1).clip(min=0.0)

    rest, in_all = fleet.rest[trucks], rests(trip.way_out + trip.way_home)
    fits = in_time(there + rest * rests(trip.way_out), rest * rests(trip.way_home))
    fits &= (there + onward + rest * in_all <= ends) & (busy + rest * in_all <= max_hours)
    fits &= in_all <= MOST_RESTS
    row = fleet.next_break[trucks]
    while fleet.breaks[row, LENGTH].any():
        length, earliest, latest = np.moveaxis(fleet.breaks[row], -1, 0)
        before_the_day = ~fleet.under_way[trucks] & in_time(earliest + length + busy - onward)
        during = busy + length <= max_hours
        first = in_time(np.maximum(earliest, fleet.starts[trucks]) + length) & during
        done = trip.start + trip.unloading
        home = np.maximum(done + trip.way_home, earliest) + length
        last = (done <= latest + SLACK) & (home <= ends) & during
        after_the_day = done + trip.way_home <= latest + SLACK
        fits &= before_the_day | first | last | after_the_day | (length == 0)
        row = np.where(length, row + 1, row)
    return ~fits
