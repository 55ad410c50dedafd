"""From a schedule to linked routes, and back."""

from typing import Any

import numpy as np

from tara.coordinator.compiling.records import columns
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import Schedule
from tara.coordinator.search.routes.stops import Routes


def with_schedule(empty: Routes, schedule: Schedule, windows: Any) -> Routes:
    """Sets the links, and the `windows` of orders with several. A search fills in the sums."""
    routes = empty.copy()
    stops, ends, visits = columns(routes.stops), columns(routes.trucks), schedule.visits()
    trucks = schedule.truck[visits]
    first, last = np.diff(trucks, prepend=-1) != 0, np.diff(trucks, append=-1) != 0
    before = np.where(first, ends.first[trucks], np.roll(visits, 1))
    after = np.where(last, ends.last[trucks], np.roll(visits, -1))
    stops.before[visits], stops.after[before] = before, visits
    stops.after[visits], stops.before[after] = after, visits
    stops.truck[visits] = trucks
    stops.reload[visits] = schedule.new_trip[visits]
    stops.window[stops.window_count > 0] = windows
    return routes


def to_schedule(problem: Problem, routes: Routes) -> Schedule:
    """Of routes that have been timed."""
    count, stops = len(problem), columns(routes.stops)
    after, visits = stops.after.tolist(), []
    for stop in columns(routes.trucks).first.tolist():
        while (stop := after[stop]) < count:
            visits.append(stop)
    truck = np.full(count, NONE)
    truck[visits] = stops.truck[visits]
    completion = stops.completion[:count].copy()
    return Schedule(
        sequence=np.append(np.flatnonzero(truck == NONE), visits).astype(np.int64),
        truck=truck,
        new_trip=stops.reload[:count] | (stops.before[:count] >= count),
        start=completion - problem.orders.unloading,
        completion=completion,
        loads=stops.loads[:count].copy(),
    )
