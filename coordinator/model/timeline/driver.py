"""A driver on the way to the next loading or unloading: going on, and stopping for a break.

These are kernels. `breaks.py` tries every choice that they leave, and `short_sighted.py` one.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.model.breaks import Break, last_starts
from tara.coordinator.model.driving.roads import Roads
from tara.coordinator.model.driving.times import driving_from, hours_covered
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import SLACK

LENGTH, EARLIEST, LATEST = range(3)  # the columns of a table of breaks
NO_BREAK = 0.0, math.inf, math.inf  # the row that ends each truck's list


class BreakRules(NamedTuple):
    table: Floats
    max_driving: float  # infinite if no rest is ever due
    rest: float


class Driver(NamedTuple):
    time: float
    driven: float  # since the last rest
    next_break: int  # its row in the table
    ahead: float = 0.0  # what is left of the leg, in hours on empty roads
    setup: float = 0.0  # what is left of the setup at its end


def break_table(lists: Iterable[Sequence[Break]]) -> tuple[Floats, list[int]]:
    """Also the row at which each list begins, which is 0 for an empty one."""
    rows, begins = [NO_BREAK], []
    firsts: dict[tuple[Break, ...], int] = {(): 0}
    for breaks in map(tuple, lists):
        if breaks not in firsts:
            firsts[breaks] = len(rows)
            starts = zip(breaks, last_starts(breaks), strict=True)
            rows += [*((entry.length, entry.earliest, last) for entry, last in starts), NO_BREAK]
        begins.append(firsts[breaks])
    return np.array(rows), begins


@inlined
def next_break(rules: BreakRules, driver: Driver) -> tuple[float, float, float]:
    """Its length, and its earliest and latest start."""
    table, row = rules.table, driver.next_break
    return table[row, LENGTH], table[row, EARLIEST], table[row, LATEST]


@inlined
def is_there(driver: Driver) -> bool:
    return not (driver.ahead or driver.setup)


@inlined
def must_rest(rules: BreakRules, driver: Driver) -> bool:
    return driver.ahead > 0.0 and driver.driven >= rules.max_driving - SLACK


@kernel
def go_on(roads: Roads, rules: BreakRules, driver: Driver, until: float) -> Driver:
    """Drives to the end of the leg, or else sets up. It stops at `until`, or if a rest is due."""
    time, driven, row, ahead, setup = driver
    allowed = max(0.0, until - time)
    if not ahead:
        done = setup if setup <= allowed + SLACK else allowed
        return Driver(time + done, driven, row, 0.0, setup - done)
    allowed = max(0.0, min(allowed, rules.max_driving - driven))
    needed = driving_from(roads, ahead, time)
    if needed <= allowed + SLACK:
        return Driver(time + needed, driven + needed, row, 0.0, setup)
    ahead -= hours_covered(roads, time, allowed)
    return Driver(time + allowed, driven + allowed, row, ahead, setup)


@kernel
def after_break(rules: BreakRules, driver: Driver, as_rest: bool) -> Driver:
    """The next of the list, as soon as it may begin. `as_rest` makes it long enough for one."""
    length, earliest, _ = next_break(rules, driver)
    if as_rest:
        length = max(length, rules.rest)
    driven = 0.0 if length >= rules.rest else driver.driven
    ends = max(driver.time, earliest) + length
    return Driver(ends, driven, driver.next_break + 1, driver.ahead, driver.setup)


@inlined
def after_rest(rules: BreakRules, driver: Driver) -> Driver:
    return Driver(driver.time + rules.rest, 0.0, driver.next_break, driver.ahead, driver.setup)
