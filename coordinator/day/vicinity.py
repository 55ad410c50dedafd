"""The few trucks that an event is likely to concern, so that a large day answers it at once."""

from collections.abc import Collection

import numpy as np

from tara.coordinator.day.machine import RunningDay
from tara.coordinator.day.steps import Step
from tara.coordinator.model.roads import hours_between, roads_of

FEW_TRUCKS = 12
LEAST_FOR_AN_ORDER = 3


def trucks_near(day: RunningDay, orders: Collection[str]) -> set[str]:
    """Those that have these orders, and those whose next stops are nearest in place and time."""
    scenario, known = day.scenario, day.scenario.by_name
    # An order at no stop may still be on a truck, and no other may be given it.
    astray = {*orders, *day.reasons}
    near = {truck for truck, work in day.workdays.items() if not astray.isdisjoint(work.loaded)}
    trucks, ahead = list[str](), list[Step]()
    for truck, workday in day.workdays.items():
        for step in workday.unloadings:
            if step.start >= day.now:
                trucks.append(truck)
                ahead.append(step)
    if not (ahead and orders):
        return near
    roads, index = roads_of(scenario, tabulate=False), scenario.travel.index
    places = np.array([index[step.location] for step in ahead])
    times = np.array([step.end for step in ahead])
    for name in orders:
        window = scenario.window(known[name])
        unlike = 2 * hours_between(roads, index[known[name].location], places)
        unlike += np.maximum(0.0, np.maximum(window.earliest - times, times - window.latest)) / 4
        own: set[str] = set()
        for number in unlike.argsort(kind="stable").tolist():
            own.add(trucks[number])
            if len(own) >= max(LEAST_FOR_AN_ORDER, FEW_TRUCKS // len(orders)):
                break
        near |= own
    return near
