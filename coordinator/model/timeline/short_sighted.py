"""Breaks, as a driver who cannot look ahead takes them: in a wait that holds one, or when due.

These kernels show a planner that its times can be kept. `breaks.py` then finds a way that is at
least as good.
"""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.model.breaks import MOST_RESTS
from tara.coordinator.model.driving.depot_hours import DepotHours, next_loading
from tara.coordinator.model.driving.roads import NEVER, Roads
from tara.coordinator.model.timeline.driver import (
    BreakRules,
    Driver,
    after_break,
    after_rest,
    go_on,
    is_there,
    must_rest,
    next_break,
)
from tara.protocol.tolerances import EDGE


@kernel
def after_leg(
    roads: Roads, rules: BreakRules, driver: Driver, hours: float, setup: float
) -> Driver:
    if hours >= min(NEVER, MOST_RESTS * rules.max_driving) or driver.time >= NEVER:
        return Driver(math.inf, 0.0, driver.next_break, 0.0, 0.0)
    driver = Driver(driver.time, driver.driven, driver.next_break, hours, setup)
    while not is_there(driver):
        _, earliest, latest = next_break(rules, driver)
        if must_rest(rules, driver):
            if earliest <= driver.time or latest < driver.time + rules.rest:
                driver = after_break(rules, driver, True)
            else:
                driver = after_rest(rules, driver)
        elif driver.time >= latest - EDGE:
            driver = after_break(rules, driver, False)
        else:
            driver = go_on(roads, rules, driver, latest)
    return driver


@kernel
def ready_to_work(rules: BreakRules, driver: Driver, wanted: float, hours: float) -> Driver:
    """At the start of so many hours' work, which is no sooner than `wanted`."""
    while True:
        length, earliest, latest = next_break(rules, driver)
        start = max(driver.time, wanted)
        spare = wanted - max(driver.time, earliest) + EDGE
        if not length or (spare < length and start + hours <= latest + EDGE):
            driven = 0.0 if start - driver.time >= rules.rest else driver.driven
            return Driver(start, driven, driver.next_break, 0.0, 0.0)
        driver = after_break(rules, driver, spare >= rules.rest)


@kernel
def ready_to_load(rules: BreakRules, depot: DepotHours, driver: Driver, wanted: float) -> Driver:
    """Likewise, at a time when the depot loads."""
    while driver.time < NEVER:
        wanted = next_loading(depot, max(driver.time, wanted))
        ready = ready_to_work(rules, driver, wanted, depot.loading)
        if ready.time <= wanted + EDGE:
            return ready
        wanted = ready.time
    return driver


@inlined
def after_work(driver: Driver, hours: float) -> Driver:
    return Driver(driver.time + hours, driver.driven, driver.next_break, 0.0, 0.0)
