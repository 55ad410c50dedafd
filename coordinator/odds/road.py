"""Simulated trucks on one drawn day: the plant of `replay --drive`.

They know where they truly are, and the day knows only their reports. Whenever a driver is free, the
next errand comes from the plan as it stands then. What is on board stays on board, whatever the day
has come to believe.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.event import Event
from tara.coordinator.events.happenings import Breakdown, Delay
from tara.coordinator.model.driving.roads import NEVER, leg_hours
from tara.coordinator.model.driving.slowdown import all_slowed_from
from tara.coordinator.model.order import Order
from tara.coordinator.model.steps import Kind, Step
from tara.coordinator.model.timeline.typed import HALF_MINUTE
from tara.coordinator.model.windows import stated_windows_of
from tara.coordinator.odds.draws import Draws


@dataclass
class _Truck:
    name: str
    free: float = 0.0  # when its present errand is over
    at: str | None = None  # None for its depot
    on_board: list[str] = field(default_factory=list)
    unloading: str | None = None
    began: float | None = None
    breaks_over: int = 0
    since_rest: float = 0.0
    trips: int = 0


class Road:
    """Each report is heard `report_delay` hours after its stop.

    With a `morning`, trucks load when that day had it, however the times have slid since.
    """

    def __init__(self, draws: Draws, report_delay: float) -> None:
        self._draws, self._report_delay = draws, report_delay
        self.morning: RunningDay | None = None
        self._trucks: dict[str, _Truck] = {}
        self._delivered: set[str] = set()
        self._unheard: list[tuple[float, Event]] = []

    def next_report(self, day: RunningDay, until: float) -> tuple[float, Event] | None:
        """Drives by the day's plan until a report is heard, and gives it with that time."""
        for name in day.workdays:
            truck = self._trucks.setdefault(name, _Truck(name))
            truck.free = max(truck.free, day.now)
        while True:
            heard = self._unheard[0][0] if self._unheard else math.inf
            times = ((self._next_time(day, truck), name) for name, truck in self._trucks.items())
            time, name = min(times, default=(math.inf, ""))
            if time >= min(heard, until):
                return self._unheard.pop(0) if heard < until else None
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
        if truck.unloading or truck.at is not None or truck.on_board:
            return truck.free
        return max(truck.free, self._next_load(day, truck)[0])

    def _next_load(self, day: RunningDay, truck: _Truck) -> tuple[float, list[str]]:
        """The first trip of its plan of which something is still at the depot."""
        gone = self._delivered.union(*(other.on_board for other in self._trucks.values()))
        workday = day.workdays.get(truck.name)
        if workday and truck.name not in day.state.facts.broken:
            wanted = {name for name, step in workday.unloadings.items() if not step.reported} - gone
            for step in workday.steps:
                if step.kind is Kind.LOAD and (load := [o for o in step.load if o in wanted]):
                    return self._loading_time(truck, step, load[0]), load
        return math.inf, []

    def _loading_time(self, truck: _Truck, loading: Step, order: str) -> float:
        steps = self.morning.state.workday(truck.name).steps if self.morning else ()
        return next((s for s in steps if s.kind is Kind.LOAD and order in s.load), loading).start

    def _act(self, day: RunningDay, truck: _Truck) -> None:
        if name := truck.unloading:
            truck.unloading = None
            truck.on_board.remove(name)
            self._delivered.add(name)
            report = Event("done", truck.free, order=name, truck=truck.name)
            self._unheard.append((truck.free + self._report_delay, report))
        elif order := self._next_stop(day, truck):
            self._deliver(day, truck, order)
        elif truck.at is not None:
            depot = str(day.state.workday(truck.name).kind.depot)
            self._drive(day, truck, depot, f"back {truck.trips} of {truck.name}")
            truck.at = None
        elif truck.on_board:  # it rode back
            truck.on_board = []
        else:
            truck.on_board, truck.trips = self._next_load(day, truck)[1], truck.trips + 1
            truck.began = truck.free if truck.began is None else truck.began
            truck.free += day.scenario.site.loading

    def _next_stop(self, day: RunningDay, truck: _Truck) -> Order | None:
        """In its plan's sequence, and then those that the day believes to be on another truck."""
        workdays = [day.state.workday(truck.name), *day.workdays.values()]
        stops = (stop for workday in workdays for stop in workday.unloadings.items())
        due = (name for name, step in stops if name in truck.on_board and not step.reported)
        return day.scenario.by_name.get(next(due, ""))

    def _deliver(self, day: RunningDay, truck: _Truck, order: Order) -> None:
        scenario = day.scenario
        if truck.at != order.location:
            self._drive(day, truck, order.location, order.name)
            truck.free += scenario.site.setup_at(order.location)
        hours = scenario.unloading(order) * float(self._draws.unloading(order.name)[0])
        before = 0.0 if scenario.rules_in_force.window_for == "start" else hours
        windows = stated_windows_of(scenario, order)
        reached = (w for w in windows if truck.free + before < w.latest + HALF_MINUTE)
        opens = next(reached, windows[-1]).earliest - before
        self._take_breaks(day, truck, opens, max(truck.free, opens) + hours)
        truck.free, truck.unloading = max(truck.free, opens) + hours, order.name

    def _drive(self, day: RunningDay, truck: _Truck, place: str, leg: str) -> None:
        kind, roads = day.state.workday(truck.name).kind, day.state.facts.forward.roads
        index = day.scenario.travel.index
        hours = leg_hours(roads, index[truck.at or str(kind.depot)], index[place])
        drawn = self._draws.truck(truck.name) * self._draws.leg(leg) * hours * (hours < NEVER)
        hours = float(all_slowed_from(roads.slowdown, drawn, np.array([truck.free]))[0])
        truck.at, truck.free, truck.since_rest = place, truck.free + hours, truck.since_rest + hours
        while kind.max_driving and truck.since_rest > kind.max_driving:
            truck.free += kind.rest or 0.0
            truck.since_rest -= kind.max_driving

    def _take_breaks(self, day: RunningDay, truck: _Truck, opens: float, busy_until: float) -> None:
        """Each in a wait that has room for it, or else before it would be too late."""
        kind = day.state.workday(truck.name).kind
        for entry in kind.breaks[truck.breaks_over :]:
            ends = max(truck.free, entry.earliest) + entry.length
            if (truck.began or 0.0) < entry.earliest + entry.length:
                if ends > opens and busy_until <= entry.latest:
                    return
                truck.free = ends
                truck.since_rest *= entry.length < (kind.rest or 0.0)
            truck.breaks_over += 1
