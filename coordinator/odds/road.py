"""Simulated trucks on one drawn day: the plant of `replay --drive` and `serve --demo`.

They know where they truly are, and the day knows only their reports. Whenever a driver is free, the
next errand comes from the plan as it stands then. What is on board stays on board, whatever the day
has come to believe.
"""

import math
import random
from bisect import insort
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from operator import itemgetter

from tara.coordinator.day.folding.workday import Workday
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.event import Event
from tara.coordinator.events.happenings import Breakdown, Delay
from tara.coordinator.model.driving.roads import NEVER, Roads
from tara.coordinator.model.order import Order
from tara.coordinator.model.steps import Kind, Step, VisitId
from tara.coordinator.model.timeline.breaks import break_rules
from tara.coordinator.model.timeline.driver import BreakRules, Driver
from tara.coordinator.model.timeline.short_sighted import after_leg, after_work, ready_to_work
from tara.coordinator.model.windows import stated_windows_of
from tara.coordinator.odds.draws import Draws
from tara.protocol.tolerances import HALF_MINUTE

_REASONS = "nobody there", "refused", "no access"


@dataclass(frozen=True, kw_only=True)
class Habits:
    """Of all drivers. Times are hours, and `forgets` and `fails` are shares of the visits."""

    report_delay: float = 0.0
    forgets: float = 0.0
    forgotten_for: float = 0.0
    fails: float = 0.0  # at a first attempt


@dataclass
class _Truck:
    name: str
    rules: BreakRules
    driver: Driver  # as its last errand left it
    free: float = 0.0  # for the next errand
    at: str | None = None  # None for its depot
    on_board: list[str] = field(default_factory=list)
    visiting: VisitId | None = None
    trips: int = 0

    def drive(self, roads: Roads, hours: float, setup: float) -> None:
        leaves = self.driver._replace(time=self.free)
        self.driver = after_leg(roads, self.rules, leaves, hours, setup)
        self.free = float(self.driver.time)

    def work(self, hours: float, not_before: float = 0.0) -> None:
        ready = ready_to_work(self.rules, self.driver, max(self.free, not_before), hours)
        self.driver = after_work(ready, hours)
        self.free = float(self.driver.time)


