"""How long a leg takes when the pace changes with the time of day, in the middle of a leg too.

A table has a row for each period: when it begins, and its factor. The first begins long before any
plan, and the last never ends. `hours` are those of a leg on empty roads.
"""

import math

import numpy as np

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.model.clock import Clock
from tara.coordinator.model.traffic import DAYS, Traffic
from tara.protocol.arrays import Floats

_BEGINS, _FACTOR = 0, 1
_LONG_AGO = -24.0
_STRIDE = 12


def slowdown_table(traffic: Traffic, clock: Clock) -> Floats:
    """In real hours. It is empty if the pace never changes."""
    if all(factor == 1 for _, factor in traffic.slowdown):
        return np.empty((0, 2))
    shown = sorted((t + 24 * day, factor) for day in range(DAYS) for t, factor in traffic.slowdown)
    periods = {_LONG_AGO: 1.0} | {clock.hours(time): factor for time, factor in shown}
    return np.array(list(periods.items()))


def least_factor(table: Floats) -> float:
    return float(table[:, _FACTOR].min(initial=1.0))


@kernel
def slowed_from(table: Floats, hours: float, leaves: float) -> float:
    period, now = _period_at(table, leaves), leaves
    while period + 1 < len(table):
        ends, factor = table[period + 1, _BEGINS], table[period, _FACTOR]
        if hours * factor <= ends - now:
            break
        hours, now, period = hours - (ends - now) / factor, ends, period + 1
    last_part: float = hours * table[period, _FACTOR]
    return last_part if now == leaves else now - leaves + last_part


@kernel
def slowed_until(table: Floats, hours: float, arrives: float) -> float:
    period, now = _period_at(table, arrives), arrives
    while period:
        begins, factor = table[period, _BEGINS], table[period, _FACTOR]
        if hours * factor <= now - begins:
            break
        hours, now, period = hours - (now - begins) / factor, begins, period - 1
    first_part: float = hours * table[period, _FACTOR]
    return first_part if now == arrives else arrives - now + first_part


@kernel
def covered(table: Floats, leaves: float, driving: float) -> float:
    """The `hours` that a truck has behind it after driving for so long."""
    period, now, hours = _period_at(table, leaves), leaves, 0.0
    while period + 1 < len(table) and table[period + 1, _BEGINS] < leaves + driving:
        ends = table[period + 1, _BEGINS]
        hours, now, period = hours + (ends - now) / table[period, _FACTOR], ends, period + 1
    last_part: float = (driving - (now - leaves)) / table[period, _FACTOR]
    return hours + last_part


@inlined
def next_easing(table: Floats, time: float) -> float:
    """When the factor next falls, after `time`."""
    for period in range(_period_at(table, time) + 1, len(table)):
        if table[period, _FACTOR] < table[period - 1, _FACTOR]:
            begins: float = table[period, _BEGINS]
            return begins
    return math.inf


@inlined
def _period_at(table: Floats, time: float) -> int:
    """Most times lie in the first few periods, where a scan is faster than halving."""
    period = 0
    while period + _STRIDE < len(table) and table[period + _STRIDE, _BEGINS] <= time:
        period += _STRIDE
    while period + 1 < len(table) and table[period + 1, _BEGINS] <= time:
        period += 1
    return period


def all_slowed_from(table: Floats, hours: Floats, leaves: Floats) -> Floats:
    """`slowed_from` over arrays that broadcast, and for an empty table too."""
    return _after_driving(table, hours, leaves) - leaves if len(table) else hours


def all_slowed_until(table: Floats, hours: Floats, arrives: Floats) -> Floats:
    """`slowed_until`, likewise."""
    return arrives - _after_driving(table, -hours, arrives) if len(table) else hours


def _after_driving(table: Floats, hours: Floats, time: Floats) -> Floats:
    """By way of the progress that a truck would have made by then, had it never stopped."""
    begins, factors = table.T
    progress_by = np.append(0.0, np.cumsum(np.diff(begins) / factors[:-1]))
    period = np.searchsorted(begins[1:], time, "right")
    progress = progress_by[period] + (time - begins[period]) / factors[period] + hours
    period = np.searchsorted(progress_by[1:], progress, "right")
    return np.asarray(begins[period] + (progress - progress_by[period]) * factors[period])
