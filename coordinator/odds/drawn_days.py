"""A plan's trucks, driven through many drawn days at once. Each time is an array, by day.

A truck loads when the plan says, or when it is back. From there it waits only for a window to open,
and takes each break where the plan has it.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.model.breaks import TakenBreak
from tara.coordinator.model.driving.roads import NEVER, Roads, leg_hours, roads_of
from tara.coordinator.model.driving.slowdown import all_slowed_from
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import DRIVES, OUTAGES, Kind, Pause, Step, day_end
from tara.coordinator.model.timeline.planned import timeline_of
from tara.coordinator.model.windows import stated_windows_of, window_near, windows_of
from tara.coordinator.odds.draws import Draws
from tara.coordinator.odds.learning import pace_given_report
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import HALF_MINUTE, SLACK


class Past(NamedTuple):
    """How far a truck has got. By default its day has not begun."""

    now: float = -math.inf
    begun: int = 0  # of its steps
    delays: Sequence[Pause] = ()

    def hours_held(self, start: float, end: float) -> float:
        hours = 0.0
        for delay in self.delays:
            hours += max(0.0, min(end, delay.end) - max(start, delay.start))
            start = max(start, delay.end)
        return hours


class DrawnStop(NamedTuple):
    """`time` is the moment that the window bounds: the start of unloading, or its completion."""

    order: str
    arrival: Floats
    time: Floats
    planned: float  # that moment in the plan
    unhindered: Floats  # and if the truck did not have to wait for the window


class DrawnDays:
    """One truck's `stops`, and when its day `ends`. `pace` is the factor on all of its legs."""

    def __init__(
        self,
        scenario: Scenario,
        roads: Roads,
        draws: Draws,
        truck: str,
        steps: Sequence[Step],
        past: Past,
    ) -> None:
        self._scenario, self._roads, self._draws, self._steps = scenario, roads, draws, steps
        self.truck, self.kind = truck, scenario.trucks_in_force[truck]
        self.began = next(step.start for step in steps if step.kind is Kind.LOAD)
        unloaded = (scenario.by_name[s.order] for s in steps if s.kind is Kind.UNLOAD)
        self._unloading = {
            o.name: scenario.unloading(o) * draws.unloading(o.name) for o in unloaded
        }
        self.pace = draws.truck(truck)
        self.stops: list[DrawnStop] = []
        over = sum(step.end <= past.now for step in steps[: past.begun])
        self._learn_pace(over, past)
        self.planned_end = day_end(self.kind, steps)
        last = self._drive(over, past)
        self.ends = self._on_every_day(self.planned_end) if steps[-1].kind in OUTAGES else last

    def _learn_pace(self, over: int, past: Past) -> None:
        """Drives again what led up to each report, and sets that beside what was reported."""
        known = self._steps[0].start
        clock = self._on_every_day(known)
        for number, step in enumerate(self._steps[:over]):
            clock = self._end_of(number, clock)
            if step.reported and step.kind not in (Kind.LOAD, *OUTAGES):
                taken = step.end - known - past.hours_held(known, step.end)
                self.pace = pace_given_report(self.pace, clock - known, taken)
            if step.reported:
                known = step.end
                clock = self._on_every_day(known)
            clock = self._after_breaks(step, clock, -math.inf)

    def _drive(self, over: int, past: Past) -> Floats:
        """The first `over` steps stay as they were."""
        free = max([past.now, *(delay.end for delay in past.delays)])
        clock = arrival = self._on_every_day(self._steps[0].start)
        for number, step in enumerate(self._steps):
            there = clock
            if number < over:
                clock = self._on_every_day(step.end)
            elif number < past.begun:
                drawn = self._end_of(number, self._on_every_day(step.start))
                clock = np.maximum(drawn + past.hours_held(step.start, step.end), past.now)
            else:
                clock = self._end_of(number, np.maximum(clock, free))
            if step.kind is Kind.CALL:
                arrival = clock - self._setup(step)
            elif step.kind is Kind.UNLOAD:
                self.stops.append(self._stop(step, arrival, there, clock, number < past.begun))
            clock = self._after_breaks(step, clock, past.now)
        return clock

    def _stop(
        self, step: Step, arrival: Floats, there: Floats, completion: Floats, begun: bool
    ) -> DrawnStop:
        order = step.order
        if self._scenario.rules_in_force.window_for == "completion":
            return DrawnStop(order, arrival, completion, step.end, there + self._unloading[order])
        start = self._on_every_day(step.start) if begun else completion - self._unloading[order]
        return DrawnStop(order, arrival, start, step.start, there)

    def _end_of(self, number: int, clock: Floats) -> Floats:
        step = self._steps[number]
        if step.kind in DRIVES:
            hours = self._leg_hours(number) * self.pace * self._draws.leg(self._leg_name(number))
            return self._arrival(step, hours, clock) + self._setup(step)
        if step.kind is Kind.UNLOAD:
            return self._completion(step, clock)
        if step.kind is Kind.LOAD:
            return np.maximum(clock, step.start) + self._scenario.site.loading
        return np.maximum(clock, step.end)

    def _arrival(self, drive: Step, hours: Floats, clock: Floats) -> Floats:
        """A break on the road comes after the same share of the leg as in the plan."""
        breaks = [entry for entry in drive.breaks if entry.start < drive.arrives - SLACK]
        leaves = [drive.start, *(entry.end for entry in breaks)]
        parts = np.subtract([*(entry.start for entry in breaks), drive.arrives], leaves)
        shares = parts / parts.sum() if breaks else [1.0]
        for share, entry in zip_longest(shares, breaks):
            clock = clock + all_slowed_from(self._roads.slowdown, share * hours, clock)
            clock = self._after_break(entry, clock) if entry else clock
        return clock

    def _after_breaks(self, step: Step, clock: Floats, now: float) -> Floats:
        """Those from the truck's arrival until the next step. One that has begun stays as it is."""
        for entry in step.breaks:
            if entry.start < now:
                clock = np.maximum(clock, entry.end)
            elif entry.start >= step.arrives - SLACK:
                clock = self._after_break(entry, clock)
        return clock

    def _after_break(self, taken: TakenBreak, clock: Floats) -> Floats:
        length = taken.end - taken.start
        for listed in self.kind.breaks:
            in_span = listed.earliest - SLACK <= taken.start <= listed.latest + SLACK
            if in_span and length >= listed.length - SLACK:
                return np.maximum(clock, listed.earliest) + length
        return clock + length

    def _completion(self, step: Step, there: Floats) -> Floats:
        scenario, order = self._scenario, self._scenario.by_name[step.order]
        hours = self._unloading[order.name]
        before = 0.0 if scenario.rules_in_force.window_for == "start" else hours
        time, aimed = there + before, window_near(scenario, order, step.end)
        # It waits for the next window, but never for a later one than the plan has.
        closed = -math.inf
        for stated, window in zip(
            stated_windows_of(scenario, order), windows_of(scenario, order), strict=True
        ):
            time = np.where(time >= closed + HALF_MINUTE, np.maximum(time, stated.earliest), time)
            closed = stated.latest
            if window == aimed:
                break
        return time - before + hours

    def _leg_hours(self, number: int) -> float:
        index = self._scenario.travel.index
        origin = self._steps[number - 1].location if number else str(self.kind.depot)
        hours = leg_hours(self._roads, index[origin], index[self._steps[number].location])
        return hours if hours < NEVER else 0.0  # the check tells of a missing road

    def _leg_name(self, number: int) -> str:
        for step in self._steps[number + 1 :]:
            if step.kind is Kind.UNLOAD:
                return step.order
            if step.kind in (Kind.LOAD, *DRIVES):
                break
        return f"{number} of {self.truck}"

    def _setup(self, drive: Step) -> float:
        return min(self._scenario.site.setup_at(drive.location), drive.end - drive.arrives)

    def _on_every_day(self, time: float) -> Floats:
        return np.full(self._draws.days, time)


def drawn_days(
    scenario: Scenario, plan: Plan, draws: Draws, day: RunningDay | None = None
) -> Iterator[DrawnDays]:
    """Truck by truck. With `day`, whose plan this is, only what is still to come is drawn."""
    roads, timeline = roads_of(scenario, tabulate=False), timeline_of(plan, scenario)
    for truck in (entry.truck for entry in plan.trucks):
        past = Past()
        if day:
            delays = [p for p in day.pauses if p.truck == truck and p.cause == "delay"]
            past = Past(day.now, day.workdays[truck].begun(day.now), delays)
        steps = timeline[truck]
        if any(step.kind is Kind.LOAD for step in steps):
            yield DrawnDays(scenario, roads, draws, truck, steps, past)
