"""Drives one truck's day again, stop by stop.

On purpose it shares no logic with the assignment, the search or the running day, only the lookup
of a leg.
"""

import math
from collections.abc import Sequence

from tara.coordinator.model.facts import Detour, TruckFacts
from tara.coordinator.model.fleet import LAST_STOP, TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Stop, Trip, TruckDay
from tara.coordinator.model.roads import NEVER, Roads, leg_distance, leg_hours
from tara.coordinator.model.scenario import Scenario

SLACK = 1e-5  # for times that were rounded when they were written
HALF_MINUTE = 0.5 / 60


class Drive:
    """One truck's day as driven: its `trips` with their times, its costs, and its broken rules.

    A stop whose start is NaN is made as soon as its window allows. One with a start and no
    completion is made at about that time, as on a stop list. `loads` is believed only with `facts`.
    """

    def __init__(
        self,
        scenario: Scenario,
        roads: Roads,
        day: TruckDay,
        facts: TruckFacts | None = None,
        not_before: float = 0.0,
    ) -> None:
        self._scenario, self._roads, self._site = scenario, roads, scenario.site
        self._name, self._running, self._facts = day.truck, facts is not None, facts or TruckFacts()
        trucks = scenario.trucks_in_force
        self._kind: TruckType = trucks.get(day.truck) or next(reversed(trucks.values()))
        self._detours = list(self._facts.detours)
        self._outages = [pause for pause in self._facts.pauses if pause.cause == "breakdown"]
        self._delays = [pause for pause in self._facts.pauses if pause.cause == "delay"]
        self._at, self._at_customer = str(self._kind.depot), False
        self._clock = max(self._site.opens, self._kind.starts or 0.0, not_before)
        self._last_began = -math.inf  # of any loading or unloading
        self._worked = 0  # loadings and unloadings
        self._rough = False  # some time was given only to the minute
        self.broken: list[str] = []
        self.early: list[float] = []
        self.late: list[float] = []
        self.trips: list[Trip] = []
        self.distance = self.cost = self.ends = 0.0
        self.stale = False  # a rough time could not be kept
        for number, trip in enumerate(day.trips):
            if trip.stops or (facts and trip.loads is not None):
                self._trip(number, trip)
        if self.trips:
            self._finish()

    def _trip(self, number: int, trip: Trip) -> None:
        known, label = self._scenario.by_name, f"{self._name} trip {len(self.trips) + 1}"
        visits = [(stop, known[stop.order]) for stop in trip.stops if stop.order in known]
        load = self._facts.loaded.get(number) or [order for _, order in visits]
        self._judge_load(label, load)
        # A reported completion overrules whatever the plan said of the way there.
        reported = any(stop.order in self._facts.done for stop in trip.stops)
        given = trip.loads if self._running else None
        first_start = trip.stops[0].start if trip.stops else 0.0
        ready = max((order.ready for order in load), default=0.0)
        loads = self._load(label, given, first_start, ready, reported)
        stops = []
        for position, (stop, order) in enumerate(visits):
            self._catch_up(stop.start, label)
            self._go(label, order.location, to_customer=True)
            arrives = self._clock
            stops.append(self._unload(label, stop, order, order.name in self._facts.done))
            if not position and given is None:
                loads = max(loads, self._last_loading(loads + stops[0].start - arrives))
        self.trips.append(Trip(tuple(stops), loads))

    def _judge_load(self, label: str, load: Sequence[Order]) -> None:
        kind, broken = self._kind, self.broken
        for amount, limit, words in (
            ("pallets", kind.capacity, "{:g} pallets"),
            ("weight", kind.max_weight, "a weight of {:g}"),
            ("volume", kind.max_volume, "a volume of {:g}"),
        ):
            carried = sum(getattr(order, amount) for order in load)
            if limit is not None and carried > limit + SLACK:
                broken.append(f"{label} carries {words.format(carried)}; it holds {limit:g}")
        if len(load) > kind.max_orders:
            broken.append(f"{label} has {len(load)} orders; the limit is {kind.max_orders}")
        for order in load:
            if order.exclusive and len(load) > 1:
                broken.append(f"{label} shares exclusive order {order.name} with others")
            for tag in order.needs:
                if tag not in kind.has:
                    broken.append(f"{label} has order {order.name}, which needs {tag}")
            if order.truck not in (None, self._name, kind.name):
                broken.append(f"{label} has order {order.name}, which must go on {order.truck}")

    def _load(
        self, label: str, given: float | None, first_start: float, ready: float, overruled: bool
    ) -> float:
        self._catch_up(first_start if given is None else given)
        self._go(label, str(self._kind.depot), to_customer=False)
        loads = self._next_loading(max(self._after(self._clock, 0.0), ready))
        if given is not None and not overruled:
            if given < loads - SLACK:
                self.broken.append(f"{label} loads at {given:.6g}, but cannot before {loads:.6g}")
            elif self._next_loading(self._after(given, 0.0) - SLACK) > given + SLACK:
                self.broken.append(f"{label} loads at {given:.6g}, when no loading may begin")
        self._last_began = loads = loads if given is None else given
        self._clock = self._after(loads, self._site.loading)
        return loads

    def _next_loading(self, time: float) -> float:
        site, (opened, since) = self._site, self._depot_day(time)
        if site.wave:
            since = site.wave * math.ceil((since - SLACK) / site.wave)
        if site.closes - site.opens < 24 and since > site.closes - site.opens + SLACK:
            return opened + 24
        return opened + since if site.wave else time

    def _last_loading(self, time: float) -> float:
        site, (opened, since) = self._site, self._depot_day(time + SLACK)
        if site.closes - site.opens < 24:
            since = min(since, site.closes - site.opens)
        return opened + site.wave * (since // site.wave) if site.wave else min(time, opened + since)

    def _depot_day(self, time: float) -> tuple[float, float]:
        """When the depot last opened, and the hours since."""
        site = self._site
        days = 0.0 if site.closes - site.opens >= 24 else (time - site.opens) // 24
        return site.opens + 24 * days, time - site.opens - 24 * days

    def _after(self, start: float, hours: float) -> float:
        """When work of so many hours is over, as nothing moves during a delay."""
        for pause in self._delays:
            if pause.end > start and pause.start < max(start + hours - 1e-9, start + 1e-9):
                hours -= max(0.0, pause.start - start)
                start = pause.end
        return start + hours

    def _catch_up(self, time: float, trip_under_way: str | None = None) -> None:
        """Goes through the detours and breakdowns before the next loading or unloading."""
        while True:
            due = self._detours and self._detours[0].after <= self._worked
            breaks = self._outages[0].start if self._outages else math.inf
            if due and self._detours[0].leaves < breaks:
                self._detour(self._detours.pop(0))
            elif breaks <= time + 1e-9:
                outage = self._outages.pop(0)
                if trip_under_way or outage.end > time + SLACK:
                    label = trip_under_way or self._name
                    self.broken.append(f"{label} goes on after the breakdown at {breaks:g}")
                else:
                    self._clock = max(outage.end, self._site.opens, self._kind.starts or 0.0)
                    self._at, self._at_customer = str(self._kind.depot), False
            else:
                self._worked += 1
                return

    def _detour(self, detour: Detour) -> None:
        self._clock = max(self._clock, detour.leaves)
        self._go(self._name, detour.location, to_customer=detour.to_customer, may_be_cut=True)

    def _go(
        self, label: str, location: str, *, to_customer: bool, may_be_cut: bool = False
    ) -> None:
        index, staying = self._scenario.travel.index, location == self._at
        hours = distance = 0.0
        if not staying or self._at_customer or to_customer:
            leg = self._roads, index[self._at], index[location]
            hours, distance = float(leg_hours(*leg)), float(leg_distance(*leg))
        if hours >= NEVER:
            self.broken.append(f"{label} drives from {self._at} to {location}, where no road is")
            hours = distance = 0.0
        leaves, self._clock = self._clock, self._after(self._clock, hours) if hours else self._clock
        if (
            may_be_cut
            and self._outages
            and leaves <= (breaks := self._outages[0].start) < self._clock
        ):
            stood = sum(max(0, min(p.end, breaks) - max(p.start, leaves)) for p in self._delays)
            distance *= (breaks - leaves - stood) / hours
        if to_customer and self._site.setup and not (staying and self._at_customer):
            self._clock = self._after(self._clock, self._site.setup)
        self.distance += distance
        self._at, self._at_customer = location, to_customer

    def _unload(self, label: str, stop: Stop, order: Order, reported: bool) -> Stop:
        window, duration = self._scenario.window(order), self._scenario.unloading(order)
        start, opens = stop.start, window.earliest - duration
        if reported:
            completion = self._facts.done[order.name]
            if not abs(stop.completion - completion) <= SLACK:
                self.broken.append(f"{label}: order {order.name} was done at {completion:g}")
        else:
            soonest = self._after(self._clock, 0.0)
            if math.isnan(start):
                start = max(soonest, opens)
            elif math.isnan(stop.completion):
                self._rough, self.stale = True, self.stale or start < soonest - 2 * HALF_MINUTE
                about = opens if abs(opens - start) <= HALF_MINUTE + SLACK else start - HALF_MINUTE
                start = max(soonest, about)
            completion = self._completion(label, stop, start, duration)
            start = max(start, self._clock) if start < self._clock - SLACK else start
        self._clock, self._last_began = completion, start
        self.early.append(max(0.0, window.earliest - completion))
        self.late.append(max(0.0, completion - window.latest))
        rules = self._scenario.rules_in_force
        if rules.windows == "hard" and not reported:
            missed = max(opens - start, start + duration - window.latest)
            if missed > SLACK:
                verb, time = ("starts", start)
                if rules.window_for == "completion":
                    verb, time = "completes", completion
                stated = self._scenario.stated_window(order)
                self.broken.append(
                    f"{label} {verb} order {order.name} at {time:g}, "
                    f"outside its window {stated.earliest:g} to {stated.latest:g}"
                )
        if self._outages and completion > self._outages[0].start + SLACK:
            self.broken.append(f"{label} breaks down before order {order.name} is complete")
        return Stop(order.name, start, completion)

    def _completion(self, label: str, stop: Stop, start: float, duration: float) -> float:
        if start < self._clock - SLACK:
            self.broken.append(
                f"{label} starts order {stop.order} at {start:.6g}, "
                f"but cannot be there before {self._clock:.6g}"
            )
            return self._after(self._clock, duration)
        completion = self._after(start, duration) if duration else start
        if abs(stop.completion - completion) > SLACK + 1e-15 * start:
            self.broken.append(
                f"{label} gives order {stop.order} {stop.completion - start:.6g} "
                f"to unload; it takes {completion - start:.6g}"
            )
        return completion

    def _finish(self) -> None:
        kind, name, began = self._kind, self._name, self.trips[0].loads or 0.0
        outage = self._outages[0] if self._outages else None
        self.ends = self._clock
        for detour in self._detours:
            self._detour(detour)
        if kind.finish != LAST_STOP and not outage:
            self._go(name, str(kind.finish), to_customer=False)
        if kind.finish != LAST_STOP or self._detours:
            self.ends = self._clock
        if outage:  # its day ends there, unless it was home by then
            home = kind.finish == LAST_STOP or (self._at, self._at_customer) == (kind.finish, False)
            self.ends = min(self.ends, outage.start) if home else outage.start
        hours = self.ends - began
        self.cost = kind.fixed_cost + kind.distance_cost * self.distance + kind.hour_cost * hours
        if kind.max_trips is not None and len(self.trips) > kind.max_trips:
            self.broken.append(
                f"{name} makes {len(self.trips)} trips; the limit is {kind.max_trips}"
                if self._scenario.clock_times or kind.max_trips > 1
                else f"{name} reloads, which benchmark rules forbid"
            )
        if self._facts.last_upset >= self._last_began:
            return  # all that it did since was to go home
        if kind.ends is not None and self.ends > kind.ends + SLACK:
            limit = "its shift ends" if self._scenario.clock_times else "the depot closes"
            self.broken.append(f"{name} is back at {self.ends:g}, after {limit} at {kind.ends:g}")
        slack = 2 * HALF_MINUTE if self._rough else SLACK
        if kind.max_hours is not None and hours > kind.max_hours + slack:
            self.broken.append(f"{name} works for {hours:g}; the limit is {kind.max_hours:g}")
