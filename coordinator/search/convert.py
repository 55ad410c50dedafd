"""From a schedule to linked days, and back with the best times."""

import numpy as np

from tara.coordinator.model.problem import Problem
from tara.coordinator.model.schedule import Schedule
from tara.coordinator.search.days import Days, empty_days, link
from tara.coordinator.search.model import Model
from tara.coordinator.search.soft import lay_out
from tara.coordinator.search.timing import Clockwork, time_day
from tara.protocol.arrays import Ints


def to_days(problem: Problem, schedule: Schedule, places: Ints) -> Days:
    """Only the links are set; a search fills in the sums."""
    days = empty_days(problem, places)
    for order in schedule.visits().tolist():
        link(days.stops, order, days.stops.before[days.trucks.last[schedule.truck[order]]])
    days.stops.reload[: len(problem)] = schedule.new_trip & (not problem.scenario.benchmark)
    return days


def time_days(days: Days, model: Model, work: Clockwork) -> None:
    """A kernel: sets each stop's `done` to its completion in the best timing of its day."""
    if model.terms.hard:  # there it is that already
        return
    for truck in days.trucks:
        size = lay_out(days.stops, truck, model.legs.hours, model.terms, work.line)
        time_day(work.line, work.kinks, work.branches, size, model.terms)
        for entry in work.line[:size]:
            days.stops[entry.stop].done = entry.soonest + entry.wait


def to_schedule(problem: Problem, days: Days) -> Schedule:
    """Of days that `time_days` has timed."""
    count, stops = len(problem), days.stops
    after, truck = stops.after.tolist(), stops.truck[:count].copy()
    sequence = np.flatnonzero(truck < 0).tolist()
    for stop in days.trucks.first.tolist():
        while (stop := after[stop]) < count:
            sequence.append(stop)
    new_trip = stops.reload[:count] | (stops.before[:count] >= count)
    completion = stops.done[:count].copy()
    start = completion - problem.orders.unloading
    return Schedule(np.array(sequence), truck, new_trip, start, completion)
