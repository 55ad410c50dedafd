"""A stop carries one window. An order with several is tried in each when it is inserted."""

import numpy as np

from tara.coordinator.compiling.records import Records, columns, new_records, record
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.windows import halfway, nearest_window
from tara.coordinator.model.driving.roads import NEVER
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import SLACK

FAR = 1e18  # for a time without limit; infinity would turn products into NaN


@record
class StopWindow:
    """For a stop's completion."""

    earliest: float
    latest: float
    not_before: float  # at any price
    not_after: float


def own_windows(problem: Problem) -> Records[StopWindow]:
    """By order. One that has several is yet to be given one of them."""
    orders = problem.orders
    return _priced(problem, orders.earliest, orders.latest, -FAR, FAR)


def several_windows(problem: Problem) -> Records[StopWindow]:
    """The rows of `Problem.windows`.

    A miss is priced by the nearest window. So where earliness is cheaper than lateness, a stop may
    not be so early that it is late for the window before, and the other way round.
    """
    windows, penalty, orders = problem.windows, problem.scenario.penalty, problem.orders
    not_before, not_after = np.full(len(windows.latest), -FAR), np.full(len(windows.latest), FAR)
    for first, count in zip(
        orders.first_window.tolist(), orders.window_count.tolist(), strict=True
    ):
        for row in range(first, first + count - 1):
            middle = halfway(windows, row)
            if penalty.early < penalty.late:
                not_before[row + 1] = min(middle + SLACK, windows.earliest[row + 1])
            if penalty.late < penalty.early:
                not_after[row] = middle
    return _priced(problem, windows.earliest, windows.latest, not_before, not_after)


def windows_near(problem: Problem, completion: Floats) -> list[int]:
    """For the orders that have several, the rows by which these completions are judged."""
    return [
        nearest_window(problem.orders, order, problem.windows, completion[order])
        for order in np.flatnonzero(problem.orders.window_count).tolist()
    ]


def _priced(
    problem: Problem,
    earliest: Floats,
    latest: Floats,
    not_before: Floats | float,
    not_after: Floats | float,
) -> Records[StopWindow]:
    records, penalty = new_records(StopWindow, len(earliest)), problem.scenario.penalty
    window = columns(records)
    window.earliest, window.latest = earliest, latest
    if problem.hard_windows:
        window.not_before, window.not_after = earliest, latest
        return records
    window.not_before, window.not_after = not_before, not_after
    if not penalty.early:  # an edge without a price is no edge
        window.earliest = np.maximum(0.0, not_before)
    if not penalty.late:
        window.latest = np.minimum(NEVER, not_after)
    return records
