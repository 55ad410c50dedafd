"""Drives one truck's day again, stop by stop.

On purpose it shares no logic with the timeline or the search, only the lookup of a leg.
"""

import math
from collections.abc import Sequence

from tara.coordinator.check.breaks import Tachograph
from tara.coordinator.check.facts import Detour, TruckFacts
from tara.coordinator.check.reports import Pace
from tara.coordinator.check.rush_hours import RushHours
from tara.coordinator.check.stops import nearest_window, overloads, windows_text
from tara.coordinator.model.driving.roads import NEVER, Roads, leg_distance, leg_hours
from tara.coordinator.model.fleet import LAST_STOP, TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Stop, Trip, TruckDay
from tara.coordinator.model.scenario import Scenario
from tara.protocol.tolerances import AS_WRITTEN, EDGE, MINUTE


class Drive:
    """One truck's day as driven: its `trips` with their times, its costs, and its broken rules.

    A stop without a completion, as on a stop list, is made at its start or as soon after as it can
    be. `loads` is believed only with `facts`, or where leaving early is a guard against chance.
    """

    def __init__(
        self,
        scenario: Scenario,
        roads: Roads,
        day: TruckDay,
        facts: TruckFacts | None = None,
    ) -> None:
        self._scenario, self._roads, self._site = scenario, roads, scenario.site
        self._name, self._running, self._facts = day.truck, facts is not None, facts or TruckFacts()
        self._rush = RushHours(scenario)
        trucks = scenario.trucks_in_force
        self._kind: TruckType = trucks.get(day.truck) or next(reversed(trucks.values()))
        self._detours = list(self._facts.detours)
        self._outages = [pause for pause in self._facts.pauses if pause.cause == "breakdown"]
        self._delays = [pause for pause in self._facts.pauses if pause.cause == "delay"]
        upset = self._facts.last_upset >= 0
        self._tachograph = Tachograph(day.truck, self._kind, day.breaks, self._delays, upset)
        for outage in self._outages:
            self._tachograph.unseen_until(outage.start)
        self._at, self._at_customer = str(self._kind.depot), False
        self._clock = max(self._site.opens, self._kind.starts or 0.0)
        self._pace = Pace(scenario, day.truck)
        self._pace.restart(self._next_loading(self._clock), "its first chance to load")
        self._last_began = -math.inf  # of any loading or unloading
        self._worked = 0  # loadings and unloadings
        self._rough = False  # some time was given only to the minute
        self.broken: list[str] = []
        self.early: list[float] = []
        self.late: list[float] = []
        self.trips: list[Trip] = []
        self.distance = self.cost = self.ends = 0.0
        for number, trip in enumerate(day.trips):
            has_work = any(stop.order in scenario.by_name for stop in trip.stops)
            if has_work or (facts and trip.loads is not None):
                self._trip(number, trip)
        if self.trips:
            self._finish()

    def _trip(self, number: int, trip: Trip) -> None:
        known, label = self._scenario.by_name, f"{self._name} trip {len(self.trips) + 1}"
        visits = [(stop, known[stop.order]) for stop in trip.stops if stop.order in known]
        load = self._facts.loaded.get(number) or [order for _, order in visits]
        kind, served = self._facts.kinds.get(number, self._kind), [order for _, order in visits]
        overloaded = overloads(kind, load, served, self._facts.done)
        self.broken += (f"{label} {words}" for words in overloaded)
        self._judge_load(label, kind, load)
        # A report overrules whatever the plan said of the way there.
        failed = {detour.failed[0] for detour in self._detours if detour.failed}
        reported = any(stop.order in self._facts.done for stop in trip.stops) or any(
            order.name in failed for order in load
        )
        given = trip.loads if self._running or self._kind.takes_breaks else None
        first_start = trip.stops[0].start if trip.stops else 0.0
        ready = max((order.ready for order in load), default=0.0)
        loads = self._load(label, given, first_start, ready, reported)
        stops = []
        for position, (stop, order) in enumerate(visits):
            # A stop that is reported done at the very moment of a breakdown came before it.
            done = self._facts.done.get(order.name, math.inf)
            self._catch_up(min(stop.start, done - AS_WRITTEN), label)
            leaves = self._clock
            hours = self._go(label, order.location, to_customer=True)
            arrives = self._clock
            stops.append(self._unload(label, stop, order, order.name in self._facts.done))
            if not position and given is None:
                there = stops[0].start - self._site.setup_at(order.location)
                slower = self._rush.arriving_at(there, hours)
                slower -= self._rush.leaving_at(leaves, hours)
                latest = loads + stops[0].start - arrives - slower
                if self._scenario.traffic.has_spread and trip.loads is not None:
                    latest = min(latest, trip.loads)
                loads = max(loads, self._last_loading(latest))
        self.trips.append(Trip(tuple(stops), loads))

    def _judge_load(self, label: str, kind: TruckType, load: Sequence[Order]) -> None:
        broken = self.broken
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
            if given < loads - AS_WRITTEN:
                self.broken.append(f"{label} loads at {given:.6g}, but cannot before {loads:.6g}")
            elif self._next_loading(self._after(given, 0.0) - AS_WRITTEN) > given + AS_WRITTEN:
                self.broken.append(f"{label} loads at {given:.6g}, when no loading may begin")
        self._last_began = loads = loads if given is None else given
        self._clock = self._after(loads, self._site.loading)
        if not overruled:
            self._tachograph.work("loads", loads, self._clock)
        self._pace.needed += self._site.loading
        return loads

    def _next_loading(self, time: float) -> float:
        site, (opened, since) = self._site, self._depot_day(time)
        if site.wave:
            since = site.wave * math.ceil((since - AS_WRITTEN) / site.wave)
        if site.closes - site.opens < 24 and since > site.closes - site.opens + AS_WRITTEN:
            return opened + 24
        return opened + since if site.wave else time

    def _last_loading(self, time: float) -> float:
        site, (opened, since) = self._site, self._depot_day(time + AS_WRITTEN)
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
            if pause.end > start and pause.start < max(start + hours - EDGE, start + EDGE):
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
            elif breaks <= time + EDGE:
                outage = self._outages.pop(0)
                if trip_under_way or outage.end > time + AS_WRITTEN:
                    label = trip_under_way or self._name
                    self.broken.append(f"{label} goes on after the breakdown at {breaks:g}")
                else:
                    self._clock = max(outage.end, self._site.opens, self._kind.starts or 0.0)
                    self._at, self._at_customer = str(self._kind.depot), False
                    self._pace.restart(self._clock, "its repair")
            else:
                self._worked += 1
                return

    def _detour(self, detour: Detour) -> None:
        self._clock = max(self._clock, detour.leaves)
        cut = not detour.failed  # a driver who reports a failure has been there
        self._go(self._name, detour.location, to_customer=detour.to_customer, may_be_cut=cut)
        if detour.failed:
            order, self._clock = detour.failed
            self.broken += self._pace.contradictions(order, "failed", self._clock)
            self._pace.restart(self._clock, f"order {order}")
            self._tachograph.unseen_until(self._clock)

    def _go(
        self, label: str, location: str, *, to_customer: bool, may_be_cut: bool = False
    ) -> float:
        """Gives the leg's hours on empty roads."""
        index, staying = self._scenario.travel.index, location == self._at
        hours = distance = 0.0
        if not staying or self._at_customer or to_customer:
            leg = self._roads, index[self._at], index[location]
            hours, distance = float(leg_hours(*leg)), float(leg_distance(*leg))
        if hours >= NEVER:
            self.broken.append(f"{label} drives from {self._at} to {location}, where no road is")
            hours = distance = 0.0
        leaves, takes = self._clock, self._rush.leaving_at
        cut = self._outages[0].start if may_be_cut and self._outages else math.inf
        self._clock, share = self._tachograph.drive(leaves, hours, takes, until=cut)
        distance *= share
        setup = self._site.setup_at(location)
        if to_customer and setup and not (staying and self._at_customer):
            self._clock = self._tachograph.after(self._clock, setup)
        self._pace.needed += min(hours, takes(leaves, hours))
        self.distance += distance
        self._at, self._at_customer = location, to_customer
        return hours

    def _unload(self, label: str, stop: Stop, order: Order, reported: bool) -> Stop:
        start, duration = stop.start, self._scenario.unloading(order)
        overdue = order.name in self._facts.overdue
        if reported or overdue:
            self._tachograph.unseen_until(stop.completion)
        if reported:
            completion = self._facts.done[order.name]
            if not abs(stop.completion - completion) <= AS_WRITTEN:
                self.broken.append(f"{label}: order {order.name} was done at {completion:g}")
            self._pace.needed += duration
            self.broken += self._pace.contradictions(order.name, "done", completion)
        elif overdue:
            completion = stop.completion
        else:
            if math.isnan(stop.completion):
                self._rough, start = True, max(start, self._after(self._clock, 0.0))
            completion = self._completion(label, stop, start, duration)
            start = max(start, self._clock) if start < self._clock - AS_WRITTEN else start
        self._clock, self._last_began = completion, start
        self._pace.restart(completion, f"order {order.name}{'' if reported else ', assumed done'}")
        rules = self._scenario.rules_in_force
        judged = start + duration if reported and rules.window_for == "start" else completion
        window = nearest_window(self._scenario, order, judged)
        self.early.append(max(0.0, window.earliest - judged))
        self.late.append(max(0.0, judged - window.latest))
        if not (reported or overdue):
            self._tachograph.work(f"unloads order {order.name}", start, completion)
        if rules.windows == "hard" and not (reported or overdue):
            unhindered = start + duration
            if (
                abs(nearest_window(self._scenario, order, unhindered).error(unhindered))
                > AS_WRITTEN
            ):
                verb, time = ("starts", start)
                if rules.window_for == "completion":
                    verb, time = "completes", completion
                self.broken.append(
                    f"{label} {verb} order {order.name} at {time:g}, "
                    f"outside its {windows_text(self._scenario, order)}"
                )
        if self._outages and completion > self._outages[0].start + AS_WRITTEN:
            self.broken.append(f"{label} breaks down before order {order.name} is complete")
        return Stop(order.name, start, completion, reported=reported)

    def _completion(self, label: str, stop: Stop, start: float, duration: float) -> float:
        if start < self._clock - AS_WRITTEN:
            self.broken.append(
                f"{label} starts order {stop.order} at {start:.6g}, "
                f"but cannot be there before {self._clock:.6g}"
            )
            return self._after(self._clock, duration)
        completion = self._after(start, duration) if duration else start
        if abs(stop.completion - completion) > AS_WRITTEN + 1e-15 * start:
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
        paid = hours - self._tachograph.unpaid(began, self.ends)
        self.cost = kind.fixed_cost + kind.distance_cost * self.distance + kind.hour_cost * paid
        self.broken += self._tachograph.broken(began, self.ends)
        max_trips = self._facts.kinds.get(len(self.trips) - 1, kind).max_trips
        if max_trips is not None and len(self.trips) > max_trips:
            self.broken.append(
                f"{name} makes {len(self.trips)} trips; the limit is {max_trips}"
                if self._scenario.clock_times or max_trips > 1
                else f"{name} reloads, which benchmark rules forbid"
            )
        if self._facts.last_upset >= self._last_began:
            return  # all that it did since was to go home
        if kind.ends is not None and self.ends > kind.ends + AS_WRITTEN:
            limit = "its shift ends" if self._scenario.clock_times else "the depot closes"
            self.broken.append(f"{name} is back at {self.ends:g}, after {limit} at {kind.ends:g}")
        slack = MINUTE if self._rough else AS_WRITTEN
        if kind.max_hours is not None and hours > kind.max_hours + slack:
            self.broken.append(f"{name} works for {hours:g}; the limit is {kind.max_hours:g}")
