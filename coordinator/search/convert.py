"""From a schedule to linked routes, and back with the best times."""

import numpy as np

from tara.coordinator.model.problem import Problem
from tara.coordinator.model.schedule import Schedule
from tara.coordinator.search.inputs import Inputs
from tara.coordinator.search.routes import Routes, empty_routes, link
from tara.coordinator.search.soft import lay_out
from tara.coordinator.search.timing import Workspace, time_day
from tara.protocol.arrays import Ints


def to_routes(problem: Problem, schedule: Schedule, places: Ints) -> Routes:
    """Only the links are set; a search fills in the sums."""
    routes = empty_routes(problem, places)
    for order in schedule.visits().tolist():
        link(routes.stops, order, routes.stops.before[routes.trucks.last[schedule.truck[order]]])
    routes.stops.reload[: len(problem)] = schedule.new_trip & (not problem.scenario.benchmark)
    return routes


def time_routes(routes: Routes, inputs: Inputs, work: Workspace) -> None:
    """A kernel: sets each stop's `done` to its completion in the best timing of its day."""
    if inputs.terms.hard:  # there it is that already
        return
    for truck in routes.trucks:
        size = lay_out(routes.stops, truck, inputs.legs.hours, inputs.terms, work.line)
        time_day(work.line, work.kinks, work.branches, size, inputs.terms)
        for entry in work.line[:size]:
            routes.stops[entry.stop].done = entry.soonest + entry.wait


def to_schedule(problem: Problem, routes: Routes) -> Schedule:
    """Of days that `time_routes` has timed."""
    count, stops = len(problem), routes.stops
    after, truck = stops.after.tolist(), stops.truck[:count].copy()
    sequence = np.flatnonzero(truck < 0).tolist()
    for stop in routes.trucks.first.tolist():
        while (stop := after[stop]) < count:
            sequence.append(stop)
    new_trip = stops.reload[:count] | (stops.before[:count] >= count)
    completion = stops.done[:count].copy()
    start = completion - problem.orders.unloading
    return Schedule(np.array(sequence), truck, new_trip, start, completion)