class Road:
    """`heard` has each report that has come through.

    With a `morning`, trucks load when that day had it, however the times have slid since.
    """

    def __init__(self, draws: Draws, habits: Habits) -> None:
        self._draws, self._habits = draws, habits
        self.morning: RunningDay | None = None
        self.heard: dict[VisitId, Event] = {}
        self._trucks: dict[str, _Truck] = {}
        self._made: set[VisitId] = set()
        self._unheard: list[tuple[float, VisitId, Event]] = []

    def next_report(self, day: RunningDay, until: float) -> tuple[float, Event] | None:
        """Drives by the day's plan until a report is heard, and gives it with that time."""
        for name, workday in day.workdays.items():
            if name not in self._trucks:
                rules, first_break = break_rules(workday.kind)
                self._trucks[name] = _Truck(name, rules, Driver(0.0, 0.0, first_break))
            self._trucks[name].free = max(self._trucks[name].free, day.now)
        while True:
            heard = self._unheard[0][0] if self._unheard else math.inf
            times = ((self._next_time(day, truck), name) for name, truck in self._trucks.items())
            time, name = min(times, default=(math.inf, ""))
            if min(time, heard) >= until:
                return None
            if heard <= time:
                _, visit, report = self._unheard.pop(0)
                self.heard[visit] = report
                return heard, report
            self._trucks[name].free = time
            self._act(day, self._trucks[name])

    def befall(self, events: Iterable[Event]) -> None:
        """Delays and breakdowns are as true on the road as in the plan."""
        for event in events:
            what = event.what
            if isinstance(what, Delay) and (truck := self._trucks.get(what.truck)):
                truck.free = max(truck.free, event.at or 0.0) + what.hours
            elif isinstance(what, Breakdown):
                self._trucks.pop(what.truck, None)

    def _next_time(self, day: RunningDay, truck: _Truck) -> float:
        if truck.visiting or truck.at is not None or truck.on_board:
            return truck.free
        return max(truck.free, self._next_load(day, truck)[0])

    def _next_load(self, day: RunningDay, truck: _Truck) -> tuple[float, list[str]]:
        """The first trip of its plan of which something is still at the depot."""
        gone = {order for other in self._trucks.values() for order in other.on_board}
        workday = day.workdays.get(truck.name)
        if workday and truck.name not in day.state.facts.broken:
            wanted = {visit.order for visit in self._to_make(workday)} - gone
            for step in workday.steps:
                if step.kind is Kind.LOAD and (load := [o for o in step.load if o in wanted]):
                    return self._loading_time(truck, step, load[0]), load
        return math.inf, []

    def _loading_time(self, truck: _Truck, loading: Step, order: str) -> float:
        steps = self.morning.state.workday(truck.name).steps if self.morning else ()
        return next((s for s in steps if s.kind is Kind.LOAD and order in s.load), loading).start

    def _to_make(self, workday: Workday) -> Iterator[VisitId]:
        planned = (step.visit for step in workday.unloadings.values() if not step.reported)
        return (visit for visit in planned if visit not in self._made)

    def _act(self, day: RunningDay, truck: _Truck) -> None:
        if visit := truck.visiting:
            truck.visiting = None
            self._report(truck, visit)
        elif visit := self._next_visit(day, truck):
            self._call(day, truck, day.scenario.by_name[visit.order])
            truck.visiting = visit
        elif truck.at is not None:
            depot = str(day.state.workday(truck.name).kind.depot)
            self._drive(day, truck, depot, f"back {truck.trips} of {truck.name}")
            truck.at = None
        elif truck.on_board:  # it rode back
            truck.on_board = []
        else:
            truck.on_board, truck.trips = self._next_load(day, truck)[1], truck.trips + 1
            truck.work(day.scenario.site.loading)

    def _report(self, truck: _Truck, visit: VisitId) -> None:
        habits, luck = self._habits, random.Random(f"{self._draws.seed} {visit}")
        report = Event("done", truck.free, order=visit.order, truck=truck.name)
        if luck.random() < habits.fails and visit.attempt == 1:
            report = report.changed(event="failed", reason=luck.choice(_REASONS))
        else:
            truck.on_board.remove(visit.order)
        self._made.add(visit)
        forgotten_for = habits.forgotten_for if luck.random() < habits.forgets else 0.0
        heard = truck.free + habits.report_delay + forgotten_for
        insort(self._unheard, (heard, visit, report), key=itemgetter(0))

    def _next_visit(self, day: RunningDay, truck: _Truck) -> VisitId | None:
        """In its plan's sequence, and then those that the day believes to be on another truck."""
        workdays = [day.state.workday(truck.name), *day.workdays.values()]
        visits = (visit for workday in workdays for visit in self._to_make(workday))
        return next((visit for visit in visits if visit.order in truck.on_board), None)

    def _call(self, day: RunningDay, truck: _Truck, order: Order) -> None:
        scenario = day.scenario
        if truck.at != order.location:
            setup = scenario.site.setup_at(order.location)
            self._drive(day, truck, order.location, order.name, setup)
        hours = scenario.unloading(order) * float(self._draws.unloading(order.name)[0])
        before = 0.0 if scenario.rules_in_force.window_for == "start" else hours
        windows = stated_windows_of(scenario, order)
        reached = (w for w in windows if truck.free + before < w.latest + HALF_MINUTE)
        truck.work(hours, next(reached, windows[-1]).earliest - before)

    def _drive(
        self, day: RunningDay, truck: _Truck, place: str, leg: str, setup: float = 0.0
    ) -> None:
        forward, depot = day.state.facts.forward, day.state.workday(truck.name).kind.depot
        hours = forward.hours(truck.at or str(depot), place)
        factor = float(self._draws.truck(truck.name)[0] * self._draws.leg(leg)[0])
        truck.drive(forward.roads, factor * hours if hours < NEVER else 0.0, setup)
        truck.at = place
