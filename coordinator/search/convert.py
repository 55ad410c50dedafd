"""From a schedule to linked days, and back with the best times."""

import numpy as np

from tara.coordinator.problem import Problem
from tara.coordinator.schedule import Schedule
from tara.coordinator.search.days import Days, empty_days, link
from tara.coordinator.search.model import Model
from tara.coordinator.search.soft import lay_out
from tara.coordinator.search.timing import new_clockwork, time_day
from tara.protocol.arrays import Ints


def to_days(problem: Problem, schedule: Schedule, places: Ints) -> Days:
    """Only the links are set; a search fills in the sums."""
    days = empty_days(problem, places)
    for order in schedule.visits().tolist():
        link(days.stops, order, days.stops.before[days.trucks.last[schedule.truck[order]]])
    days.stops.reload[: len(problem)] = schedule.new_trip & (not problem.scenario.benchmark)
    return days


def to_schedule(problem: Problem, days: Days, model: Model) -> Schedule:
    schedule, work = Schedule.allocate(len(problem)), new_clockwork(len(problem))
    rank, terms = np.zeros(len(problem), np.int64), model.terms
    for number in np.flatnonzero(days.trucks.length).tolist():
        size = lay_out(days.stops, days.trucks[number], model.legs.hours, terms, work.line)
        line = work.line[:size]
        if terms.hard:
            completion = days.stops.done[line.stop]
        else:
            time_day(work.line, work.kinks, work.branches, size, terms)
            completion = line.soonest + line.wait
        schedule.truck[line.stop] = number
        schedule.new_trip[line.stop] = (line.back >= 0) | (np.arange(size) == 0)
        schedule.completion[line.stop] = completion
        rank[line.stop] = np.arange(size)
    schedule.start[:] = schedule.completion - problem.orders.unloading
    schedule.sequence[:] = rank.argsort(kind="stable")
    return schedule
