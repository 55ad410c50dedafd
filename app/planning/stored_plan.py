"""A plan as it is given back to tara: to be checked, or to go on with its day."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from tara.coordinator.day.audit import audit
from tara.coordinator.day.disturbance import disturbed
from tara.coordinator.day.events import Event
from tara.coordinator.day.machine import RunningDay
from tara.coordinator.day.resume import day_from_plan, edits_since, with_edits
from tara.coordinator.day.steps import Kind, detours_of
from tara.coordinator.model.check import Check, check_plan
from tara.coordinator.model.plan import Plan, TruckDay, Unserved
from tara.coordinator.model.scenario import Scenario
from tara.files.day_file import morning_of
from tara.files.plan_file import day_from_document, read_plan_file
from tara.protocol.errors import InputError
from tara.result import Result
from tara.tables.remarks import gathering

PlanLike = Plan | Result | str | os.PathLike[str]

MOST_BROKEN_RULES_NAMED = 3


@dataclass(frozen=True, kw_only=True)
class StoredPlan:
    """`day` is the running day that it came from, and `morning` what it was made for, if known."""

    name: str
    trucks: Sequence[TruckDay]
    unserved: Sequence[Unserved]
    day: RunningDay | None = None
    morning: Scenario | None = None
    remarks: Sequence[str] = ()  # from reading it, and already logged
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, source: PlanLike, scenario: Scenario) -> "StoredPlan":
        if isinstance(source, Plan):
            return cls(name="the plan", trucks=source.trucks, unserved=source.unserved)
        if isinstance(source, Result):
            day, travel = source.day, source.scenario.travel
            travel = (
                travel if set(scenario.travel.locations) <= travel.index.keys() else scenario.travel
            )
            if day:
                day = replace(
                    day, scenario=scenario.with_orders(day.scenario.orders, travel=travel)
                )
            orders = day.morning if day else source.scenario.orders
            first = scenario.with_orders(orders, travel=travel)
            return replace(cls.of(source.plan, scenario), day=day, morning=first)
        with gathering() as remarks:
            trucks, unserved, document = read_plan_file(Path(source), scenario)
        try:
            morning = morning_of(document, scenario)
            day = day_from_document(document, scenario) if "day" in document else None
        except InputError as error:
            raise InputError(f"{source}: {error}", error.key) from None
        return cls(
            name=str(source),
            trucks=trucks,
            unserved=unserved,
            day=day,
            morning=morning,
            remarks=tuple(remarks.warnings),
        )

    def checked(self, scenario: Scenario, events: Sequence[Event] | None) -> Check:
        """With `events` in place of those that a running day's plan names itself."""
        day = self.day
        if day is None:
            if not events or all(event.round for event in events):  # they disturbed a swarm
                return check_plan(
                    disturbed(scenario, events) if events else scenario, self.trucks, self.unserved
                )
            return audit(scenario, events, self.trucks, self.unserved)
        trucks, unserved, refused = self.trucks, self.unserved, list[str]()
        if any(trip.loads is None for truck in trucks for trip in truck.trips):  # a stop list
            day, refused = with_edits(day, trucks)
            trucks, unserved = day.plan.trucks, day.plan.unserved
        happened = list(day.events)
        if events is not None:
            so_far = [event for event in events if (event.at or 0.0) <= day.now]
            in_table = [event for event in day.events if event.in_table]
            happened = sorted([*so_far, *in_table], key=lambda event: event.at or 0.0)
        workdays = day.workdays.items()
        found = audit(
            day.scenario.with_orders(day.morning),
            [*happened, *edits_since(day, scenario)],
            trucks,
            unserved,
            detours=[d for truck, w in workdays for d in detours_of(truck, w.steps, w.kind.finish)],
            loaded={
                truck: [step.orders for step in workday.steps if step.kind is Kind.LOAD]
                for truck, workday in workdays
            },
        )
        return replace(found, broken=(*refused, *found.broken))

    def running(self, scenario: Scenario, at: float) -> RunningDay:
        """The day as the plan has it. `at` is when the table's edits will take effect."""
        if self.day:
            if tuple(self.trucks) == self.day.plan.trucks:
                return self.day
            day, refused = with_edits(self.day, self.trucks)
            self.warnings.extend([mending_warning(refused)] if refused else [])
            return day
        morning, trucks = self.morning, self.trucks
        if morning is None:
            morning, trucks = self._guess_morning(scenario, at)
        # An order that was added to the table and to the stop list alike has been planned by hand.
        placed = {stop.order for day in trucks for trip in day.trips for stop in trip.stops}
        by_hand = [o for o in scenario.orders if o.name in placed and o.name not in morning.by_name]
        morning = morning.with_orders([*morning.orders, *by_hand])
        listed = [entry for entry in self.unserved if entry.order in morning.by_name]
        day, broken = day_from_plan(morning, trucks, listed)
        if broken:
            self.warnings.append(mending_warning(broken))
        return day

    def _guess_morning(self, scenario: Scenario, at: float) -> tuple[Scenario, list[TruckDay]]:
        """A stop list does not say what its orders were. Those that it lacks are new."""
        stops = {stop.order: stop for day in self.trucks for t in day.trips for stop in t.stops}
        gone = [name for name in stops if name not in scenario.by_name]
        for name in gone:
            if stops[name].start < at:
                raise InputError(
                    f"{self.name}: order {name} was delivered, but is not in the scenario; "
                    "if an event brought it, keep the stop list beside its plan.json"
                )
        if gone:
            self.warnings.append(f"left out, as the scenario no longer has them: {', '.join(gone)}")
        named = stops.keys() | {entry.order for entry in self.unserved}
        trucks = [
            TruckDay(
                day.truck,
                tuple(
                    replace(t, stops=tuple(s for s in t.stops if s.order not in gone))
                    for t in day.trips
                ),
            )
            for day in self.trucks
        ]
        return scenario.with_orders([o for o in scenario.orders if o.name in named]), trucks


def mending_warning(broken: Sequence[str]) -> str:
    more = len(broken) - MOST_BROKEN_RULES_NAMED
    named = "; ".join(broken[:MOST_BROKEN_RULES_NAMED]) + f"; and {more:,} more" * (more > 0)
    return f"the plan given breaks rules, so it is mended first: {named}"
