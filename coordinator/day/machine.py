"""A running day, as a value: every transition gives a new one, and none does any I/O.

Each truck's day is a list of steps: load, call, unload, drive. A step that has begun is past, and
no plan changes it. So a trip is committed once its loading begins, and a truck that has set off
for a place gets there, though what it does on arrival is still open.

    at(time)         the day goes as planned until then
    after(event)     the event's bare effect: times slip, and stops that a rule forbids fall out
    rest             what is left to plan, as an ordinary scenario
    following(plan)  a plan for that rest becomes the future

Every value is a valid day in which each order is at one stop, cancelled, or listed with a reason.
Planning is someone else's job, and may come late or never. An event that cannot be raises
`InputError`, and leaves the value that it was tried on as it was.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

from tara.coordinator.day import truck_events
from tara.coordinator.day.disturbance import (
    Locations,
    changed_order,
    known_order,
    known_truck,
    refuse_unless_possible,
)
from tara.coordinator.day.driver import SLACK, Driver
from tara.coordinator.day.events import Event
from tara.coordinator.day.rest import Rest
from tara.coordinator.day.steps import Kind, Leg, Step, legs_of, trips_of
from tara.coordinator.day.workday import Workday, undelivered
from tara.coordinator.model.clock import clock
from tara.coordinator.model.facts import Pause
from tara.coordinator.model.order import AMOUNTS, Order
from tara.coordinator.model.plan import Plan, Trip, TruckDay, Unserved
from tara.coordinator.model.roads import Roads, roads_of
from tara.coordinator.model.scenario import Scenario
from tara.protocol.errors import InputError
from tara.protocol.window import EDGE

_WAITING = "it has not been planned yet"


@dataclass(frozen=True, eq=False, repr=False)
class RunningDay:
    """`scenario` has the orders as they are known `now`, and `morning` as they were at first."""

    scenario: Scenario
    now: float = 0.0
    morning: Sequence[Order] = ()
    events: tuple[Event, ...] = ()
    workdays: Mapping[str, Workday] = field(default_factory=dict)
    reasons: Mapping[str, str] = field(default_factory=dict)  # why orders are at no stop
    told: Mapping[str, Workday] = field(default_factory=dict)  # as of the last event or tick
    unsettled: frozenset[str] = frozenset()  # orders whose place the last events put in doubt

    def __post_init__(self) -> None:
        if not self.events:
            object.__setattr__(self, "morning", self.scenario.orders)

    def __repr__(self) -> str:
        return f"<RunningDay {self.scenario.name!r} at {self._clock(self.now)}: {self.plan!r}>"

    def at(self, time: float) -> "RunningDay":
        if time < self.now - EDGE:
            raise InputError(
                f"out of order: {self._clock(time)} is past, "
                f"as the day has reached {self._clock(self.now)}",
                "at",
            )
        return self if time <= self.now else replace(self, now=time, told=self.workdays)

    def after(self, *events: Event) -> "RunningDay":
        """An event without a time happens now."""
        day = self
        for event in events:
            try:
                if event.round is not None:
                    raise InputError("a running day's events have at, and not round", "round")
                day = day.at(day.now if event.at is None else event.at)
            except InputError as error:
                raise event.refusal(error, error.key) from None
            changed = day._on_order(event) if event.order else day._on_truck(event)
            logged = (*day.events, event.at_time(day.now))
            day = replace(changed, morning=day.morning, events=logged, told=changed.workdays)
        return day

    @cached_property
    def rest(self) -> Rest:
        return self.rest_among(None)

    def rest_among(self, trucks: Collection[str] | None) -> Rest:
        """What is left for these trucks and the unused ones, with the orders that have none."""
        recent = takewhile(lambda event: event.at == self.now, reversed(self.events))
        rescheduled = {str(e.order) for e in recent if e.values.keys() & {"earliest", "latest"}}
        return Rest(self.scenario, self.workdays, self.now, self.told, rescheduled, among=trucks)

    def following(self, plan: Plan, rest: Rest | None = None) -> "RunningDay":
        """`plan` is one for `rest.scenario`."""
        day = self.with_future(plan.trucks, rest)
        reasons = {entry.order: entry.reason for entry in plan.unserved}
        return replace(day, reasons=reasons, unsettled=frozenset())

    def with_future(self, trucks: Iterable[TruckDay], rest: Rest | None = None) -> "RunningDay":
        """Each truck goes on with these trips, as far as the rules allow."""
        present = {day.truck: day.trips for day in (rest or self.rest).trucks}
        future = dict.fromkeys(present, tuple[Trip, ...]()) | {d.truck: d.trips for d in trucks}
        workdays = dict(self.workdays)
        for truck, trips in future.items():
            if not _alike(trips, present.get(truck, ())):
                workdays[truck] = self._going_on(truck, self._workday(truck), trips=trips)
        return replace(self, workdays=workdays)

    @cached_property
    def plan(self) -> Plan:
        """Of the whole day: what has happened, and what is planned."""
        scenario, known = self.scenario, self.scenario.by_name
        days = [(truck, self.workdays[truck]) for truck in scenario.fleet if truck in self.workdays]
        errors = self.errors
        off_window = list(filter(None, errors.values()))
        early = sum((error for error in off_window if error > 0), 0.0)
        late = sum((-error for error in off_window if error < 0), 0.0)
        left_out = [order for order in scenario.orders if order.name not in errors]
        trucking_cost = sum((workday.cost for _, workday in days), 0.0)
        window_cost = scenario.penalty.early * early + scenario.penalty.late * late
        skipped_cost = sum((order.skip_cost or 0.0 for order in left_out), 0.0)
        return Plan(
            msd=sum(error * error for error in off_window) / max(1, len(errors)),
            earliness=early,
            tardiness=late,
            distance=sum((workday.distance for _, workday in days), 0.0),
            trucking_cost=trucking_cost,
            window_cost=window_cost,
            skipped_cost=skipped_cost,
            total_cost=trucking_cost + window_cost + skipped_cost,
            trucks=tuple(
                TruckDay(truck, workday.trips) for truck, workday in days if workday.trips
            ),
            unserved=(
                *(Unserved(o.name, self.reasons.get(o.name, _WAITING)) for o in left_out),
                *(entry for entry in scenario.other_days if entry.order not in known),
            ),
        )

    @cached_property
    def errors(self) -> dict[str, float]:
        """The `Window.error` of each order that is at a stop."""
        errors: dict[str, float] = {}
        for truck in self.scenario.fleet:
            if workday := self.workdays.get(truck):
                errors |= workday.errors(self.scenario)
        return errors

    @property
    def waiting(self) -> set[str]:
        """The orders that are at no stop, and that no planner has seen since."""
        return self.scenario.by_name.keys() - self.errors - self.reasons.keys()

    @cached_property
    def cancelled(self) -> tuple[str, ...]:
        names = dict.fromkeys(str(event.order) for event in self.events if event.event == "cancel")
        return tuple(name for name in names if name not in self.scenario.by_name)

    @cached_property
    def pauses(self) -> tuple[Pause, ...]:
        pauses: list[Pause] = []
        for event in self.events:
            truck, at = str(event.truck), event.at or 0.0
            if event.order:
                continue
            if event.event != "delay":  # it ends whatever holds the truck
                pauses = [replace(p, end=min(p.end, at)) if p.truck == truck else p for p in pauses]
            if event.event != "repair":
                end = at + (event.hours or math.inf) if event.event == "delay" else math.inf
                pauses.append(Pause(truck=truck, start=at, end=end, cause=event.event))
        return tuple(pauses)

    @cached_property
    def legs(self) -> dict[str, tuple[Leg, ...]]:
        return {
            truck: tuple(legs_of(workday.steps, str(workday.kind.depot)))
            for truck, workday in self.workdays.items()
        }

    def _on_truck(self, event: Event) -> "RunningDay":
        truck = known_truck(self.scenario, event)
        workday, now = self._workday(truck), self.now
        broken = bool(workday.steps) and workday.steps[-1].kind is Kind.BREAKDOWN
        refuse_unless_possible(event, broken=broken)
        if event.event == "breakdown":
            changed = truck_events.broken_down(workday, now, self._driver(truck, workday))
        elif event.event == "repair":
            changed = truck_events.repaired(workday, now)
        else:
            begun = workday.begun(now)
            changed = truck_events.delayed(workday, now, event.hours or 0.0)
            changed = self._going_on(truck, changed, past=changed.steps[:begun])
        return self._with(truck, changed)

    def _on_order(self, event: Event) -> "RunningDay":
        name, orders = str(event.order), self.scenario.by_name
        truck, stop = self._whereabouts(name)
        if event.event == "done":
            return self._done(event, known_order(orders, event), truck, stop)
        places = Locations(self.scenario)
        if event.event == "cancel":
            was, order = known_order(orders, event), None
            left = [other for other in self.scenario.orders if other is not was]
        else:
            order = changed_order(self.scenario, orders, event, places)
            left = list((orders | {name: order}).values())
        scenario = self.scenario.with_orders(left, travel=places.travel())
        reasons = {other: why for other, why in self.reasons.items() if other != name}
        day = replace(self, scenario=scenario, reasons=reasons)
        if truck is None or order == orders[name]:
            return day
        workday = self.workdays[truck]
        if stop and (stop.reported or stop.start < self.now - EDGE):
            state = "is being unloaded" if stop.end > self.now + EDGE else "was delivered"
            raise event.refusal(f"order {name} {state} at {self._clock(stop.start)}", "order")
        loaded = name in undelivered(workday.steps[: workday.begun(self.now)])
        if order is None:
            workday = truck_events.with_cancelled(workday, self.now, name)
            return day._with(truck, day._going_on(truck, workday))
        if loaded:
            _refuse_change_of_load(event, orders[name], order, truck)
        changed = day._going_on(truck, workday)
        if not loaded and not _alike(_without(changed.trips, name), _without(workday.trips, name)):
            # It no longer fits where it was, and others must not pay for that.
            future = _without(trips_of(workday.steps[workday.begun(self.now) :]), name)
            changed = day._going_on(truck, workday, trips=future)
        return replace(day._with(truck, changed), unsettled=self.unsettled | {name})

    def _done(
        self, event: Event, order: Order, truck: str | None, stop: Step | None
    ) -> "RunningDay":
        if truck is None:
            raise event.refusal(f"order {order.name} is on no truck", "order")
        if stop and stop.reported:
            raise event.refusal(f"order {order.name} was done at {self._clock(stop.end)}", "order")
        workday = self.workdays[truck]
        mates = {
            name for step in workday.steps if order.name in step.orders for name in step.orders
        }
        known = max((e.at or 0.0 for e in self.events if e.order in mates), default=0.0)
        unloading, driver = self.scenario.unloading(order), self._driver(truck, workday)
        try:
            past = truck_events.past_with_done(workday, self.now, order, unloading, known, driver)
        except InputError as error:
            raise event.refusal(f"order {order.name} cannot be done: {error}", "order") from None
        trips = sum(step.kind is Kind.LOAD for step in past)
        on_board = undelivered(past)
        stops = tuple(stop for stop in workday.trips[trips - 1].stops if stop.order in on_board)
        future = (Trip(stops), *workday.trips[trips:])
        return self._with(truck, self._going_on(truck, workday, past=past, trips=future))

    def _whereabouts(self, order: str) -> tuple[str | None, Step | None]:
        """The truck that has or will have the order, and its unloading if it has one."""
        carrier = None
        for truck, workday in self.workdays.items() if order in self.scenario.by_name else ():
            for step in workday.steps:
                if order in step.orders:
                    if step.kind is Kind.UNLOAD:
                        return truck, step
                    if order in workday.state(self.now, workday.begun(self.now)).on_board:
                        carrier = truck
        return carrier, None

    def _with(self, truck: str, workday: Workday) -> "RunningDay":
        """Notes the orders that have slipped past their windows."""
        was = {stop for trip in self._workday(truck).trips for stop in trip.stops}
        late = {
            stop.order
            for trip in workday.trips
            for stop in trip.stops
            if stop not in was
            and stop.completion > self.scenario.window(self.scenario.by_name[stop.order]).latest
        }
        workdays = {**self.workdays, truck: workday}
        return replace(self, workdays=workdays, unsettled=self.unsettled | late)

    def _going_on(
        self,
        truck: str,
        workday: Workday,
        *,
        past: Sequence[Step] | None = None,
        trips: Sequence[Trip] | None = None,
    ) -> Workday:
        past = workday.steps[: workday.begun(self.now)] if past is None else past
        trips = trips_of(workday.steps[len(past) :]) if trips is None else trips
        return self._driver(truck, workday).going_on(past, self.now, trips)

    def _workday(self, truck: str) -> Workday:
        return self.workdays.get(truck) or Workday(kind=self.scenario.trucks_in_force[truck])

    def _driver(self, truck: str, workday: Workday) -> Driver:
        return Driver(self.scenario, self._roads, truck, workday)

    @cached_property
    def _roads(self) -> Roads:
        return roads_of(self.scenario, tabulate=False)

    def _clock(self, time: float) -> str:
        return clock(time) if self.scenario.clock_times else f"{time:g}"


def _refuse_change_of_load(event: Event, was: Order, order: Order, truck: str) -> None:
    grown = [key for key in AMOUNTS if getattr(order, key) > getattr(was, key)]
    fixed = [k for k in ("needs", "exclusive", "ready") if getattr(order, k) != getattr(was, k)]
    moved = ["truck"] * (order.truck not in (was.truck, None, truck))
    for key in (*grown, *fixed, *moved):
        cause = f"order {was.name} is on board {truck}, so its {key} cannot "
        raise event.refusal(cause + ("grow; add an order" if key in grown else "change"), key)


def _without(trips: Sequence[Trip], order: str) -> list[Trip]:
    kept = (replace(t, stops=tuple(s for s in t.stops if s.order != order)) for t in trips)
    return [trip for trip in kept if trip.stops]


def _alike(trips: Sequence[Trip], others: Sequence[Trip]) -> bool:
    """The same stops in the same trips, at the same times but for rounding."""
    return [len(trip.stops) for trip in trips] == [len(trip.stops) for trip in others] and all(
        stop.order == other.order and abs(stop.start - other.start) <= SLACK
        for trip, another in zip(trips, others, strict=True)
        for stop, other in zip(trip.stops, another.stops, strict=True)
    )
