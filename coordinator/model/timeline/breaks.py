"""Fits a driver's breaks into a truck's steps.

Planners choose when loadings and unloadings begin, and leave room for breaks. Where the breaks
then fall is settled here alone. Every way to take them is followed, step by step, and a way is
dropped once another is no worse in any respect. So if the planned times can be kept, they are.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tara.coordinator.model.breaks import MOST_RESTS, TakenBreak
from tara.coordinator.model.fleet import TruckState, TruckType
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import DRIVES, Kind, Step
from tara.coordinator.model.timeline.driver import (
    BreakRules,
    Driver,
    after_break,
    after_rest,
    break_table,
    go_on,
    is_there,
    must_rest,
    next_break,
)
from tara.coordinator.model.timeline.forward import Forward
from tara.coordinator.model.windows import window_near
from tara.protocol.tolerances import SLACK

_ON_ARRIVAL, _BEFORE_LEAVING, _ON_THE_ROAD = range(3)  # where a driver would rather stop


class _Way(NamedTuple):
    """One way through the day so far."""

    driver: Driver
    began: float | None
    steps: tuple[Step, ...] = ()
    breaks: tuple[TakenBreak, ...] = ()
    overdue: float = 0.0  # hours by which breaks begin too late
    missed: float = 0.0  # hours by which hard windows are
    delay: float = 0.0  # of loadings and unloadings, from what was asked
    unpaid: float = 0.0
    bother: int = 0  # of the places where it stops
    lateness: float = 0.0  # of listed breaks in their spans, which leaves less room for a delay

    @property
    def rank(self) -> tuple[float, ...]:
        hours = map(_rounded, (self.overdue, self.missed, self.delay, -self.unpaid))
        return *hours, len(self.breaks), self.bother, self.lateness


def break_rules(kind: TruckType) -> tuple[BreakRules, int]:
    """With the row of its first break."""
    table, (first,) = break_table([kind.breaks])
    return BreakRules(table.data, kind.max_driving or math.inf, kind.rest or 0.0), first  # type: ignore[arg-type]


class BreakFitter:
    def __init__(self, forward: Forward, kind: TruckType) -> None:
        self._forward, self._kind = forward, kind
        self._rules, self._first_break = break_rules(kind)

    def after(self, past: Sequence[Step], state: TruckState, steps: Sequence[Step]) -> list[Step]:
        """`past`, which leads to that state, and then these steps, put off if need be."""
        way = _Way(self._driver(state), state.began)
        at = past[-1].location if past else str(self._kind.depot)
        ways = self._follow(way, at, steps, 0.0)
        if all(any(self._final_rank(way)[:2]) for way in ways):  # the times cannot be kept
            ways = self._follow(way, at, steps, math.inf)
        best = min(ways, key=self._final_rank)
        return with_taken([*past, *best.steps], best.breaks)

    def rest_of_drive(self, step: Step, state: TruckState, ahead: float, setup: float) -> Step:
        """A drive that is under way, with only those breaks that cannot wait for its end."""
        driver = self._driver(state)._replace(ahead=ahead, setup=setup)
        ways = self._under_way(_Way(driver, state.began), step)
        best = min(ways, key=lambda way: (_rounded(way.driver.time), way.rank))
        return with_taken(best.steps, best.breaks)[0]

    def _driver(self, state: TruckState) -> Driver:
        """Before the first loading, there is all the time for breaks that are then not owed."""
        time = 0.0 if state.began is None else state.free
        return Driver(time, state.since_rest, self._first_break + state.breaks_over)

    def _follow(self, first: _Way, at: str, steps: Sequence[Step], most_delay: float) -> list[_Way]:
        ways = [first]
        for step in steps:
            if step.kind in DRIVES:
                leg = self._leg(at, step)
                ways = [new for way in ways for new in self._drives(way, step, *leg)]
            else:
                ways = [new for way in ways for new in self._works(way, step)]
            ways = self._not_worse([way for way in ways if way.delay <= most_delay])
            at = step.location
        return ways

    def _not_worse(self, ways: Sequence[_Way]) -> list[_Way]:
        kept: dict[int, list[_Way]] = {}
        for way in sorted(ways, key=lambda way: (way.rank, way.driver)):
            time, driven, row = way.driver[:3]
            driven = driven if self._rules.rest else math.inf
            rivals = kept.setdefault(row, [])
            if not any(
                rival.driver.time <= time + SLACK and rival.driver.driven <= driven + SLACK
                for rival in rivals
            ):
                rivals.append(way)
        return [way for rivals in kept.values() for way in rivals]

    def _leg(self, at: str, step: Step) -> tuple[float, float]:
        """Its hours and its setup. One that no driver could finish is for the check to find."""
        hours = self._forward.hours(at, step.location) if step.arrives > step.start else 0.0
        return min(hours, 2 * MOST_RESTS * self._rules.max_driving), step.end - step.arrives

    def _drives(self, way: _Way, step: Step, hours: float, setup: float) -> Iterator[_Way]:
        way = way._replace(driver=way.driver._replace(ahead=hours, setup=setup))
        for ready in self._stands(way, _BEFORE_LEAVING) if hours else [way]:
            time = ready.driver.time
            yield from self._under_way(ready, step._replace(start=time, arrives=time))

    def _under_way(self, way: _Way, step: Step) -> Iterator[_Way]:
        rules, driver = self._rules, way.driver
        if not is_there(driver):
            _, earliest, latest = next_break(rules, driver)
            until = earliest if driver.time < earliest - SLACK else latest
            further = go_on(self._forward.roads, rules, driver, until)
            way = way._replace(driver=further)
            step = step._replace(arrives=further.time) if driver.ahead else step
        if is_there(way.driver):
            yield way._replace(steps=(*way.steps, step._replace(end=way.driver.time)))
            return
        for ready in self._stands(way, _ON_THE_ROAD):
            yield from self._under_way(ready, step)

    def _stands(self, way: _Way, place: int) -> Iterator[_Way]:
        """Each way to stop here, or not to, after which the driver may go on."""
        rules, driver = self._rules, way.driver
        length, earliest, latest = next_break(rules, driver)
        has_arrived, is_tired = is_there(driver), must_rest(rules, driver)
        if has_arrived or not (is_tired or driver.time >= latest - SLACK):
            yield way
        may_rest = bool(rules.rest and driver.driven)
        if length and (has_arrived or is_tired or driver.time >= earliest - SLACK):
            yield from self._stands(self._after_break(way, place, False), place)
            if may_rest and length < rules.rest:
                yield from self._stands(self._after_break(way, place, True), place)
        if may_rest and (has_arrived or is_tired):
            rested = after_rest(rules, driver)
            taken = (*way.breaks, _taken(driver.time, rested.time))
            way = way._replace(driver=rested, breaks=taken, bother=way.bother + place)
            yield from self._stands(way, place)

    def _after_break(self, way: _Way, place: int, as_rest: bool) -> _Way:
        before, driver = way.driver, after_break(self._rules, way.driver, as_rest)
        if way.began is None:  # so it is not owed
            return way._replace(driver=driver)
        length, earliest, latest = next_break(self._rules, before)
        start, breaks = max(before.time, earliest), way.breaks
        if before.ahead and start > before.time + SLACK:  # it may not drive until then
            breaks += (_taken(before.time, start),)
        return way._replace(
            driver=driver,
            breaks=(*breaks, _taken(start, driver.time)),
            overdue=way.overdue + _beyond(start, latest),
            unpaid=way.unpaid if self._kind.paid_breaks else way.unpaid + length,
            bother=way.bother + place,
            lateness=way.lateness + (start - earliest),
        )

    def _works(self, way: _Way, step: Step) -> Iterator[_Way]:
        for ready in self._stands(way, _ON_ARRIVAL):
            driver, done = ready.driver, step
            if driver.time > step.start + SLACK:
                start = driver.time
                if step.kind is Kind.LOAD:
                    start = self._forward.first_loading(self._kind, start)
                done = step._replace(start=start, end=start + (step.end - step.start))
            if done.end <= next_break(self._rules, driver)[2] + SLACK:
                yield ready._replace(
                    driver=driver._replace(time=done.end),
                    began=done.start if ready.began is None else ready.began,
                    steps=(*ready.steps, done),
                    missed=ready.missed + hours_missed(self._forward.scenario, done),
                    delay=ready.delay + (done.start - step.start),
                )

    def _final_rank(self, way: _Way) -> tuple[float, ...]:
        kind, ends = self._kind, way.driver.time
        limit = min(kind.ends or math.inf, (way.began or 0.0) + (kind.max_hours or math.inf))
        paid = ends - way.unpaid if kind.hour_cost else ends
        hours = way.overdue, way.missed + _beyond(ends, limit), way.delay, paid
        return *map(_rounded, hours), *way.rank[4:]


def hours_missed(scenario: Scenario, step: Step) -> float:
    """Of a hard window."""
    if step.kind is not Kind.UNLOAD or scenario.rules_in_force.windows == "soft":
        return 0.0
    window = window_near(scenario, scenario.by_name[step.order], step.end)
    return _beyond(step.end, window.latest) + _beyond(window.earliest, step.end)


def with_taken(steps: Sequence[Step], breaks: Iterable[TakenBreak]) -> list[Step]:
    """Each break goes with the last step that has begun by then."""
    steps, starts = list(steps), [step.start for step in steps]
    for entry in breaks:
        number = max(0, bisect_right(starts, entry.start + SLACK) - 1)
        steps[number] = steps[number]._replace(breaks=(*steps[number].breaks, entry))
    return steps


def _beyond(time: float, limit: float) -> float:
    return time - limit if time > limit + SLACK else 0.0


def _rounded(hours: float) -> float:
    return round(hours, 5)


def _taken(start: float, end: float) -> TakenBreak:
    """Kernels give numpy's floats, and a plan has plain ones."""
    return TakenBreak(float(start), float(end))
